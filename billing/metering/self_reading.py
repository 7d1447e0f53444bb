"""Readings that customers send themselves."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files.base import File
from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.uploads import check_upload
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.contracts.facts import facts_on
from billing.metering.high_use import Dial, History
from billing.metering.models import Installation, Reading, Source
from billing.metering.readings import (
    accepted_readings,
    record_reading,
    review_reading,
    withdraw_reading,
)
from billing.metering.timeline import Timeline, check_dial, with_ends
from billing.rating import inputs
from billing.rating.dials import Flaw, flaw

# The m³ a day that count as usual while a contract has no history: a family of four or five.
USUAL_WITHOUT_HISTORY = Decimal("0.5")


class Unusual(Refusal):
    """The reading is possible but unusually high. Send it again with `confirmed`."""


@transaction.atomic
def send_reading(
    installation: Installation,
    value: Decimal,
    day: date,
    today: date,
    *,
    confirmed: bool,
    photo: File[Any] | None = None,
) -> Reading:
    """Save a customer's reading: accepted, or pending for staff if it is unusual and confirmed.

    Sending the same reading again returns the saved one. Raises `Refusal` or `Unusual`.
    """
    contract_id = installation.contract_id
    installation.contract = revisions.lock([contract_id])[contract_id]
    meter = installation.meter
    check_dial(meter, value)
    alike = installation.contract.installations.filter(role=installation.role)
    fitted = list(alike.select_related("meter", "contract"))
    readings = accepted_readings(one.meter_id for one in fitted)
    timeline = Timeline(installation, readings[meter.pk])
    _check_day(timeline, day, today)
    that_day = meter.readings.filter(day=day).exclude(state=Reading.State.REJECTED)
    if same := that_day.filter(value=value).first():
        return same
    new = inputs.Reading(day, value)
    _check_against_last(installation, timeline.readings[-1], new)
    readings[meter.pk].append(new)
    dials = [Dial(with_ends(one, readings[one.meter_id]), one.meter.digits) for one in fitted]
    warning = _why_unusual(installation, History(dials, day))
    upload = check_upload(photo, allow_pdf=False) if photo else None
    if warning and not confirmed:
        raise Unusual(warning, "confirmed")
    for earlier in that_day.filter(state=Reading.State.PENDING):
        review_reading(earlier, False, today, in_polish(lambda: _("Replaced by the customer")))
    reading = Reading(meter=meter, day=day, value=value, source=Source.CUSTOMER)
    reading.state = Reading.State.PENDING if warning else Reading.State.ACCEPTED
    if upload:
        reading.photo = upload.content
    record_reading(reading, today)
    return reading


@transaction.atomic
def take_back(reading: Reading, today: date) -> None:
    """Withdraw a reading that a customer sent by mistake, unless it has been billed."""
    if reading.source != Source.CUSTOMER or reading.state == Reading.State.REJECTED:
        raise Refusal(_("Only a reading that you sent yourself can be withdrawn."))
    reason = in_polish(lambda: _("Withdrawn by the customer"))
    if reading.state == Reading.State.PENDING:
        review_reading(reading, False, today, reason)
        return
    contracts = revisions.lock(reading.meter.installations.values_list("contract", flat=True))
    if any(one.priced_to and reading.day <= one.priced_to for one in contracts.values()):
        raise Refusal(_("This reading has been billed. If it is wrong, please write to us."))
    withdraw_reading(reading, reason)


def _check_day(timeline: Timeline, day: date, today: date) -> None:
    refuse_future(day, today, "date")
    if not timeline.days.covers(day):
        raise Refusal(
            _("Meter %(meter)s was not in use under your contract on %(day)s.")
            % {"meter": timeline.installation.meter, "day": formats.day(day)},
            "date",
        )


def _check_against_last(
    installation: Installation, last: inputs.Reading, new: inputs.Reading
) -> None:
    known = {"day": formats.day(last.day), "last": formats.volume(last.value)}
    if new.day <= last.day:
        message = _("We already have a reading of %(day)s: %(last)s. Send one from a later day.")
        raise Refusal(message % known, "date")
    found = flaw(last, new, installation.meter.digits, installation.meter.q3)
    if found == Flaw.BACKWARD:
        message = _(
            "That is less than the last reading, %(last)s on %(day)s. Check the digits and the "
            "meter's number. If the last reading is wrong, please write to us."
        )
        raise Refusal(message % known, "value")
    if found == Flaw.TOO_FAST:
        message = _(
            "This meter could not have passed so much water since %(day)s, when it showed "
            "%(last)s. The red digits are litres: leave them out, or put a comma before them."
        )
        raise Refusal(message % known, "value")


def _why_unusual(installation: Installation, history: History) -> str:
    """A message that says why the newest reading looks unusual, or "" if it doesn't."""
    days = history.latest()
    if days is None:
        return ""
    usual = history.usual(days.first)
    if usual is None:
        agreed = facts_on(list(installation.contract.facts.all()), days.last).monthly_m3
        usual = agreed / 30 if agreed else USUAL_WITHOUT_HISTORY
    if not history.is_high(days, usual):
        return ""
    return _(
        "This reading means about %(daily)s litres a day, where we would expect about %(usual)s. "
        "Check the digits. If they are right, confirm the reading and our staff will review it."
    ) % {"daily": formats.number(history.daily(days) * 1000), "usual": formats.number(usual * 1000)}
