"""Checks on the photos and documents that people attach."""

import io
import uuid
import warnings
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import pikepdf
from django.core.files.base import ContentFile, File
from django.utils.translation import gettext as _
from PIL import Image

from billing.common.refusal import Refusal

MOST_MEGABYTES = 10
MOST_PIXELS = 80_000_000
_PICTURES = {"JPEG": "jpeg", "MPO": "jpeg", "PNG": "png", "WEBP": "webp"}


@dataclass(frozen=True)
class Upload:
    """A checked file. `content` has a random name; `name` is only ever shown."""

    name: str
    content_type: str
    content: ContentFile[bytes]


def check_upload(file: File[Any], *, allow_pdf: bool = True) -> Upload:
    """Accept a picture or a PDF by its content, not its name. Raises `Refusal` otherwise."""
    name = PurePosixPath((file.name or "").replace("\\", "/")).name
    name = "".join(filter(str.isprintable, name))
    data = file.read(MOST_MEGABYTES * 2**20 + 1)
    if len(data) > MOST_MEGABYTES * 2**20:
        raise Refusal(
            _("The file %(name)s is larger than %(limit)s MB.")
            % {"name": name, "limit": MOST_MEGABYTES}
        )
    if allow_pdf and _is_pdf(data):
        content_type = "application/pdf"
    elif picture := _picture_format(data):
        content_type = f"image/{picture}"
    elif allow_pdf:
        raise Refusal(_("The file %s is neither a PDF nor a JPEG, PNG or WebP picture.") % name)
    else:
        raise Refusal(_("The file %s is not a JPEG, PNG or WebP picture.") % name)
    suffix = content_type.split("/")[1].replace("jpeg", "jpg")
    # The shown name gets the true extension, so that a download can't pose as a program.
    shown = f"{PurePosixPath(name).stem[:100] or 'plik'}.{suffix}"
    return Upload(shown, content_type, ContentFile(data, f"{uuid.uuid4().hex}.{suffix}"))


def _is_pdf(data: bytes) -> bool:
    if not data.startswith(b"%PDF-"):
        return False
    try:
        with pikepdf.open(io.BytesIO(data)) as pdf:
            return len(pdf.pages) > 0
    except pikepdf.PasswordError:
        return True
    except pikepdf.PdfError:
        return False


def _picture_format(data: bytes) -> str | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            picture = Image.open(io.BytesIO(data), formats=["JPEG", "PNG", "WEBP"])
        picture.verify()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return None
    if picture.width * picture.height > MOST_PIXELS:
        return None
    return _PICTURES.get(picture.format or "")
