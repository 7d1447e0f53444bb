"""What a contract's own `main` and `flat` meters have passed, as far as readings tell."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from billing.rating.days import DAY, Days
from billing.rating.dials import advance
from billing.rating.inputs import ContractData, FaultKind, MeterData, MeterRole, Reading

SUPPLY = (MeterRole.MAIN, MeterRole.FLAT)


@dataclass(frozen=True)
class Step:
    """What one meter passed between two readings that follow each other."""

    meter: MeterData
    before: Reading
    after: Reading
    volume: Decimal

    @property
    def days(self) -> Days:
        return Days(self.before.day + DAY, self.after.day)

    def sound_days(self, days: Days) -> list[Days]:
        common = self.days.overlap(days)
        if common and self.meter.faults:
            return common.without(fault.days for fault in self.meter.faults)
        return [common] if common else []

    def volume_on(self, days: Days) -> Fraction:
        """The part that falls on those of these days when the meter was sound."""
        sound = sum(piece.length for piece in self.sound_days(days))
        if not sound:
            return Fraction(0)
        stopped = [fault.days for fault in self.meter.faults if fault.kind == FaultKind.STOPPED]
        turning = self.days.without(stopped) if stopped else [self.days]
        return Fraction(self.volume) * sound / sum(piece.length for piece in turning)


class Supply:
    def __init__(self, contract: ContractData) -> None:
        self.contract = contract
        self.meters = [meter for meter in contract.meters if meter.role in SUPPLY]

    @cached_property
    def steps(self) -> list[Step]:
        """Every step but the backward ones, which tell nothing."""
        return [
            Step(meter, before, after, volume)
            for meter in self.meters
            for before, after in pairwise(meter.readings)
            if (volume := advance(before.value, after.value, meter.digits)) is not None
        ]

    def steps_on(self, days: Days) -> Iterator[Step]:
        return (s for s in self.steps if s.before.day < days.last and s.after.day >= days.first)

    def volume(self, days: Days) -> Fraction:
        return sum((step.volume_on(days) for step in self.steps_on(days)), Fraction(0))

    def known_days(self, days: Days) -> list[Days]:
        """Those of these days on which there was a meter, and each was sound and read."""
        unknown = days.without(meter.days for meter in self.meters)
        for meter in self.meters:
            if fitted := meter.days.overlap(days):
                own = (step for step in self.steps_on(days) if step.meter is meter)
                read = _joined([piece for step in own for piece in step.sound_days(days)])
                unknown += fitted.without(read)
        return days.without(unknown)


def _joined(pieces: list[Days]) -> list[Days]:
    """Join ranges that follow each other: a remote meter has one for each day."""
    joined: list[Days] = []
    for piece in pieces:
        if joined and joined[-1].last + DAY == piece.first:
            joined[-1] = Days(joined[-1].first, piece.last)
        else:
            joined.append(piece)
    return joined
