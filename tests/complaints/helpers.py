"""A household billed as a business, and short ways to dispute that."""

import io
from datetime import date

import pikepdf
from django.core.files.base import ContentFile
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from billing.complaints import decisions
from billing.complaints.decisions import Proposal
from billing.complaints.models import Letter
from billing.complaints.operations import open_case
from billing.complaints.remedies import NewFacts
from tests import builders

TODAY = date(2025, 6, 10)
AS_HOUSEHOLD = Proposal(NewFacts(date(2025, 3, 1), {"kind": "household"}))


def photo(name="zdjecie.png", colour="blue"):
    data = io.BytesIO()
    Image.new("RGB", (8, 8), colour).save(data, "PNG")
    return SimpleUploadedFile(name, data.getvalue(), "image/png")


def blank_pdf():
    data, pdf = io.BytesIO(), pikepdf.new()
    pdf.add_blank_page()
    pdf.save(data)
    return data.getvalue()


def complaint(contract, /, kind="group", text="To jest dom, nie firma.", **more):
    return open_case(contract.customer, kind, text, **{"today": TODAY, "contract": contract} | more)


def uphold(case, proposal=AS_HOUSEHOLD, today=TODAY, **more):
    shown = decisions.preview(case, proposal, today)
    more.setdefault("by", builders.staff("clerk"))
    return decisions.uphold(case, proposal, shown.fingerprint, today=today, **more)


def rejected_with_letter(case, clerk):
    """A decided case whose letter is stored, without the cost of rendering one."""
    decision = decisions.reject(case, "Lokal jest sklepem.", by=clerk, today=TODAY)
    Letter.objects.create(decision=decision, file=ContentFile(blank_pdf(), "letter.pdf"))
    return case
