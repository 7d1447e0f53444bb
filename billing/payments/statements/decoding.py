"""Decoding MT940. It names no encoding, so the one that gives the most Polish text is taken."""

import codecs
import re
from itertools import islice

_ENCODINGS = ("utf-8", "cp1250", "iso8859-2", "cp852")
_POLISH = frozenset("ąćęłńóśźżĄĆĘŁŃÓŚŹŻ")
_RUN = re.compile(rb"[A-Za-z\x80-\xfe]{1,60}")
_SAMPLE = 2000


def is_utf16(data: bytes) -> bool:
    return data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def decode(data: bytes) -> str:
    if is_utf16(data):
        return data.decode("utf-16", "replace")
    # PKO BP fills an empty subfield with this byte. It is a letter in none of the encodings.
    data = data.removeprefix(codecs.BOM_UTF8).replace(b"\xff", b"")
    try:
        return data.decode()
    except UnicodeDecodeError:
        runs = (found[0] for found in _RUN.finditer(data))
        words = set(islice((run for run in runs if not run.isascii()), _SAMPLE))
    best = max(_ENCODINGS, key=lambda name: sum(_score(w.decode(name, "replace")) for w in words))
    return data.decode(best, "replace")


def _score(word: str) -> int:
    letters = sum(2 if c in _POLISH else -2 for c in word if not c.isascii())
    # One byte is ą in CP852 and Ą in Windows-1250, and only its neighbours tell which.
    return letters + (word.isupper() or word.islower() or word.istitle())
