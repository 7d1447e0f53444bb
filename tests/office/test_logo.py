import io

import pikepdf
import pypdf
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from PIL import Image

from billing.common.refusal import Refusal
from billing.contracts import logo
from billing.delivery.documents import invoice_pdf
from billing.delivery.invoice_content import invoice_context
from billing.delivery.pdf import render_pdf
from tests import builders
from tests.delivery.helpers import invoice, pages
from tests.office.pictures import BLUE, picture, upload

pytestmark = pytest.mark.django_db

LONG_NAME = (
    "Międzygminne Przedsiębiorstwo Wodociągów i Kanalizacji w Świętochłowicach spółka z "
    "ograniczoną odpowiedzialnością"
)


def kept(file):
    return Image.open(io.BytesIO(logo.save_logo(file).content))


def pictures_in(pdf):
    with pikepdf.open(io.BytesIO(pdf)) as document:
        found = [o for o in document.objects if isinstance(o, pikepdf.Stream)]
        images = [o for o in found if o.get("/Subtype") == "/Image"]
        return [(int(i.Width), int(i.Height), bool(i.Interpolate)) for i in images]


def test_uploading_replacing_and_removing(client):
    client.force_login(builders.staff("billing"))

    def post(**data):
        return client.post(reverse("office-logo"), data, follow=True).text

    def in_header():
        return f"/logo/?v={logo.logo_version()}" in client.get(reverse("household-prices")).text

    assert (logo.has_logo(), in_header(), client.get("/logo/").status_code) == (False, False, 404)
    assert "Wybierz plik" in post()
    assert "Zapisano logo" in post(file=picture())
    first = logo.logo_version()
    assert "nie jest pełnym obrazem" in post(file=SimpleUploadedFile("logo.png", b""))
    assert logo.logo_version() == first
    post(file=picture(100, 200, "JPEG"))
    assert logo.logo_version() != first
    assert in_header()
    assert Image.open(io.BytesIO(client.get("/logo/").content)).size == (100, 200)
    post(remove="1")
    assert (logo.has_logo(), in_header()) == (False, False)
    assert "logo.png" in client.get(reverse("office-changes")).text


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: SimpleUploadedFile("logo.png", b"<svg/>"), "PNG ani JPEG"),
        (lambda: picture(kind="GIF"), "PNG ani JPEG"),
        (lambda: SimpleUploadedFile("logo.png", picture().read()[:90]), "PNG ani JPEG"),
        (lambda: SimpleUploadedFile("logo.png", picture(kind="JPEG").read()[:-99]), "PNG ani JPEG"),
        (lambda: SimpleUploadedFile("logo.png", bytes(5 * 2**20 + 1)), "5 MB"),
        (lambda: upload(Image.new("1", (5001, 5000))), "25 megapikseli"),
        (lambda: picture(63, 20), "64"),
        (lambda: upload(Image.new("RGBA", (99, 99), (255, 255, 255, 200))), "białym papierze"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(make, cause, monkeypatch):
    # As it is in any process that has made a PDF.
    monkeypatch.setattr("PIL.ImageFile.LOAD_TRUNCATED_IMAGES", True)
    with pytest.raises(Refusal, match=f"logo.png.*{cause}"):
        logo.save_logo(make())
    assert not logo.has_logo()


def test_only_the_pixels_are_kept_upright_trimmed_and_small():
    exif = Image.Exif()
    exif[0x0112], exif[0x013B] = 6, "Jan Autor"
    photo = upload(Image.new("CMYK", (2400, 1200), (255, 0, 0, 0)), "JPEG", exif=exif)
    stored = logo.save_logo(SimpleUploadedFile("a.jpg", photo.read() + b"<script>"))
    assert (stored.width, stored.height) == (120, 240)
    assert b"Autor" not in stored.content
    assert b"<script>" not in stored.content

    clear = Image.new("RGBA", (500, 500))
    clear.paste((*BLUE, 255), (100, 100, 300, 150))
    clear.paste((0, 0, 0, 0), (150, 110, 250, 140))
    shown = kept(upload(clear))
    assert (shown.size, shown.getpixel((100, 25))) == ((200, 50), (255, 255, 255))
    assert kept(upload(Image.new("I;16", (80, 80), 128 * 257))).getpixel((5, 5)) == (128, 128, 128)


def test_documents_made_from_then_on_carry_it_and_nothing_moves_down():
    document = invoice()
    stored = invoice_pdf(document)

    def heights(pdf):
        found = []

        def note(text, matrix, within, *_font):
            if text.strip() == "Sprzedawca":
                found.append(round(within[5] * matrix[3] + matrix[5], 1))

        pypdf.PdfReader(io.BytesIO(pdf)).pages[0].extract_text(visitor_text=note)
        return found

    for size in [(800, 80), (80, 240)]:
        logo.save_logo(picture(*size))
        pdf = render_pdf("delivery/invoice.html", invoice_context(document, None))
        # PDF/A forbids interpolation.
        assert (*size, False) in pictures_in(pdf)
        assert len(pages(pdf)) == 1
        assert heights(pdf) == heights(stored) != []
    assert invoice_pdf(document) == stored


def test_a_letter_names_its_sender_even_where_a_wide_logo_leaves_no_room():
    logo.save_logo(picture(800, 80))
    pdf = render_pdf("delivery/letter.html", {"utility": builders.utility(name=LONG_NAME)})
    assert pictures_in(pdf) == [(800, 80, False)]
    assert pages(pdf)[0].count(LONG_NAME) == 1
