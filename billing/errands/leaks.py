"""How much water a leak let out, and which invoices billed it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise

from billing.contracts.models import Contract
from billing.invoicing.drafting import standing_documents
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates
from billing.metering.high_use import Dial, History
from billing.metering.loading import load_contract
from billing.rating.days import DAY, Days
from billing.rating.inputs import MeterData, MeterRole
from billing.rating.rounding import ZERO, round_volume
from billing.rating.supply import SUPPLY
from billing.workflows.rebates import volume_left
from tariffs.criteria import Service


class Leak:
    """A leak as the readings show it.

    Nothing tells when between two readings the water ran, so its `days` reach from the last
    reading before it to the first one after it. Without the latter it is not `read` yet.
    """

    def __init__(self, contract: Contract, told: Days) -> None:
        meters = load_contract(contract).meters
        self._supply = [one for one in meters if one.role in SUPPLY]
        self._gardens = [one for one in meters if one.role == MeterRole.GARDEN]
        read = sorted({reading.day for one in self._supply for reading in one.readings})
        before = max((day for day in read if day < told.first), default=told.first - DAY)
        after = min((day for day in read if day >= told.last), default=None)
        self.read = after is not None
        self.days = Days(before + DAY, after or told.last)

    def excess(self, service: Service, days: Days) -> Decimal | None:
        """The m³ over the mean of the year before, on some of its days. None with no history."""
        water = self._over_usual(self._supply, days)
        if water is None or service == Service.WATER:
            return water
        # What a garden meter counted was never billed as sewage.
        return max(ZERO, water - (self._over_usual(self._gardens, days) or ZERO))

    def against_usual(self) -> tuple[Decimal, Decimal] | None:
        """The water used on all its days, and what the year before would suggest."""
        return self._compared(self._supply, self.days)

    def _over_usual(self, meters: Sequence[MeterData], days: Days) -> Decimal | None:
        compared = self._compared(meters, days)
        return None if compared is None else max(ZERO, compared[0] - compared[1])

    def _compared(self, meters: Sequence[MeterData], days: Days) -> tuple[Decimal, Decimal] | None:
        read = [reading.day for one in meters for reading in one.readings]
        if not read:
            return None
        history = History((Dial(one.readings, one.digits) for one in meters), date.max)
        usual = history.usual(self.days.first)
        if usual is None:
            return None
        known = days.overlap(Days(date.min, max(read)))
        return (history.volume(known), usual * known.length) if known else (ZERO, ZERO)


@dataclass(frozen=True)
class Billed:
    """An invoice's latest document, and those of a leak's days whose use it measured."""

    standing: Invoice
    days: Days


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
    granted = Rebates.on(billed.standing.lines_after).m3.get(service, ZERO)
    return max(ZERO, min(excess - granted, volume_left(billed.standing, service)))


def shared(m3: Decimal, weights: Sequence[Decimal], room: Sequence[Decimal]) -> list[Decimal]:
    """`m3` in proportion to `weights`. What one part has no `room` for goes to the others."""
    total = Fraction(sum(weights))
    running = accumulate(weights, initial=ZERO)
    marks = (round_volume(Fraction(m3) * Fraction(part) / total) for part in running)
    parts = [min(b - a, most) for (a, b), most in zip(pairwise(marks), room, strict=True)]
    for index, most in enumerate(room):
        parts[index] = min(most, parts[index] + m3 - sum(parts))
    return parts
