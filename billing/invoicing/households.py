"""A household's use beside the mean of the utility's other households of its kind.

One scan a week, at the start of a run, stores the mean of each month. A page or a PDF then reads
that row and the contract's own lines.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate, pairwise

from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet

from billing.common.sums import ExactSum
from billing.contracts.models import Contract, ContractFacts
from billing.invoicing.models import HouseholdMeans, Invoice, InvoiceLine, Side
from billing.rating.days import DAY, Days, add_months
from billing.rating.homes import FACTS, Home
from billing.rating.results import Item, Why
from billing.rating.rounding import ZERO
from tariffs.criteria import Service

# A month is left out unless this many homes were measured on each of its days.
FEWEST = 10
# Means are rounded to so many litres a day, which hides one home joining or leaving.
STEP = 10
FEWEST_DAYS = 28
MONTHS = 12
# The newest months are not billed yet, so the scan reaches further back than a year.
MONTHS_SCANNED = 16
FRESH_FOR = timedelta(days=7)


@dataclass(frozen=True)
class Beside:
    """Litres a day, the customer's `own` and the `mean`, over the same days."""

    home: Home
    days: Days
    own: int
    mean: int

    @property
    def most(self) -> int:
        return max(self.own, self.mean, 1)


def take_means(on: date) -> None:
    """Store the means anew, unless they are fresh or nothing has been billed since."""
    last = HouseholdMeans.objects.order_by("last_invoice").last()
    if last and on - last.taken_on < FRESH_FOR:
        return
    newest = Invoice.objects.aggregate(newest=Max("pk"))["newest"]
    if newest is None or (last and last.last_invoice == newest):
        return
    litres = {home.value: dict(_monthly_means(home, on)) for home in Home}
    row = HouseholdMeans(taken_on=on, last_invoice=newest, litres=litres)
    HouseholdMeans.objects.bulk_create([row], ignore_conflicts=True)


def for_invoice(invoice: Invoice) -> Beside | None:
    """The comparison as it stood when the invoice was issued."""
    if invoice.previous_id or not invoice.working.home:
        return None
    means = HouseholdMeans.objects.filter(last_invoice__lt=invoice.pk)
    lines = _measured().filter(invoice__contract=invoice.contract_id, invoice__lte=invoice.pk)
    lines = lines.filter(invoice__customer=invoice.customer_id)
    standing = lines.exclude(invoice__next__pk__lt=invoice.pk)
    return _beside(Home(invoice.working.home), means, standing)


def for_contract(contract: Contract, home: Home | None) -> Beside | None:
    """The comparison as it stands now."""
    if home is None:
        return None
    lines = _measured().filter(invoice__contract=contract, invoice__customer=contract.customer_id)
    return _beside(home, HouseholdMeans.objects.all(), lines.filter(invoice__next=None))


def _measured() -> QuerySet[InvoiceLine]:
    water = InvoiceLine.objects.filter(service=Service.WATER, item=Item.USAGE, why=Why.METERS)
    return water.exclude(side=Side.BEFORE).order_by()


def _homes(home: Home, on: date) -> QuerySet[ContractFacts]:
    begun = ContractFacts.objects.filter(valid_from__lte=on).order_by()
    later = begun.filter(contract=OuterRef("contract"), valid_from__gt=OuterRef("valid_from"))
    flats = Contract.objects.filter(parent=OuterRef("contract"))
    return begun.filter(Q(**FACTS[home]), ~Exists(later), ~Exists(flats))


def _monthly_means(home: Home, on: date) -> Iterator[tuple[str, int]]:
    starts = [add_months(on.replace(day=1), n) for n in range(-MONTHS_SCANNED, 1)]
    lines = _measured().filter(
        invoice__issued__gte=starts[0],
        invoice__next=None,
        invoice__contract__in=_homes(home, on).values("contract"),
    )
    # Homes share their reading days, so the database hands back few rows however many there are.
    spans = lines.values_list("first_day", "last_day").annotate(
        Count("pk"), m3=ExactSum("quantity", 3)
    )
    homes, m3 = _by_day(spans, Days(starts[0], starts[-1] - DAY))
    for first, following in pairwise(starts):
        month = slice((first - starts[0]).days, (following - starts[0]).days)
        if min(homes[month]) >= FEWEST:
            litres = 1000 * sum(m3[month], ZERO) / sum(homes[month])
            yield first.isoformat(), round(litres / STEP) * STEP


def _by_day(
    spans: Iterable[tuple[date, date, int, Decimal]], days: Days
) -> tuple[list[int], list[Decimal]]:
    """How many homes were measured on each day, and their m³, spread evenly between readings."""
    homes: dict[int, int] = defaultdict(int)
    m3: dict[int, Decimal] = defaultdict(Decimal)
    for first, last, count, volume in spans:
        if common := Days(first, last).overlap(days):
            start = (common.first - days.first).days
            for place, sign in ((start, 1), (start + common.length, -1)):
                homes[place] += sign * count
                m3[place] += sign * volume / Days(first, last).length
    places = range(days.length)
    return list(accumulate(homes[p] for p in places)), list(accumulate(m3[p] for p in places))


def _beside(
    home: Home, means: QuerySet[HouseholdMeans], lines: QuerySet[InvoiceLine]
) -> Beside | None:
    latest = means.order_by("last_invoice").last()
    known = sorted(latest.litres.get(home, {}).items())[-MONTHS:] if latest else []
    if not known:
        return None
    months = [(date.fromisoformat(first), litres) for first, litres in known]
    own = lines.filter(last_day__gte=months[0][0])
    shared, m3, others = [], ZERO, ZERO
    for first, last, volume in own.values_list("first_day", "last_day", "quantity"):
        for start, litres in months:
            if common := Days(first, last).overlap(Days(start, add_months(start, 1) - DAY)):
                shared.append(common)
                m3 += volume * common.length / Days(first, last).length
                others += litres * common.length
    count = sum(days.length for days in shared)
    if count < FEWEST_DAYS:
        return None
    days = Days(min(shared).first, max(one.last for one in shared))
    return Beside(home, days, round(1000 * m3 / count), round(others / count))
