"""The pages on which each kind of hold, and a refused reading, is dealt with."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from billing.common import formats
from billing.metering import queries
from billing.metering.models import Installation
from billing.rating.holds import Cause
from billing.reports.held import Case


class Remedy(NamedTuple):
    label: str
    address: str


def _link(label: str, route: str, *arguments: int, **query: object) -> Remedy:
    given = urlencode({name: str(value) for name, value in query.items() if value is not None})
    return Remedy(label, reverse(route, args=arguments) + (f"?{given}" if given else ""))


def for_hold(case: Case) -> list[Remedy]:
    """The ways out of a hold, the likeliest first. The last one tries to bill again."""
    route = "office-correct" if case.hold.correcting else "office-bill-now"
    return [*_ways_out(case), _link(_("Check again"), route, case.hold.contract_id)]


def _ways_out(case: Case) -> Iterator[Remedy]:
    hold, pk, meter = case.hold, case.hold.contract_id, case.installation
    # The meter may be that of one of the contract's flats.
    owner, on_meter = (meter.contract_id, meter.pk) if meter else (pk, None)
    read = _link(_("Enter a reading"), "office-read", owner, dzien=hold.day, wodomierz=on_meter)
    readings = Remedy(_("See the readings"), f"{reverse('office-contract', args=[pk])}#odczyty")
    match hold.cause:
        case Cause.IMPLAUSIBLE if case.releasable:
            yield from _mend_reading(case)
            yield _link(_("Release the bill"), "office-release-use", pk)
        case Cause.FLAT_IMPLAUSIBLE:
            yield _link(_("Go to the flat's contract"), "office-contract", owner)
        case Cause.BACKWARD_READING:
            yield from _mend_reading(case) if case.suspect else [readings]
        case Cause.NO_TARIFF:
            yield _link(_("Enter a tariff"), "tariff-new")
        case Cause.NO_GROUP:
            yield _change_terms(case)
            yield _link(_("Pin a group"), "office-pin", pk)
        case Cause.NO_METER:
            yield _link(_("Fit a meter"), "office-fit", pk)
            yield _change_terms(case)
            yield _link(_("End a contract"), "office-end", pk)
        case Cause.NO_OPENING_READING | Cause.SURCHARGE_UNREAD:
            yield read
        case Cause.NO_LAST_READING:
            yield _link(_("Accept a last reading"), "office-last-reading", pk)
            yield read
        case Cause.BELOW_ZERO:
            yield _link(_("Release at zero"), "office-release", pk)
            yield readings
        case Cause.NO_NORM:
            yield _link(_("Enter the norm's value"), "admin:contracts_norm_add")
            yield _change_terms(case)
        case Cause.NO_FAULT_HISTORY:
            yield _link(_("Faulty meter"), "office-fault", owner, wodomierz=on_meter)
        case Cause.NEEDS_CORRECTION:
            yield _link(_("Corrections"), "office-correct", pk)
        case Cause.FAILURE:
            yield _link(_("Change log"), "office-changes", umowa=hold.contract.number)


def _change_terms(case: Case) -> Remedy:
    """A link to the terms in force on the day that is held."""
    rows, day = list(case.hold.contract.facts.all()), case.hold.day or case.hold.first_day
    begun = [row for row in rows if row.valid_from <= (day or date.max)] or rows[:1]
    return _link(_("Change terms"), "office-terms", case.hold.contract_id, warunki=begun[-1].pk)


def _mend_reading(case: Case) -> Iterator[Remedy]:
    guess = case.hold.excess and case.hold.excess.guess
    value = guess.value if guess else None
    if case.suspect and case.suspect.pk:
        label = _("Correct to %s") % formats.volume(value) if value else _("Correct the reading")
        yield _link(label, "office-reading", case.suspect.pk, wartosc=value)
    elif case.installation:
        yield _link(_("Correct the final reading"), "office-meter", case.installation.pk)


def for_refused_reading(installation: Installation, day: date, but: int = 0) -> Iterator[Remedy]:
    """Links to the readings around a day, as the mistake may be in one of those."""
    around = queries.readings_around(installation, day, but)
    for other in around:
        label = _("Correct or withdraw the reading of %(day)s, %(value)s.")
        details = {"day": formats.day(other.day), "value": formats.volume(other.value)}
        yield _link(label % details, "office-reading", other.pk)
    if installation.removed or not any(other.day < day for other in around):
        label = _("Correct the initial or final reading of meter %s.") % installation.meter
        yield _link(label, "office-meter", installation.pk)
