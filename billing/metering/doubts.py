"""Warning of readings that a run would hold, as soon as they are entered."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from django.db.models import Min
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.bulk import id_list
from billing.contracts.models import Contract
from billing.contracts.parties import current_utility
from billing.metering.confirmations import confirmed_marks
from billing.metering.loading import load_contract, load_contracts
from billing.metering.models import Installation, Reading
from billing.rating import inputs
from billing.rating.days import DAY
from billing.rating.plausibility import Excess, Mark, judge_step
from billing.rating.slips import Guess, Slip
from billing.rating.supply import SUPPLY, Supply

BATCH = 2000


@dataclass(frozen=True)
class Doubt:
    reading: Reading
    contract_id: int
    excess: Excess

    @property
    def message(self) -> str:
        return describe(self.excess)


def doubts_about(readings: Iterable[Reading]) -> list[Doubt]:
    """The doubts about these saved readings, in the order given. Confirmed ones raise none."""
    given = [reading for reading in readings if reading.state == Reading.State.ACCEPTED]
    by_meter = defaultdict(list)
    for reading in given:
        by_meter[reading.meter_id].append(reading)
    fitted = Installation.objects.filter(meter__in=id_list(by_meter), role__in=SUPPLY)
    wanted: dict[Mark, Reading] = {}
    since: dict[int, date] = {}
    for key, meter_id, contract_id in fitted.values_list("pk", "meter", "contract"):
        for reading in by_meter[meter_id]:
            wanted[Mark(key, reading.day, reading.value)] = reading
            since[contract_id] = min(reading.day, since.get(contract_id, reading.day))
    found = {
        id(suspect): Doubt(suspect, contract_id, excess)
        for contract_id, excess in excesses_since(since)
        if (suspect := wanted.get(excess.suspect))
    }
    return [found[id(reading)] for reading in given if id(reading) in found]


def doubts_if_accepted(pending: Reading, contract: Contract) -> list[Doubt]:
    """The doubts about a reading that waits for review, since accepting it confirms it."""
    data, new = load_contract(contract), inputs.Reading(pending.day, pending.value)
    keys = set(contract.installations.filter(meter=pending.meter_id).values_list("pk", flat=True))
    meters = tuple(
        replace(meter, readings=tuple(sorted([*meter.readings, new], key=lambda one: one.day)))
        if meter.key in keys and new.day not in (one.day for one in meter.readings)
        else meter
        for meter in data.meters
    )
    supply, rules = Supply(replace(data, meters=meters)), current_utility().rules
    found = (judge_step(supply, step, rules) for step in supply.steps if step.after is new)
    return [Doubt(pending, contract.pk, excess) for excess in found if excess]


def doubts_after_correcting(was: Reading, now: Reading) -> list[Doubt]:
    """The doubts that a correction brings: about that reading if it is no lower than it was, or
    passes as a rollover, and about the next one if this one was lowered."""
    if now.value >= was.value:
        return doubts_about([now])
    later = now.meter.readings.filter(state=Reading.State.ACCEPTED, day__gt=now.day)
    return [
        doubt
        for doubt in doubts_about([now, *later.order_by("day")[:1]])
        if doubt.reading != now
        or (doubt.excess.guess and doubt.excess.guess.slip == Slip.FALSE_ROLLOVER)
    ]


def doubts_on(contract: Contract) -> list[str]:
    """Warnings of unconfirmed implausible use that is unbilled, or changed since it was billed."""
    priced_to = Contract.objects.values_list("priced_to", flat=True).get(pk=contract.pk)
    changed = contract.revisions.filter(settled_on=None).aggregate(day=Min("since"))["day"]
    since = min(priced_to + DAY if priced_to else date.min, changed or date.max)
    return [describe(excess) for _key, excess in excesses_since({contract.pk: since})]


def excesses_since(since: Mapping[int, date]) -> Iterator[tuple[int, Excess]]:
    """Judge each contract's readings from a day on, final ones too. Both go by contract id."""
    if not since:
        return
    rules = current_utility().rules
    for ids in _batches(sorted(since)):
        loaded = load_contracts(list(Contract.objects.filter(pk__in=id_list(ids))))
        confirmed = confirmed_marks(ids)
        for key in ids:
            supply = Supply(loaded[key])
            for step in supply.steps:
                if step.after.day >= since[key] and (
                    excess := judge_step(supply, step, rules, confirmed.get(key, ()))
                ):
                    yield key, excess


def _batches(ids: Sequence[int]) -> Iterator[Sequence[int]]:
    return (ids[start : start + BATCH] for start in range(0, len(ids), BATCH))


def describe(excess: Excess) -> str:
    found = _(
        "Meter %(meter)s, %(value)s on %(day)s: that makes %(volume)s for %(days)s, where about "
        "%(usual)s is usual."
    ) % {
        "meter": excess.meter,
        "value": formats.volume(excess.suspect.value),
        "day": formats.day(excess.suspect.day),
        "volume": formats.volume(excess.volume),
        "days": formats.days(*excess.days),
        "usual": formats.volume(round(excess.usual, 0 if excess.usual >= 10 else 1)),
    }
    return f"{found} {slip_text(excess.guess)}"


def slip_text(guess: Guess | None) -> str:
    if guess is None:
        return _("No common slip explains it, so it may be a leak.")
    slip = {
        Slip.EXTRA_DIGIT: _("It looks like an extra digit."),
        Slip.MISSING_COMMA: _("It looks like a missing comma."),
        Slip.LITRES: _("It looks like litres in place of m³."),
        Slip.SWAPPED_DIGITS: _("It looks like two digits swapped."),
        Slip.FALSE_ROLLOVER: _(
            "It is lower than the reading before, so it counts as a rollover of the dial, "
            "which may be false."
        ),
    }[guess.slip]
    if guess.value is None:
        return slip
    question = _("Should it be %s?") % formats.volume(guess.value)
    return f"{slip} {question}"
