"""How much water a leak let out, and which invoices billed it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

from django.db.models import Exists, OuterRef, QuerySet

from billing.complaints.models import State
from billing.contracts.models import Contract, Customer
from billing.errands.models import Errand
from billing.invoicing.drafting import standing_documents
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates
from billing.metering.high_use import Dial, History
from billing.metering.loading import load_contract
from billing.metering.models import Alert
from billing.rating.closing import counted_meters
from billing.rating.days import DAY, Days
from billing.rating.inputs import MeterData, MeterRole
from billing.rating.rounding import ZERO, round_volume
from billing.rating.supply import SUPPLY
from billing.workflows.rebates import volume_left
from tariffs.criteria import Service

# How long after an alert, or after a contract's end, the rebate is still suggested.
OFFERED_FOR = timedelta(days=365)


def unclaimed_alerts(customer: Customer, today: date) -> QuerySet[Alert]:
    """The last year's spells of high use, less those since which a rebate has been asked for."""
    asked = Errand.objects.filter(
        kind="leak", case__contract=OuterRef("contract"), case__received__gte=OuterRef("first_day")
    ).exclude(case__state=State.WITHDRAWN)
    return Alert.objects.filter(
        ~Exists(asked),
        contract__customer=customer,
        doubtful=False,
        last_day__gte=today - OFFERED_FOR,
    )


class Leak:
    """A leak as the readings show it.

    Nothing tells when between two readings the water ran, so its `days` reach from the last
    reading before it to the first one after it. Without the latter it is not `read` yet.
    """

    def __init__(self, contract: Contract, told: Days) -> None:
        data = load_contract(contract)
        meters = data.meters
        self._flats = [one.meter for one in counted_meters(data) if one.deducted]
        self._supply = [one for one in meters if one.role in SUPPLY]
        self._gardens = [one for one in meters if one.role == MeterRole.GARDEN]
        read = sorted({reading.day for one in self._supply for reading in one.readings})
        before = max((day for day in read if day < told.first), default=told.first - DAY)
        after = min((day for day in read if day >= told.last), default=None)
        self.read = after is not None
        self.days = Days(before + DAY, after or told.last)

    def excess(self, service: Service, days: Days) -> Decimal | None:
        """The m³ over the mean of the year before, on some of its days, or None if unknown."""
        if (compared := self._compared(days)) is None:
            return None
        # What the flats' meters counted was never billed here, nor a garden meter's as sewage.
        others = [self._flats, self._gardens] if service == Service.SEWAGE else [self._flats]
        unbilled = sum((self._over_usual(meters, days) for meters in others), ZERO)
        return max(ZERO, compared[0] - compared[1] - unbilled)

    def against_usual(self) -> tuple[Decimal, Decimal] | None:
        """The water used on all its days, and what the year before would suggest."""
        return self._compared(self.days)

    def _compared(self, days: Days) -> tuple[Decimal, Decimal] | None:
        # Faulty days are billed at a mean, so the dial does not tell what the leak cost.
        if any(faulty.overlap(days) for one in self._supply for faulty in one.faulty_days):
            return None
        used, usual = self._use(self._supply, days)
        return None if usual is None else (used, usual)

    def _over_usual(self, meters: Sequence[MeterData], days: Days) -> Decimal:
        """A meter that is too new to have a usual use took nothing off earlier bills."""
        used, usual = self._use(meters, days)
        return max(ZERO, used - (usual or ZERO))

    def _use(self, meters: Sequence[MeterData], days: Days) -> tuple[Decimal, Decimal | None]:
        """What meters counted on these days as far as they are read, and the usual for that."""
        read = [reading.day for one in meters for reading in one.readings]
        if not read:
            return ZERO, None
        history = History((Dial(one.readings, one.digits) for one in meters), date.max)
        daily = history.usual(self.days.first)
        known = days.overlap(Days(date.min, max(read)))
        used, length = (history.volume(known), known.length) if known else (ZERO, 0)
        return used, None if daily is None else daily * length


@dataclass(frozen=True)
class Billed:
    """An invoice's latest document, and those of a leak's days whose use it measured."""

    standing: Invoice
    days: Days

    def rebated(self, service: Service) -> Decimal:
        return Rebates.on(self.standing.lines_after).m3.get(service, ZERO)


def invoices_of(contract: Contract, leak: Leak) -> list[Billed]:
    """Oldest first. A forecast or an estimate measures nothing, so it is never among them."""
    stretches = contract.stretches.filter(priced_to__gte=leak.days.first).exclude(invoice=None)
    found = []
    for standing in standing_documents(stretches.values_list("invoice", flat=True)).values():
        own = [use.days for use in standing.working.meters if use.role in SUPPLY and not use.flat]
        measured = own and Days(min(one.first for one in own), max(one.last for one in own))
        if measured and (common := measured.overlap(leak.days)):
            found.append(Billed(standing, common))
    return sorted(found, key=lambda one: one.days)


def proposed(leak: Leak, billed: Billed, service: Service) -> Decimal | None:
    """The excess on one invoice, less any rebate that it already has."""
    excess = leak.excess(service, billed.days)
    if excess is None:
        return None
    return max(ZERO, min(excess - billed.rebated(service), volume_left(billed.standing, service)))


def shared(m3: Decimal, weights: Sequence[Decimal], room: Sequence[Decimal]) -> list[Decimal]:
    """`m3` in proportion to `weights`. What one part has no `room` for goes to the others."""
    total = Fraction(sum(weights))
    running = accumulate(weights, initial=ZERO)
    marks = (round_volume(Fraction(m3) * Fraction(part) / total) for part in running)
    parts = [min(b - a, most) for (a, b), most in zip(pairwise(marks), room, strict=True)]
    for index, most in enumerate(room):
        parts[index] = min(most, parts[index] + m3 - sum(parts))
    return parts
