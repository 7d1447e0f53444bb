"""The pattern of a series' numbers: reading it as people write it, and its numbers back."""

import re
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.ledger.numbers import parts_of, shape_of

# A transfer's QR code has room for this many characters of title.
LONGEST_NUMBER = 32
HIGHEST = 9_999_999

_SPELLINGS = {
    "year": "year yyyy rok rrrr y r",
    "yy": "yy rr",
    "month": "month mm miesiac mies mc",
    "m": "m",
    "series": "series seria",
    "number": "number n nr no num numer next seq sequence counter licznik kolejny lp",
}
_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_DIGITS = {"year": "[0-9]{4}", "yy": "[0-9]{2}", "month": "[0-9]{1,2}", "m": "[0-9]{1,2}"}
_BRACKETED = re.compile(r"\{\{?([^{}]*)\}\}?|\[([^\[\]]*)\]|<([^<>]*)>")
_BARE = re.compile(r"(?<![^\W_])(?:yyyy|rrrr|yy|rr|mm|nr|n+)(?![^\W_])|#+", re.IGNORECASE)
_FIELD = re.compile(r"\{(\w+)(?::0(\d)d)?\}")
_SIGNS = re.compile(r"[A-Za-zĄĆĘŁŃÓŚŹŻąćęłńóśźż0-9/._ -]")


@dataclass(frozen=True)
class Place:
    """Where a number stands in its series. `month` is None if the pattern has none."""

    year: int
    month: int | None
    number: int


@dataclass(frozen=True)
class Pattern:
    """`text` has the fields {number} or {number:06d}, {year} or {yy}, and {month} or {m}."""

    text: str

    def __str__(self) -> str:
        return self.text

    def write(self, year: int, month: int | None, number: int) -> str:
        month = month or 1
        return self.text.format(
            year=year, yy=f"{year % 100:02d}", month=f"{month:02d}", m=month, number=number
        )

    @cached_property
    def shape(self) -> str:
        return shape_of(parts_of(self.write(2026, 1, 1)))

    def read(self, written: str) -> Place | None:
        """The place of a number, which may have other separators and zeros than it should."""
        found = self._reader.fullmatch("/".join(parts_of(written)))
        if not found:
            return None
        said = {name: int(digits) for name, digits in found.groupdict().items()}
        year = said["year"] if "year" in said else 2000 + said.get("yy", 0)
        month = said.get("month", said.get("m"))
        return Place(year, month, said["number"]) if month is None or 1 <= month <= 12 else None

    @cached_property
    def _reader(self) -> re.Pattern[str]:
        parts = []
        for run in re.findall(r"(?:\{[^}]*\}|[0-9])+|[a-z]+", fold(self.text)):
            # Without a separator, only its two digits tell where a month ends.
            digits = _DIGITS if _FIELD.fullmatch(run) else _DIGITS | {"month": "[0-9]{2}"}
            for field in _FIELD.finditer(run):
                group = f"(?P<{field[1]}>{digits.get(field[1], '[0-9]{1,9}')})"
                run = run.replace(field[0], group)
            parts.append(run)
        return re.compile("/".join(parts))


def default_pattern(series: str) -> Pattern:
    return Pattern(f"{series}/{{year}}/{{number:06d}}")


def read_pattern(written: str, series: str, year: int) -> Pattern:
    """A pattern in any usual spelling, such as FV/{n}/{yyyy} or FV/NNNN/MM/RRRR, or a refusal."""
    text = " ".join(written.split())
    marks = _BRACKETED if _BRACKETED.search(text) else _BARE
    text = marks.sub(lambda found: _field(found[0].strip("{}[]<>"), series), text)
    if "{year}" not in text and "{yy}" not in text:
        # The year itself can only mean the year, as the pattern goes on into the next.
        text = re.sub(rf"(?<![0-9]){year}(?![0-9])", "{year}", text, count=1)
    _check(text)
    return Pattern(text)


def _field(written: str, series: str) -> str:
    word, _colon, layout = (part.strip() for part in fold(written).partition(":"))
    repeated = re.fullmatch(r"n+|#+|0+", word)
    name = "number" if repeated else _NAMES.get(word)
    sized = re.fullmatch(r"(?:0?>?0?([1-9]))?d?|(0{1,9})", layout)
    if not name or not sized or len(word) > 9:
        raise Refusal(
            _("“%s” is not a field. The fields: {number}, {number:06d}, {year}, {yy}, {month}.")
            % written[:40],
            "pattern",
        )
    width = int(sized[1] or len(sized[2] or "") or (len(word) if repeated else 0))
    if name == "series":
        return series
    if name == "number" and width > 1:
        return f"{{number:0{width}d}}"
    if width == 2:
        name = {"m": "month", "year": "yy"}.get(name, name)
    return f"{{{name}}}"


def _check(text: str) -> None:
    names = [{"yy": "year", "m": "month"}.get(one[1], one[1]) for one in _FIELD.finditer(text)]
    plain = _FIELD.sub("0", text)
    if names.count("number") != 1:
        problem = _("The pattern needs {number} once, as in FV/{number}/{year}.")
    elif "year" not in names:
        problem = _("The pattern needs {year} or {yy}, since each year starts again from 1.")
    elif len(set(names)) < len(names):
        problem = _("The pattern may have the year and the month only once each.")
    elif odd := _SIGNS.sub("", plain):
        problem = (
            _("The pattern can't have “%s”. Use letters, digits, spaces and the signs / - . _")
            % repr(odd[0])[1:-1]
        )
    elif not (plain[0].isalnum() and plain[-1].isalnum()):
        problem = _("A number must begin and end with a letter or a digit.")
    elif re.search(r"\}[0-9]*\{m\}|\{m\}[0-9]*\{", text):
        problem = _("Next to other digits the month needs two of its own: write {month}.")
    elif len(Pattern(text).write(2026, 12, HIGHEST)) > LONGEST_NUMBER:
        problem = _("Numbers could get longer than %s characters. Shorten it.") % LONGEST_NUMBER
    else:
        return
    raise Refusal(problem, "pattern")
