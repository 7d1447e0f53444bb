import html
import io
import re

import pikepdf
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils.html import strip_tags
from PIL import Image

from billing.delivery import storage


def url(name, contract, *more):
    """The address of one of the pages of a contract's customer."""
    return reverse(f"household-{name}", args=[contract.customer.number, *more])


def words(response):
    """A page's text with single plain spaces."""
    text = re.sub(r"</(dt|dd|p|h\d|li|td|th)>|<small>", " ", response.text)
    return " ".join(html.unescape(strip_tags(text)).split())


def blank_pdf(*_template_and_context):
    """In place of a rendered invoice, which takes half a second."""
    output = io.BytesIO()
    with pikepdf.new() as pdf:
        pdf.add_blank_page()
        pdf.save(output)
    return output.getvalue()


def store_pdf(invoice):
    return storage.store(blank_pdf(), invoice)


def picture():
    data = io.BytesIO()
    Image.new("RGB", (8, 8)).save(data, "PNG")
    return SimpleUploadedFile("licznik.png", data.getvalue())
