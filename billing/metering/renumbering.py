"""Putting fittings, with their readings, under the right meter. Call these inside `refitting`."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.metering.fitting import Fitting
from billing.metering.handovers import passed_on, taken_over
from billing.metering.models import Installation, Meter, Reading
from billing.metering.refitting import save_installation


def through_handovers(installation: Installation) -> list[Installation]:
    """An installation with the same meter's under the property's other owners, oldest first."""
    chain = [installation]
    while earlier := taken_over(chain[0]):
        chain.insert(0, earlier)
    while later := passed_on(chain[-1]):
        chain.append(later)
    return chain


def readings_during(chain: Sequence[Installation]) -> QuerySet[Reading]:
    days = (chain[0].first_day, chain[-1].removed or date.max)
    return chain[0].meter.readings.filter(day__range=days).order_by("day")


def refuse_another_size(known: Meter, fitting: Fitting) -> None:
    if (known.q3, known.digits) != (fitting.q3, fitting.digits):
        raise Refusal(
            _(
                "Meter %(meter)s is on record with Q3 %(q3)s and %(digits)s digits. Check the "
                "number, or first correct that meter's details."
            )
            % {"meter": known, "q3": formats.number(known.q3, 0, 2), "digits": known.digits},
            "meter",
        )


def _refuse_if_in_use(meter: Meter, chain: Sequence[Installation]) -> None:
    begun = meter.installations.filter(first_day__lte=chain[-1].removed or date.max)
    if other := begun.exclude(removed__lt=chain[0].first_day).first():
        message = _(
            "Meter %(meter)s was on contract %(contract)s in these days. Check the number, or "
            "first correct that fitting."
        )
        raise Refusal(message % {"meter": meter, "contract": other.contract}, "meter")


def describe_meter(chain: Sequence[Installation], right: Fitting) -> None:
    """Give the meter of these installations its right number and details."""
    wrong = chain[0].meter
    meter = Meter.objects.filter(number=right.meter).first()
    if meter and meter != wrong:
        refuse_another_size(meter, right)
    else:
        # The wrong number may be a real meter's, which served elsewhere and must keep it.
        elsewhere = wrong.installations.exclude(pk__in=[one.pk for one in chain]).exists()
        meter = meter or (Meter() if elsewhere else Meter.objects.get(pk=wrong.pk))
        details = {"number": right.meter, "bare_number": right.meter.lstrip("0")}
        details |= {n: getattr(right, n) for n in ("q3", "digits", "radio_id", "legalised")}
        if any(getattr(meter, name) != value for name, value in details.items()):
            vars(meter).update(details)
            check_fields(meter)
            meter.save()
    if meter != wrong:
        _refuse_if_in_use(meter, chain)
        move_readings(readings_during(chain), meter)
        for one in chain:
            one.meter = meter
            save_installation(one)


def move_readings(readings: Iterable[Reading], meter: Meter) -> None:
    known = dict(meter.readings.filter(state=Reading.State.ACCEPTED).values_list("day", "value"))
    for reading in readings:
        if reading.state != Reading.State.ACCEPTED or reading.day not in known:
            if not meter.confirmations.filter(day=reading.day).exists():
                reading.meter.confirmations.filter(day=reading.day).update(meter=meter)
            reading.meter = meter
            reading.save()
        elif known[reading.day] != reading.value:
            raise Refusal(
                _(
                    "Meters %(one)s and %(other)s both have a reading on %(day)s. "
                    "Withdraw the wrong one first."
                )
                % {"one": reading.meter, "other": meter, "day": formats.day(reading.day)},
                "meter",
            )
