"""Setting what a run would issue beside the same contracts' last bills, to find a mistake that
touches many at once. A sample of each area is enough for that."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from enum import Enum, auto

from django.db.models import F, Q
from django.utils.translation import gettext as _

from billing.common.bulk import id_list
from billing.contracts.models import Contract
from billing.invoicing import chunks
from billing.invoicing.chunks import Rated
from billing.invoicing.drafting import standing_documents
from billing.invoicing.due import contracts_due
from billing.invoicing.models import Hold, Invoice, Stretch
from billing.rating.days import Days, add_months
from billing.rating.results import Bill, Item, Line, Why
from billing.rating.rounding import ZERO
from tariffs.criteria import Service
from tariffs.models import Area

SAMPLE = 200
# Where a person waits for the answer, no more of an area's contracts than this are looked at.
QUICK_LOOK = 2000
# A tariff seldom moves by half, and a summer seldom more than doubles a town's use.
PRICE_TIMES = 2
USE_TIMES = 3
# It takes this many contracts, and this share of those compared. A wrong price may be one group's.
FEWEST = 5
PRICE_SHARE = Decimal("0.1")
USE_SHARE = Decimal("0.5")
EXAMPLES = 3
SAME_SEASON = timedelta(days=45)
_VOLUMES = (Item.USAGE, Item.PROVISIONAL)


class Oddity(Enum):
    DEARER = auto()
    CHEAPER = auto()
    HELD = auto()
    MORE = auto()
    LESS = auto()


@dataclass(frozen=True)
class Finding:
    area: str
    oddity: Oddity
    count: int
    compared: int
    examples: tuple[str, ...]

    @property
    def message(self) -> str:
        what = {
            Oddity.DEARER: _(
                "prices are over twice those on the last bill. Check the tariff's figures."
            ),
            Oddity.CHEAPER: _(
                "prices are under half of those on the last bill. Check the tariff's figures."
            ),
            Oddity.HELD: _(
                "the bill would be held. A dry run gives the reasons; check the latest import "
                "and the tariff."
            ),
            Oddity.MORE: _(
                "the daily use is over three times that on the last bill. Check the unit and the "
                "dates of the latest readings."
            ),
            Oddity.LESS: _(
                "the daily use is under a third of that on the last bill. Check the unit and the "
                "dates of the latest readings."
            ),
        }[self.oddity]
        return _(
            "Area %(area)s: for %(count)s of %(compared)s contracts compared (such as "
            "%(examples)s), %(what)s"
        ) % (vars(self) | {"examples": ", ".join(self.examples), "what": what})


def compare(on: date, quick: bool = False) -> list[Finding]:
    """How a run dated `on` would be far out of line, if at all. Nothing is locked or saved."""
    return [
        finding
        for area in Area.objects.order_by("pk")
        for finding in _findings(area, _oddities(_sample(area, on, quick), on))
    ]


def _sample(area: Area, on: date, quick: bool) -> list[Rated]:
    """Contracts that were billed before, and would now be billed or newly held."""
    billed = Contract.objects.filter(area=area, billed_to__lt=on).exclude(last_day=F("billed_to"))
    roots = sorted({p or k for k, p in billed.order_by().values_list("pk", "parent")})
    # Seeded, so that a warning on a page and the run that follows agree.
    random.Random(on.toordinal()).shuffle(roots)
    roots = roots[:QUICK_LOOK] if quick else roots
    listed = set(Hold.objects.filter(contract__area=area).values_list("contract", flat=True))
    sample: list[Rated] = []
    for start in range(0, len(roots), SAMPLE):
        ids = id_list(roots[start : start + SAMPLE])
        families = list(Contract.objects.filter(Q(pk__in=ids) | Q(parent__in=ids)))
        due = contracts_due(families, on)
        sample += [
            one
            for one in (chunks.rate(due, on) if due else [])
            if one.contract.billed_to and one.contract.area_id == area.pk
            if _last_bill(one) or (one.outcome.held and one.contract.pk not in listed)
        ]
        if len(sample) >= SAMPLE * 3 // 4:
            break
    return sample


def _last_bill(one: Rated) -> Bill | None:
    regular = [bill for bill in one.outcome.bills if bill.lines and not bill.working.excesses]
    return regular[-1] if regular else None


def _oddities(sample: Sequence[Rated], on: date) -> dict[str, set[Oddity]]:
    """What is odd in each contract of the sample, by its number."""
    if not sample:
        return {}
    ids = [one.contract.pk for one in sample]
    year_ago = add_months(on, -12)
    stretches = Stretch.objects.filter(contract__in=id_list(ids), invoice__isnull=False)
    last = dict(
        stretches.filter(last_day=F("contract__billed_to")).values_list("contract", "invoice")
    )
    season = stretches.filter(last_day__range=(year_ago - SAME_SEASON, year_ago + SAME_SEASON))
    then = defaultdict(list)
    for key, invoice_id in season.values_list("contract", "invoice"):
        then[key].append(invoice_id)
    documents = standing_documents({*last.values(), *(k for some in then.values() for k in some)})
    found = {}
    for one in sample:
        key, bill = one.contract.pk, _last_bill(one)
        odd = {Oddity.HELD} if one.outcome.held else set()
        if bill and key in last:
            before = documents[last[key]]
            odd.update(_odd_prices(bill.lines, before.lines_after))
            odd.update(_odd_use(bill, before, [documents[k] for k in then[key]]))
        found[one.contract.number] = odd
    return found


def _odd_prices(lines: Sequence[Line], before: Sequence[Line]) -> Iterator[Oddity]:
    """Price each service's quantities at the bill's latest prices and at the last bill's."""
    now, then = _prices(lines), _prices(before)
    for service in Service:
        priced = [
            (abs(line.quantity), now[key], then[key])
            for line in lines
            if line.service == service and (key := _priced_as(line)) and key in then
        ]
        new = sum((quantity * price for quantity, price, _old in priced), ZERO)
        old = sum((quantity * price for quantity, _new, price in priced), ZERO)
        if new > old * PRICE_TIMES:
            yield Oddity.DEARER
        elif new * PRICE_TIMES < old:
            yield Oddity.CHEAPER


def _priced_as(line: Line) -> tuple[Service, bool] | None:
    counts = line.item in (*_VOLUMES, Item.FEE) and line.why != Why.REBATE
    return (line.service, line.item == Item.FEE) if counts else None


def _prices(lines: Iterable[Line]) -> dict[tuple[Service, bool], Decimal]:
    in_order = sorted(lines, key=lambda line: line.days.last)
    return {key: line.price for line in in_order if (key := _priced_as(line))}


def _odd_use(bill: Bill, last: Invoice, last_year: Sequence[Invoice]) -> Iterator[Oddity]:
    """Use is odd if it is far from the last bill's, and from that of the same season last year."""
    usual = _daily_use(last.lines_after)
    if not usual or bill.working.no_volume_known or bill.working.basis == "declared":
        return
    known = [usual, *(use for one in last_year if (use := _daily_use(one.lines_after)))]
    daily = _daily_use(bill.lines)
    if daily > max(known) * USE_TIMES:
        yield Oddity.MORE
    elif daily * USE_TIMES < min(known):
        yield Oddity.LESS


def _daily_use(lines: Sequence[Line]) -> Decimal:
    """The m³ a day that lines bill: of water if any, and measured rather than provisional."""
    for service in Service:
        for item in _VOLUMES:
            some = [x for x in lines if (x.service, x.item) == (service, item) and _priced_as(x)]
            if some:
                days = Days(min(x.days.first for x in some), max(x.days.last for x in some))
                return max(sum((x.quantity for x in some), ZERO), ZERO) / days.length
    return ZERO


def _findings(area: Area, odd: Mapping[str, set[Oddity]]) -> Iterator[Finding]:
    counts = Counter(oddity for some in odd.values() for oddity in some)
    # A file in litres gets some contracts held, and overcharges those that are not judged.
    too_much = sum(bool(some & {Oddity.HELD, Oddity.MORE}) for some in odd.values())
    for oddity in Oddity:
        weight = too_much if oddity in (Oddity.HELD, Oddity.MORE) else counts[oddity]
        share = PRICE_SHARE if oddity in (Oddity.DEARER, Oddity.CHEAPER) else USE_SHARE
        if counts[oddity] and weight >= FEWEST and weight >= share * len(odd):
            examples = sorted(number for number, some in odd.items() if oddity in some)
            yield Finding(area.name, oddity, counts[oddity], len(odd), tuple(examples[:EXAMPLES]))
