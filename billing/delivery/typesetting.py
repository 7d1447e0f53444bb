"""WeasyPrint, set up once a process: only then does its memory stay flat."""

import gc
import html
import mimetypes
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles import finders
from fontTools.ttLib import TTFont
from weasyprint import CSS, HTML
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

STYLE_SHEET = "delivery/print.css"
FONT = "fonts/Inter-Regular.woff2"
# WeasyPrint would make a box of each template's indent, and then throw it away.
INDENT = re.compile(r"(?<=>)\s+(?=</?(?:div|p|h1|h2|table|thead|tbody|tr|th|td)[ >])")


class PackageOnly(URLFetcher):
    """Gives `data:` URLs and the package's own `static:` files, and refuses the rest."""

    def fetch(self, url: str, headers: object = None) -> URLFetcherResponse:
        scheme, _colon, path = url.partition(":")
        if scheme == "data":
            return super().fetch(url)
        if scheme != "static":
            raise ValueError("documents load only the package's own files")
        kind = mimetypes.guess_type(path)[0] or "application/octet-stream"
        return URLFetcherResponse(url, _static(path).read_bytes(), {"Content-Type": kind})


def typeset(source: str) -> bytes:
    fetcher, fonts, styles = _shared()
    with _no_collecting():
        document = HTML(string=INDENT.sub("", _within_the_font(source)), url_fetcher=fetcher)
        pdf: bytes = document.write_pdf(
            stylesheets=[styles], font_config=fonts, pdf_variant="pdf/a-3u"
        )
    return pdf


@contextmanager
def _no_collecting() -> Iterator[None]:
    """Pause garbage collection. It is wasted, as a document's boxes live until it is written."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _shared() -> tuple[PackageOnly, FontConfiguration, CSS]:
    fetcher, fonts = PackageOnly(), FontConfiguration()
    text = _static(STYLE_SHEET).read_text(encoding="utf-8")
    if settings.REHEARSAL:
        text += _static("delivery/rehearsal.css").read_text(encoding="utf-8")
    return fetcher, fonts, CSS(string=text, font_config=fonts, url_fetcher=fetcher)


def _static(path: str) -> Path:
    found = finders.find(path)
    if not found:
        raise FileNotFoundError(path)
    return Path(found)


@cache
def _letters() -> frozenset[str]:
    with TTFont(_static(FONT)) as font:
        return frozenset(map(chr, font.getBestCmap())) | {"\n"}


def _within_the_font(source: str) -> str:
    """Replace what the bundled font lacks, so that no machine's own fonts get into a PDF."""
    source = unicodedata.normalize("NFC", source)
    return source.translate({ord(c): _nearest(c) for c in set(source) - _letters()})


def _nearest(character: str) -> str:
    if character.isspace():
        return " "
    if unicodedata.category(character) in ("Cc", "Cf", "Mn"):
        return ""
    plain = "".join(c for c in unicodedata.normalize("NFKD", character) if c in _letters())
    # A full-width "<" decomposes to a real one.
    return html.escape(plain) or "?"
