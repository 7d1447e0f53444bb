"""Readings that customers send themselves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files.base import File
from django.db import transaction
from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.bulk import id_list
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.uploads import check_upload
from billing.common.validation import refuse_future
from billing.contracts import revisions
from billing.contracts.facts import facts_on
from billing.contracts.models import Contract
from billing.contracts.owners import former_owners
from billing.metering.high_use import Dial, History
from billing.metering.models import Installation, Reading, Source
from billing.metering.readings import (
    accepted_readings,
    record_reading,
    review_reading,
    withdraw_readings,
)
from billing.metering.timeline import Timeline, check_dial, with_ends
from billing.rating import inputs
from billing.rating.dials import Flaw, flaw

# The m³ a day that count as usual while a contract has no history: a family of four or five.
USUAL_WITHOUT_HISTORY = Decimal("0.5")


class Unusual(Refusal):
    """The reading is possible but unusually high. Send it again with `confirmed`."""


@dataclass(frozen=True)
class Sent:
    """A reading as a customer gives it. `confirmed` is their word for an unusual one."""

    installation: Installation
    day: date
    value: Decimal
    confirmed: bool = False


@dataclass(frozen=True)
class Verdict:
    """A reading that the rules allow. `doubt` says why it is unusual, if it is.

    It is `known` if it is on record already, and `replaces` that day's unreviewed ones.
    """

    reading: Reading
    known: bool = False
    doubt: str = ""
    replaces: tuple[Reading, ...] = ()


class Judge:
    """The rules for customers' readings. It locks the contracts, and loads all that it needs."""

    def __init__(self, sent: Sequence[Sent], today: date) -> None:
        self._today = today
        own = {one.installation.contract_id for one in sent}
        self._contracts = revisions.lock(own)
        prefetch_related_objects([self._contracts[key] for key in own], "facts")
        self._alike = defaultdict(list)
        fitted = Installation.objects.filter(contract__in=id_list(own))
        for one in fitted.select_related("meter"):
            one.contract = self._contracts[one.contract_id]
            self._alike[one.contract_id, one.role].append(one)
        self._accepted = accepted_readings(fitted.values_list("meter", flat=True))
        standing = Reading.objects.filter(
            meter__in=fitted.values("meter"), day__in={one.day for one in sent}
        ).exclude(state=Reading.State.REJECTED)
        self._of_day = defaultdict(list)
        for reading in standing:
            self._of_day[reading.meter_id, reading.day].append(reading)

    def verdict(self, sent: Sent) -> Verdict:
        """Judge a reading as if those judged before it were saved. Raises `Refusal`."""
        installation, meter = sent.installation, sent.installation.meter
        installation.contract = self._contracts[installation.contract_id]
        check_dial(meter, sent.value)
        timeline = Timeline(installation, self._accepted[meter.pk])
        _check_day(timeline, sent.day, self._today)
        that_day = self._of_day[meter.pk, sent.day]
        if same := next((one for one in that_day if one.value == sent.value), None):
            return Verdict(same, known=True)
        new = inputs.Reading(sent.day, sent.value)
        _check_against_last(installation, timeline.readings[-1], new)
        self._accepted[meter.pk].append(new)
        dials = [
            Dial(with_ends(one, self._accepted[one.meter_id]), one.meter.digits)
            for one in self._alike[installation.contract_id, installation.role]
        ]
        doubt = _why_unusual(installation, History(dials, sent.day))
        reading = Reading(meter=meter, day=sent.day, value=sent.value, source=Source.CUSTOMER)
        if doubt:
            reading.state = Reading.State.PENDING
            self._accepted[meter.pk].pop()
        waiting = tuple(one for one in that_day if one.state == Reading.State.PENDING)
        return Verdict(reading, doubt=doubt, replaces=waiting)


def reject_replaced(verdict: Verdict, today: date) -> None:
    for earlier in verdict.replaces:
        review_reading(earlier, False, today, in_polish(lambda: _("Replaced by the customer")))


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
    sent = Sent(installation, day, value, confirmed)
    verdict = Judge([sent], today).verdict(sent)
    if verdict.known:
        return verdict.reading
    upload = check_upload(photo, allow_pdf=False) if photo else None
    if verdict.doubt and not confirmed:
        raise Unusual(verdict.doubt, "confirmed")
    reject_replaced(verdict, today)
    if upload:
        verdict.reading.photo = upload.content
    record_reading(verdict.reading, today)
    return verdict.reading


def take_back(reading: Reading, today: date) -> None:
    """Withdraw a reading that a customer sent by mistake, unless it has been billed."""
    take_back_all([reading], today)


@transaction.atomic
def take_back_all(readings: Sequence[Reading], today: date) -> None:
    """`take_back` for many readings: all of them or none."""
    if any(r.source != Source.CUSTOMER or r.state == Reading.State.REJECTED for r in readings):
        raise Refusal(_("Only a reading that you sent yourself can be withdrawn."))
    served = Installation.objects.filter(meter__in=id_list(r.meter_id for r in readings))
    revisions.lock(served.values_list("contract", flat=True))
    if billed_among(readings):
        raise Refusal(_("This reading has been billed. If it is wrong, please write to us."))
    reason = in_polish(lambda: _("Withdrawn by the customer"))
    for reading in readings:
        if reading.state == Reading.State.PENDING:
            review_reading(reading, False, today, reason)
    if accepted := [one for one in readings if one.state == Reading.State.ACCEPTED]:
        withdraw_readings(accepted, reason)


def billed_among(readings: Sequence[Reading]) -> list[Reading]:
    """The accepted readings whose day is billed, to their own contract or to its building's."""
    served = Installation.objects.filter(meter__in=id_list({r.meter_id for r in readings}))
    links = list(served.values_list("meter", "contract__priced_to", "contract__parent"))
    parents = {parent for _meter, _day, parent in links if parent}
    owners = Contract.objects.filter(pk__in=id_list([*parents, *former_owners(parents)]))
    before = {one.successor_id: one for one in owners}
    by_id = {one.pk: one for one in owners}
    priced_to: dict[int, date] = defaultdict(lambda: date.min)
    for meter_id, day, parent in links:
        priced_to[meter_id] = max(priced_to[meter_id], day or date.min)
        building = by_id.get(parent)
        while building:
            priced_to[meter_id] = max(priced_to[meter_id], building.priced_to or date.min)
            building = before.get(building.pk)
    accepted = (one for one in readings if one.state == Reading.State.ACCEPTED)
    return [one for one in accepted if one.day <= priced_to[one.meter_id]]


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
        message = _(
            "We already have a reading of %(day)s: %(last)s. Send one from a later day. "
            "If you sent that one by mistake, withdraw it first."
        )
        raise Refusal(message % known, "date")
    found = flaw(last, new, installation.meter.digits, installation.meter.q3)
    if found == Flaw.BACKWARD:
        message = _(
            "That is less than the last reading, %(last)s on %(day)s. Check the digits and the "
            "meter's number. If the last reading is wrong, withdraw it if you sent it, or write "
            "to us."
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
