"""The numbers that people write in a transfer's title, however they or their bank space them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from billing.common.formats import fold

MOST_NUMBERS = 20


def _spaced(*words: str) -> str:
    return "(?:" + "|".join(" ?".join(word) for word in words) + ")"


_GAP = r"[ /\\._:-]{0,4}"
_SERIES = rf"(?<![a-z])(?P<series>{_spaced('fv', 'fk', 'no')}){_GAP}(?:nr{_GAP})?"
_DOCUMENT = re.compile(
    rf"(?:{_SERIES}|(?P<glued>f ?[vk]){_GAP}|(?<![0-9/]))(?P<year>2 ?0 ?[0-9] ?[0-9])"
    rf"(?P<gap>{_GAP})(?:(?P<full>(?:[0-9] ?){{5}}[0-9]{{1,2}})|(?P<short>[0-9]{{1,5}}))(?![0-9])"
)
_WHO = _spaced(
    *("odbiorcy", "odbiorca", "klienta", "klient", "kontrahenta", "kontrahent", "platnika"),
    *("platnik", "nabywcy", "nabywca", "customer", "nrodb", "nrkl", "odb", "ewidencyjny"),
)
_LABELLED = re.compile(
    rf"{_WHO}[ .:#/-]{{0,3}}(?:{_spaced('numer', 'nr', 'no', 'id')}[ .:#]{{0,3}})?"
    r"(?P<digits>[0-9]{1,16}(?: [0-9]{1,16}){0,15})(?![0-9])"
    r"(?P<goes_on>[/.,-][0-9]| ?(?:zl|pln|m3))?"
)
_ALONE = re.compile(r"(?<![0-9a-z])(?<![0-9][/.,-])[0-9]{1,16}(?![0-9a-z]|[/.,-][0-9])")
_FILLER = re.compile(r"\b(?:za|i|nr|numer|oplat[ay]|wplata|zaplata|przelew|wod[aey]|scieki)\b|\W")
_DATE = re.compile(r"(?:[0-3][0-9])?(?:[01][0-9])?20[0-9]{2}|20[0-9]{2}[01][0-9](?:[0-3][0-9])?")


@dataclass(frozen=True)
class Document:
    """An invoice's or note's number. Unless `exact`, the digits could mean something else."""

    number: str
    exact: bool


@dataclass(frozen=True)
class Mentions:
    """The document and customer numbers that a title may give.

    `labelled` are the readings of a number that follows a word such as “odbiorca”. `bare` numbers
    have no such word, and `only` is a number that is all the title says.
    """

    documents: tuple[Document, ...]
    labelled: tuple[int, ...]
    bare: tuple[int, ...]
    only: int | None

    @property
    def serials(self) -> set[int]:
        return {*self.labelled, *self.bare, *([self.only] if self.only else [])}


def mentions(title: str) -> Mentions:
    text = fold(title)
    documents = list(_documents(text))
    for found, _document in documents:
        text = text[: found.start()] + "|" * len(found[0]) + text[found.end() :]
    rest = _FILLER.sub("", text)
    alone = bool(re.fullmatch(r"[0-9]{4,16}", rest)) and not re.search(r"[0-9][/.,-][0-9]", text)
    return Mentions(
        tuple(dict.fromkeys(document for _found, document in documents))[:MOST_NUMBERS],
        tuple(dict.fromkeys(_labelled(text)))[:MOST_NUMBERS],
        tuple(int(n) for n in _ALONE.findall(text) if len(n) > 2)[:MOST_NUMBERS],
        int(rest) if alone and not _DATE.fullmatch(rest) else None,
    )


def _documents(text: str) -> Iterator[tuple[re.Match[str], Document]]:
    for found in _DOCUMENT.finditer(text):
        series = (found["series"] or found["glued"] or "").replace(" ", "").upper()
        full = found["full"] or ""
        if not series and not (full and "/" in found["gap"]):
            continue
        digits = (full or found["short"]).replace(" ", "")
        # “FV/2026/12 2026” may be invoice 12, whereas nobody starts a short number with zeros.
        exact = bool(series and full) and (" " not in full or digits.startswith("0"))
        number = f"{series or 'FV'}/{found['year'].replace(' ', '')}/{int(digits):06d}"
        yield found, Document(number, exact)


def _labelled(text: str) -> Iterator[int]:
    for found in _LABELLED.finditer(text):
        groups = found["digits"].split()
        # The last group begins a date or an amount.
        groups = groups[:-1] if found["goes_on"] else groups
        yield from (int(digits) for digits in accumulate(groups) if len(digits) <= 16)
