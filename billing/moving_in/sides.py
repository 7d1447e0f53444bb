"""Struga's side of the comparison: the invoices that stand, and those that a run would issue."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q

from billing.common.bulk import id_list
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract, ContractFacts
from billing.contracts.parties import current_utility
from billing.invoicing import chunks
from billing.invoicing.chunks import Rated
from billing.invoicing.issuing import vat_rate
from billing.invoicing.models import Invoice, Stretch
from billing.invoicing.totals import Totals
from billing.rating.days import DAY, Days, add_months
from billing.rating.periods import period_of
from billing.rating.results import Item, Kind, Line, Working
from billing.rating.rounding import ZERO
from tariffs.criteria import Service

VOLUME_ITEMS = (Item.USAGE, Item.PROVISIONAL, Item.TAKEN_BACK)


@dataclass(frozen=True)
class Ours:
    """One invoice of Struga's as corrected, or several together. It has no number until issued."""

    days: Days
    lines: tuple[Line, ...]
    percent: Decimal
    gross: Decimal
    number: str = ""
    estimated: bool = False
    # The days of its closing readings, which an old system may give as its last day.
    read_on: frozenset[date] = frozenset()

    @classmethod
    def of(
        cls, kind: str, days: Days, lines: Sequence[Line], working: Working, percent: Decimal
    ) -> "Ours":
        gross = Totals.of([], lines, percent).gross
        read_on = frozenset(use.closing.day for use in working.meters)
        return cls(days, tuple(lines), percent, gross, "", kind == Kind.ESTIMATE, read_on)

    @classmethod
    def together(cls, some: Sequence["Ours"]) -> "Ours":
        return replace(
            some[-1],
            days=Days(some[0].days.first, some[-1].days.last),
            lines=tuple(line for one in some for line in one.lines),
            gross=sum((one.gross for one in some), ZERO),
            number=", ".join(one.number for one in some if one.number),
        )

    def volume(self, service: Service) -> Decimal:
        own = (x for x in self.lines if x.service == service and x.item in VOLUME_ITEMS)
        return sum((line.quantity for line in own), ZERO)


@dataclass
class Side:
    """A contract's invoices in order of their days, and what a run makes of it."""

    rated: Rated
    invoices: list[Ours] = field(default_factory=list)


def sides_of(
    contracts: Sequence[Contract], wanted: Mapping[int, date], file_days: Days
) -> list[Side]:
    """Each contract's side, up to its day in `wanted`. Pass a parent with its flats."""
    issued = _issued(contracts, file_days)
    sides = []
    for on, some in _by_run_date(contracts, wanted, file_days.last).items():
        percent = vat_rate(on)
        for one in chunks.rate(some, on):
            unissued = [
                Ours.of(bill.plan.kind, bill.plan.days, bill.lines, bill.working, percent)
                for bill in one.outcome.bills
                if bill.plan.kind != Kind.SURCHARGE
            ]
            sides.append(Side(one, [*issued[one.contract.pk], *unissued]))
    return sides


def _by_run_date(
    contracts: Sequence[Contract], wanted: Mapping[int, date], otherwise: date
) -> dict[date, list[Contract]]:
    """The contracts by the day of the first run that would no longer wait for their readings.

    A later run would drop a forecast that the old system has issued.
    """
    window = current_utility().rules.window_days * DAY
    facts = defaultdict(list)
    for row in ContractFacts.objects.filter(contract__in=id_list(one.pk for one in contracts)):
        facts[row.contract_id].append(row)
    ends: dict[int, date] = {}
    for one in (one for one in contracts if one.pk in wanted):
        end = wanted[one.pk]
        if end >= one.first_day and facts[one.pk] and not one.withdrawn:
            end = _invoice_end(one, facts[one.pk], max(end - window, one.first_day))
        root = one.parent_id or one.pk
        ends[root] = max(end, ends.get(root, end))
    found = defaultdict(list)
    for one in contracts:
        found[ends.get(one.parent_id or one.pk, otherwise) + window + DAY].append(one)
    return found


def _invoice_end(contract: Contract, facts: Sequence[ContractFacts], day: date) -> date:
    """The last day of the invoice that bills this day."""
    calendar = calendar_of(contract, facts)
    period = period_of(calendar, day)
    end = period.month_of(day).last if calendar.facts_on(day).forecast else period.served.last
    return min(end, contract.last_day or end)


def _issued(contracts: Sequence[Contract], file_days: Days) -> dict[int, list[Ours]]:
    billed = id_list(one.pk for one in contracts if one.billed_to)
    # One old invoice may stand for several of Struga's before it.
    stretches = Stretch.objects.filter(
        contract__in=billed,
        last_day__gte=add_months(file_days.first, -3),
        first_day__lte=file_days.last,
    )
    days: dict[int, Days] = {}
    rows = stretches.exclude(invoice=None).order_by("first_day")
    for key, first, last in rows.values_list("invoice", "first_day", "last_day"):
        days[key or 0] = Days(days[key].first if key in days else first, last)
    documents = Invoice.objects.filter(Q(pk__in=id_list(days)) | Q(corrects__in=id_list(days)))
    latest: dict[int, Invoice] = {}
    originals: dict[int, Invoice] = {}
    for one in (
        documents.defer("seller_json", "buyer_json").prefetch_related("lines").order_by("pk")
    ):
        latest[one.corrects_id or one.pk] = one
        originals.setdefault(one.corrects_id or one.pk, one)
    found = defaultdict(list)
    for key, span in days.items():
        original, now = originals[key], latest[key]
        ours = Ours.of(original.kind, span, now.lines_after, now.working, now.vat_percent)
        found[original.contract_id].append(replace(ours, number=original.number))
    return found
