"""Finding the documents that a text names: invoices, interest notes, an old system's invoices."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.common.formats import fold
from billing.invoicing.models import Invoice
from billing.invoicing.patterns import Pattern
from billing.invoicing.series import patterns_used
from billing.ledger.numbers import PART, key_of, parts_of, shape_of
from billing.ledger.open_items import items_of, standing_items
from billing.payments.models import Letter
from billing.payments.titles import MOST_NUMBERS, Document, mentions

_MOST_PARTS = 80
_LABEL = re.compile(r"(?:\bfakt\w*|\bf-?r[aye]|\bfv|\bfa|\bfvat|\bvat)\W*(?:(?:nr|numer)\W*)?$")
_MONTH, _YEAR = r"(?:0?[1-9]|1[0-2])", r"(?:20)?[0-9]{2}"
_MAY_BE_A_DATE = re.compile(rf"(?:[0-3]?[0-9]/)?{_MONTH}/{_YEAR}|20[0-9]{{2}}/{_MONTH}(?:/\d\d)?")


@dataclass(frozen=True)
class Named:
    """A document that a title names. Unless `exact`, the title's digits may mean something else."""

    number: str
    customer_id: int
    entry_id: int
    amount: Decimal
    issued: date = date.min
    exact: bool = True


def documents_numbered(numbers: Iterable[str]) -> dict[str, Named]:
    """The invoices and interest notes that Struga issued under exactly these numbers."""
    wanted = set(numbers)
    invoices = Invoice.objects.filter(number__in=wanted)
    notes = Letter.objects.filter(number__in=wanted, entry__isnull=False)
    rows = [
        *invoices.values_list("number", "customer", "entry", "gross", "issued"),
        *notes.values_list("number", "customer", "entry", "amount", "day"),
    ]
    return {row[0]: Named(*row) for row in rows}


def documents_in(texts: Iterable[str]) -> dict[str, list[Named]]:
    """The documents that each text may name, in a fixed number of queries."""
    patterns = patterns_used()
    old_shapes = set(standing_items().order_by().values_list("shape", flat=True).distinct())
    shapes = _Shapes({*old_shapes, *(pattern.shape for pattern in patterns)})
    said = {text: [*mentions(text).documents, *shapes.find(text)] for text in set(texts)}
    spellings = {one.number for some in said.values() for one in some}
    numbers = {written: _as_issued(written, patterns) for written in spellings}
    issued = documents_numbered(number for some in numbers.values() for number in some)
    old = _old_invoices(map(key_of, spellings)) if old_shapes else {}
    found = {}
    for text, documents in said.items():
        own: dict[int, Named] = {}
        for one in documents:
            ours = (issued[number] for number in numbers[one.number] if number in issued)
            for named in (*ours, *old.get(key_of(one.number), ())):
                # With fewer zeros than it should have, it may be a number that the bank cut short.
                exact = one.exact and parts_of(one.number) == parts_of(named.number)
                if exact or named.entry_id not in own:
                    own[named.entry_id] = replace(named, exact=exact)
        found[text] = list(own.values())
    return found


def _as_issued(written: str, patterns: Sequence[Pattern]) -> set[str]:
    places = ((pattern, pattern.read(written)) for pattern in patterns)
    return {written, *(p.write(at.year, at.month, at.number) for p, at in places if at)}


def _old_invoices(keys: Iterable[str]) -> dict[str, list[Named]]:
    wanted = standing_items().filter(key__in=set(keys))
    owners = dict(wanted.values_list("entry", "entry__customer"))
    found = defaultdict(list)
    for entry, item in items_of(owners.values()).items():
        if entry in owners:
            named = Named(item.number, item.customer_id, entry, item.amount, item.issued)
            found[item.key].append(named)
    return found


@dataclass(frozen=True)
class _Part:
    text: str
    start: int
    end: int


class _Shapes:
    """Finds the stretches of a text whose letters and digits run as those of known numbers do."""

    def __init__(self, shapes: set[str]) -> None:
        # By what is written, the letters to put before it: payers often leave a series' name out.
        self._leads: dict[str, list[str]] = defaultdict(list)
        for shape in sorted(shape for shape in shapes if "#" in shape):
            self._leads[shape].append("")
            lead, rest = shape[: shape.index("#")], shape[shape.index("#") :]
            if lead and rest != "#":
                self._leads[rest].append(lead)
        self._lengths = sorted({shape.count("/") + 1 for shape in self._leads})

    def find(self, title: str) -> list[Document]:
        text = fold(title) if self._leads else ""
        parts = [_Part(one[0], *one.span()) for one in PART.finditer(text)][:_MOST_PARTS]
        found = (one for at in range(len(parts)) for one in self._starting(text, parts[at:]))
        return list(dict.fromkeys(found))[: 3 * MOST_NUMBERS]

    def _starting(self, text: str, parts: list[_Part]) -> Iterator[Document]:
        for length in self._lengths:
            for run, sure in _runs(text, parts, length):
                written = [part.text for part in run]
                before, after = text[: run[0].start], text[run[-1].end :]
                leads = self._leads.get(shape_of(written), ())
                if not leads or _goes_on(before, after):
                    continue
                number = "/".join(written)
                plain = not any(map(str.isalpha, written))
                vague = plain and (
                    length == 1
                    or _MAY_BE_A_DATE.fullmatch(number)
                    or re.search("[ ,]", text[run[0].start : run[-1].end])
                    or re.search(r"[a-z][/_-]?$", before)
                )
                exact = sure and bool(not vague or _LABEL.search(before))
                yield from (Document(lead + number, exact and not lead) for lead in leads)


def _runs(text: str, parts: list[_Part], length: int) -> Iterator[tuple[list[_Part], bool]]:
    """The first parts, as they stand and with a space that a bank's line break left taken out."""
    if len(parts) >= length:
        yield parts[:length], True
    for at in range(length if len(parts) > length else 0):
        left, right = parts[at : at + 2]
        if text[left.end : right.start] == " " and left.text.isdigit() == right.text.isdigit():
            whole = _Part(left.text + right.text, left.start, right.end)
            # At either end, the other digits may as well be an amount or a date.
            sure = 0 < at < length - 1 or not whole.text.isdigit() or whole.text[0] == "0"
            yield [*parts[:at], whole, *parts[at + 2 : length + 1]], sure


def _goes_on(before: str, after: str) -> bool:
    """Whether the stretch between these two is only a piece of a longer number or date."""
    return bool(re.search(r"[0-9][/.-]$", before) or re.match(r"[/.-][0-9]", after))
