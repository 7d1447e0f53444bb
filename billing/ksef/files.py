"""Storing and reading the XML files of invoices sent to KSeF, and of its receipts."""

import base64
import hashlib
from datetime import date

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.ksef.models import Submission


def digest_of(data: bytes) -> str:
    return base64.b64encode(hashlib.sha256(data).digest()).decode()


def name_of(folder: str, day: date, digest: str) -> str:
    return f"ksef/{folder}/{day:%Y/%m}/{base64.b64decode(digest).hex()}.xml"


def store(folder: str, day: date, data: bytes) -> str:
    """Save a file and return its name. Save its row after, so a crash leaves only a spare file."""
    return default_storage.save(name_of(folder, day, digest_of(data)), ContentFile(data))


def read_if_intact(submission: Submission) -> bytes | None:
    try:
        with default_storage.open(submission.xml.name or "") as file:
            data = file.read()
    except FileNotFoundError:
        return None
    return data if digest_of(data) == submission.digest else None


def lost(submission: Submission) -> Refusal:
    return Refusal(
        _("The stored XML of invoice %(number)s is missing or damaged. Restore %(file)s.")
        % {"number": submission.invoice.number, "file": submission.xml.name}
    )
