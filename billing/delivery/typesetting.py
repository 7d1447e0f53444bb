"""WeasyPrint, set up once a process: only then does its memory stay flat."""

import gc
import html
import mimetypes
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from django.conf import settings
from weasyprint import CSS, HTML, Document
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from billing.delivery.alphabet import REGULAR, letters, stand_in, static_file

STYLE_SHEET = "delivery/print.css"
VARIANT = "pdf/a-3u"
FONT = REGULAR[0]
BETWEEN_BRACKETS = re.compile(r"[^<>]+")
# A body with this attribute is given the class `squeezed`, if that spares it a second page.
ONE_PAGE = " data-one-page"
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
        return URLFetcherResponse(url, static_file(path).read_bytes(), {"Content-Type": kind})


def typeset(source: str) -> bytes:
    source = INDENT.sub("", _within_the_font(source))
    with _no_collecting():
        document = _lay_out(source)
        if len(document.pages) == 2 and ONE_PAGE in source:
            squeezed = _lay_out(source.replace('<body class="', '<body class="squeezed ', 1))
            document = squeezed if len(squeezed.pages) == 1 else document
        pdf: bytes = document.write_pdf(pdf_variant=VARIANT)
    return pdf


def _lay_out(source: str) -> Document:
    fetcher, fonts, styles = _shared()
    page = HTML(string=source, url_fetcher=fetcher)
    return page.render(stylesheets=[styles], font_config=fonts, pdf_variant=VARIANT)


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
    text = static_file(STYLE_SHEET).read_text(encoding="utf-8")
    if settings.REHEARSAL:
        text += static_file("delivery/rehearsal.css").read_text(encoding="utf-8")
    return fetcher, fonts, CSS(string=text, font_config=fonts, url_fetcher=fetcher)


def _within_the_font(source: str) -> str:
    """Replace what the bundled fonts lack, so that no machine's own fonts get into a PDF."""
    if not unicodedata.is_normalized("NFC", source):
        # Not across a tag's end: “>” would merge with a combining stroke after it.
        source = BETWEEN_BRACKETS.sub(lambda text: unicodedata.normalize("NFC", text[0]), source)
    # A full-width "<" decomposes to a real one.
    return source.translate({ord(c): html.escape(stand_in(c)) for c in set(source) - letters()})
