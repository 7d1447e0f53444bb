"""Pricing the last twelve months again at other prices, as invoices are. Nothing is saved."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import OuterRef, Q, Subquery

from billing.contracts.models import Contract
from billing.invoicing.models import Stretch
from billing.rating.days import Days, add_months
from billing.rating.engine import still_fits
from billing.rating.groups import rate_on
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData
from billing.rating.pricing import price
from billing.rating.results import Bill, Item, Plan, Position
from billing.rating.rounding import ZERO, gross_of
from tariffs.book import PriceBook
from tariffs.criteria import Service


@dataclass(frozen=True)
class Year:
    """A contract's plans of the last twelve months, and its billing position before the first."""

    position: Position
    plans: tuple[Plan, ...]

    @property
    def days(self) -> Days:
        return Days(self.plans[0].days.first, self.plans[-1].days.last)


def last_years(contract_ids: Iterable[int], today: date) -> dict[int, Year]:
    """The last twelve months of each contract that was billed in them, by id. One query."""
    ids, cutoff = list(contract_ids), add_months(today, -12)
    earlier = Stretch.objects.filter(contract=OuterRef("pk"), last_day__lte=cutoff)
    last_before = Contract.objects.filter(pk__in=ids).annotate(
        stretch=Subquery(earlier.order_by("-first_day").values("pk")[:1])
    )
    wanted = Q(last_day__gt=cutoff) | Q(pk__in=last_before.values("stretch"))
    stretches = defaultdict(list)
    for stretch in Stretch.objects.filter(wanted, contract__in=ids).order_by("first_day"):
        stretches[stretch.contract_id].append(stretch)
    return {
        key: _year(rows, cutoff) for key, rows in stretches.items() if rows[-1].last_day > cutoff
    }


def _year(stretches: Sequence[Stretch], cutoff: date) -> Year:
    if stretches[0].last_day > cutoff:
        return Year(Position(), tuple(stretch.plan for stretch in stretches))
    # Starting among forecasts would settle, at the new prices, use from before the twelve months.
    settled = (n for n, stretch in enumerate(stretches[:-1]) if not stretch.position.open_lines)
    start = next(settled, 0)
    return Year(stretches[start].position, tuple(s.plan for s in stretches[start + 1 :]))


def rebill(contract: ContractData, book: PriceBook, year: Year) -> list[Bill]:
    """A year's bills at the prices in `book`. Raises `Held` if one can't be priced or is stale."""
    bills, position = [], year.position
    for plan in year.plans:
        if not still_fits(contract, plan):
            raise Held(Cause.NEEDS_CORRECTION)
        bills.append(price(contract, book, position, plan))
        position = bills[-1].position
    return bills


def at_prices_of(book: PriceBook, day: date) -> PriceBook:
    """A book in which the groups and prices of one day have always applied."""
    in_force = ((service, book.in_force(service, day)) for service in Service)
    return PriceBook(book.area, tuple(t.only(s).at_prices_of(day) for s, t in in_force if t))


def net_of(bills: Iterable[Bill], service: Service | None = None) -> Decimal:
    """The net total, or one service's, without subsidies: the gmina sets those, not the tariff."""
    lines = (line for bill in bills for line in bill.lines if line.item != Item.SUBSIDY)
    return sum((line.net for line in lines if service in (None, line.service)), ZERO)


def gross_total(bills: Iterable[Bill], vat: Decimal) -> Decimal:
    return sum((gross_of(net_of([bill]), vat) for bill in bills), ZERO)


def group_on(contract: ContractData, book: PriceBook, service: Service, day: date) -> str:
    """The code of the contract's group on a day, or an empty string if it has none."""
    try:
        return rate_on(contract, book, service, day).group.code
    except Held:
        return ""
