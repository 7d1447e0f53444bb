"""Checking, keeping and reading the utility's logo."""

import hashlib
import io
import warnings
from pathlib import PurePosixPath
from typing import Any

from django.core.files.base import File
from django.utils.translation import gettext as _
from PIL import Image, ImageOps

from billing.common.refusal import Refusal
from billing.contracts.models import Logo

MOST_MEGABYTES = 5
MOST_MEGAPIXELS = 25
# Of the longer side, once the white margins are cut off.
LEAST_PIXELS = 64
# About 450 dpi as printed. Every PDF carries a copy, so more would only fill the disk.
KEPT_SIZE = (800, 240)
# Lighter than this counts as the paper: JPEG's white is never quite white.
_WHITE = 245
_END_OF_JPEG = b"\xff\xd9"


def has_logo() -> bool:
    return Logo.objects.exists()


def current_logo() -> Logo | None:
    return Logo.objects.first()


def logo_version() -> str:
    """Text that changes with the logo, for its URL. Empty if there is none."""
    return (Logo.objects.values_list("sha256", flat=True).first() or "")[:12]


def save_logo(file: File[Any]) -> Logo:
    """Keep a PNG or JPEG as the logo. Only its pixels are kept, on white and without margins."""
    name = PurePosixPath((file.name or "logo").replace("\\", "/")).name
    name = "".join(filter(str.isprintable, name))[-100:]
    picture = _without_margins(_on_white(_read(file, name)), name)
    picture.thumbnail(KEPT_SIZE, Image.Resampling.LANCZOS)
    content_type, content = min(_encodings(picture), key=lambda pair: len(pair[1]))
    logo = Logo(
        pk=1,
        content=content,
        content_type=content_type,
        sha256=hashlib.sha256(content).hexdigest(),
        name=name,
        width=picture.width,
        height=picture.height,
    )
    logo.save()
    return logo


def remove_logo() -> None:
    Logo.objects.all().delete()


def _read(file: File[Any], name: str) -> Image.Image:
    data = file.read(MOST_MEGABYTES * 2**20 + 1)
    if len(data) > MOST_MEGABYTES * 2**20:
        too_heavy = _("The file %(name)s is larger than %(limit)s MB. Save it at a smaller size.")
        raise Refusal(too_heavy % {"name": name, "limit": MOST_MEGABYTES})
    too_large = Refusal(
        _("The picture %(name)s has over %(limit)s megapixels. Save it at a smaller size.")
        % {"name": name, "limit": MOST_MEGAPIXELS}
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            _check_whole(data)
            picture = Image.open(io.BytesIO(data), formats=["PNG", "JPEG"])
        if picture.width * picture.height > MOST_MEGAPIXELS * 10**6:
            raise too_large
        picture.load()
        return ImageOps.exif_transpose(picture)
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError):
        unreadable = _("The file %s is not a whole PNG or JPEG picture. Save the logo as one.")
        raise Refusal(unreadable % name) from None


def _check_whole(data: bytes) -> None:
    """Raise for a file that was cut short. Importing WeasyPrint tells Pillow to load those."""
    stream = io.BytesIO(data)
    picture = Image.open(stream, formats=["PNG", "JPEG"])
    if picture.format == "PNG":
        picture.verify()
    elif data.find(_END_OF_JPEG, stream.tell()) < 0:
        raise OSError("The JPEG has no end.")


def _on_white(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith("I"):
        # Pillow would clip 16-bit greys to white, not scale them.
        picture = picture.point(lambda grey: grey / 257).convert("L")
    layer = picture.convert("RGBA")
    paper = Image.new("RGB", picture.size, "white")
    paper.paste(layer, mask=layer)
    return paper


def _without_margins(picture: Image.Image, name: str) -> Image.Image:
    inked = picture.point(lambda level: 255 * (level < _WHITE)).getbbox()
    if inked is None:
        blank = _("The picture %s would not show on white paper. Use the logo's dark version.")
        raise Refusal(blank % name)
    picture = picture.crop(inked)
    if max(picture.size) < LEAST_PIXELS:
        raise Refusal(
            _("The logo in %(name)s is too small to print. Use one of at least %(least)s pixels.")
            % {"name": name, "least": LEAST_PIXELS}
        )
    return picture


def _encodings(picture: Image.Image) -> list[tuple[str, bytes]]:
    png, jpeg = io.BytesIO(), io.BytesIO()
    picture.save(png, "PNG", optimize=True)
    picture.save(jpeg, "JPEG", quality=92, subsampling=0, optimize=True)
    return [("image/png", png.getvalue()), ("image/jpeg", jpeg.getvalue())]
