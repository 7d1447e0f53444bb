"""Which of the encodings used in Poland a text file is in."""

import codecs
import re

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.imports.limits import MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _in_a_word(letters: bytes) -> re.Pattern[bytes]:
    letter = rb"[A-Za-z\xa3\xaf\xb3\xbf-\xff]"
    return re.compile(b"[%s](?:(?<=%s.)|(?=%s))" % (letters, letter, letter), re.DOTALL)


# The two code pages differ in these six Polish letters, and ISO has nothing at 80–9F.
_WINDOWS = _in_a_word("ąśźĄŚŹ".encode("cp1250"))
_ISO = _in_a_word("ąśźĄŚŹ".encode("iso8859-2"))
_UTF8 = re.compile("|".join("ąćęłńśźżó").encode())
# Where the DOS code pages keep ł, ś, ć, ę, ó and ż, these two have no Polish letter.
_DOS = _in_a_word(b"\x88\x98\x86\xa9\xa2\xbe")


def encoding_of(data: bytes) -> str:
    """The name of a codec that decodes all of the data."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "")
    head = data[:2000]
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if not encoding and 0 in head:
        raise Refusal(_("This is neither a CSV file nor an XLSX workbook."))
    line = _first_undecodable_line(data, encoding or "utf-8")
    if line is None:
        return encoding or "utf-8"
    if not encoding and not _UTF8.search(data):
        windows, iso = _WINDOWS.search(data), _ISO.search(data)
        if stray := _DOS.search(data) or (windows and iso):
            line = data.count(b"\n", 0, stray.start()) + 1
        else:
            encoding = "iso8859-2" if iso else "cp1250"
            if (line := _first_undecodable_line(data, encoding)) is None:
                return encoding
    raise Refusal(
        _(
            "Row %s has characters in an unknown encoding, or the file mixes two encodings. "
            "Save it as UTF-8."
        )
        % line
    )


def _first_undecodable_line(data: bytes, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for start in range(0, len(data), MEGABYTE):
        try:
            text = decoder.decode(data[start : start + MEGABYTE], start + MEGABYTE >= len(data))
        except UnicodeDecodeError as error:
            return line + error.object.count(b"\n", 0, error.start)
        line += text.count("\n")
    return None
