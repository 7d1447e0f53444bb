"""Sales and VAT by month, area, service and group, beside what the ledger says."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import cycle, groupby, islice
from typing import NamedTuple

from django.db.models import Max
from django.db.models.functions import TruncMonth

from billing.common.sums import ExactSum
from billing.invoicing.figures import Figures
from billing.invoicing.models import InvoiceLine, Side
from billing.ledger.allocation import NOTHING
from billing.ledger.models import Entry
from billing.rating.days import Days
from billing.rating.rounding import GROSZ, round_money, vat_on
from tariffs.models import Area

# A line's side, service, group, item, quantity and net.
_Sold = tuple[str, str, str, str, Decimal, Decimal]


class Key(NamedTuple):
    month: date
    area: str
    service: str
    group: str
    vat_percent: Decimal


@dataclass(frozen=True)
class Month:
    month: date
    figures: Figures
    ledger: Decimal

    @property
    def difference(self) -> Decimal:
        return self.figures.gross - self.ledger


@dataclass(frozen=True)
class Sales:
    rows: list[tuple[Key, Figures]]
    months: list[Month]
    total: Figures

    @property
    def ledger(self) -> Decimal:
        return sum((month.ledger for month in self.months), NOTHING)

    @property
    def agrees(self) -> bool:
        return not any(month.difference for month in self.months)


def apportion(vat: Decimal, nets: Sequence[Decimal], percent: Decimal) -> list[Decimal]:
    """An invoice's VAT shared among its parts, so that the shares add up to it.

    Each part is rounded on its own. The grosze left over go to the parts that rounding moved
    furthest the other way. This also works where the parts have opposite signs or cancel out.
    """
    exact = [net * percent / 100 for net in nets]
    shares = [round_money(share) for share in exact]
    left = vat - sum(shares)
    step = GROSZ.copy_sign(left)
    order = sorted(range(len(nets)), key=lambda index: (shares[index] - exact[index]) * step)
    for index in islice(cycle(order), int(left / step)):
        shares[index] += step
    return shares


def sales(days: Days) -> Sales:
    """The sales report for some days. Documents count in their month of issue, as in the ledger."""
    posted = Entry.objects.filter(kind__in=[Entry.Kind.INVOICE, Entry.Kind.CORRECTION])
    # Both sides stop at one entry, so that a run in progress can't make them disagree.
    newest = posted.aggregate(newest=Max("pk"))["newest"] or 0
    by_month = posted.filter(day__range=days, pk__lte=newest).values_list(TruncMonth("day"))
    ledger: dict[date, Decimal] = dict(by_month.annotate(ExactSum("amount")))
    rows: dict[Key, Figures] = defaultdict(Figures)
    for key, figures in _invoice_parts(days, newest):
        rows[key].add(figures)
    months: dict[date, Figures] = {month: Figures() for month in ledger}
    total = Figures()
    for key, figures in rows.items():
        months.setdefault(key.month, Figures()).add(figures)
        total.add(figures)
    return Sales(
        # Water comes before sewage, as on an invoice.
        sorted(rows.items(), key=lambda row: (*row[0][:2], row[0].service != "water", row[0])),
        [Month(month, months[month], ledger.get(month, NOTHING)) for month in sorted(months)],
        total,
    )


def _invoice_parts(days: Days, newest_entry: int) -> Iterator[tuple[Key, Figures]]:
    areas = dict(Area.objects.values_list("pk", "name"))
    lines = InvoiceLine.objects.filter(
        invoice__issued__range=days, invoice__entry__lte=newest_entry
    )
    rows = lines.order_by("invoice", "position").values_list(
        *("invoice", "invoice__issued", "invoice__contract__area", "invoice__vat_percent"),
        *("vat_percent", "side", "service", "group", "item", "quantity", "net"),
    )
    for (_id, issued, area, usual), own in groupby(rows.iterator(5000), lambda row: row[:4]):
        by_rate: dict[Decimal, list[_Sold]] = defaultdict(list)
        for row in own:
            by_rate[usual if row[4] is None else row[4]].append(row[5:])
        for percent, sold in by_rate.items():
            for (service, group), part in _parts_at(percent, sold).items():
                yield Key(issued.replace(day=1), areas[area], service, group, percent), part


def _parts_at(percent: Decimal, sold: Sequence[_Sold]) -> dict[tuple[str, str], Figures]:
    """One document's lines at one VAT rate by service and group, each with its share of VAT."""
    parts: dict[tuple[str, str], Figures] = defaultdict(Figures)
    before = after = NOTHING
    for side, service, group, item, quantity, net in sold:
        parts[service, group].add_line(item, quantity, net)
        if side == Side.BEFORE:
            before -= net
        else:
            after += net
    vat = vat_on(after, percent) - vat_on(before, percent)
    shares = apportion(vat, [part.net for part in parts.values()], percent)
    for part, share in zip(parts.values(), shares, strict=True):
        part.vat = share
    return parts
