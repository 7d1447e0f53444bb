"""Held contracts with what staff need to decide: the meter at fault, and its latest readings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from billing.contracts.owners import newest_owner
from billing.invoicing.models import Hold
from billing.metering.models import Installation, Reading
from billing.metering.timeline import with_ends
from billing.rating import inputs
from billing.rating.dials import advance
from billing.rating.rounding import gross_of
from tariffs.queries import vat_percent

READINGS_SHOWN = 6
LOOK_BACK = timedelta(days=730)


@dataclass(frozen=True)
class Entry:
    """A reading with the use since the one before. An initial or final one has no `pk`."""

    day: date
    value: Decimal
    source: str
    pk: int | None
    use: Decimal | None = None
    daily: Decimal | None = None


@dataclass(frozen=True)
class Case:
    """`history` ends with the reading that the hold names, newest first."""

    hold: Hold
    gross: Decimal | None = None
    installation: Installation | None = None
    history: Sequence[Entry] = ()

    @property
    def suspect(self) -> Entry | None:
        return next((one for one in self.history if one.day == _day_named(self.hold)), None)

    @property
    def releasable(self) -> bool:
        """Whether it is held as implausible, for a reading that has not changed since."""
        excess, suspect = self.hold.excess, self.suspect
        return bool(excess and suspect and suspect.value == excess.suspect.value)


def cases_of(holds: Iterable[Hold], today: date) -> list[Case]:
    """These holds as cases, in a fixed number of queries."""
    given = list(holds)
    numbers = {hold.excess.meter if hold.excess else hold.meter for hold in given}
    fitted = list(
        Installation.objects.filter(meter__number__in=numbers).select_related("meter", "contract")
    )
    since = min(filter(None, map(_day_named, given)), default=today) - LOOK_BACK
    readings = defaultdict(list)
    for reading in Reading.objects.filter(
        meter__in={one.meter_id for one in fitted}, state=Reading.State.ACCEPTED, day__gte=since
    ).only("meter", "day", "value", "source"):
        readings[reading.meter_id].append(reading)
    percent, cases = vat_percent(today), []
    for hold in given:
        gross = hold.net and gross_of(hold.net, percent or Decimal(0))
        one = _installation(hold, fitted)
        history = _history(one, readings[one.meter_id], since, _day_named(hold)) if one else []
        cases.append(Case(hold, gross, one, history))
    return cases


def _day_named(hold: Hold) -> date | None:
    return hold.excess.suspect.day if hold.excess else hold.day


def _installation(hold: Hold, fitted: Sequence[Installation]) -> Installation | None:
    if hold.excess:
        return next((one for one in fitted if one.pk == hold.excess.suspect.key), None)
    building = newest_owner(hold.contract).pk
    named = [
        one
        for one in fitted
        if one.meter.number == hold.meter
        and (one.contract_id == hold.contract_id or one.contract.parent_id == building)
    ]
    begun = [one for one in named if one.fitted <= (hold.day or date.max)]
    return (begun or named)[-1] if named else None


def _history(
    installation: Installation, readings: Sequence[Reading], since: date, until: date | None
) -> list[Entry]:
    ids = {(one.day, one.source): one.pk for one in readings}
    dial = with_ends(installation, (inputs.Reading(r.day, r.value, r.source) for r in readings))
    shown = [one for one in dial if since <= one.day <= (until or date.max)][-READINGS_SHOWN - 1 :]
    entries = []
    for before, one in zip([None, *shown], shown, strict=False):
        use = advance(before.value, one.value, installation.meter.digits) if before else None
        daily = use / (one.day - before.day).days if before and use is not None else None
        pk = ids.get((one.day, one.source))
        entries.append(Entry(one.day, one.value, one.source, pk, use, daily))
    return entries[::-1][:READINGS_SHOWN]
