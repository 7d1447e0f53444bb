"""The changes by which a complaint can be upheld."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Protocol

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.complaints.terms import fact_label, fact_text
from billing.contracts import revisions
from billing.contracts.consents import record_office_consent
from billing.contracts.facts import facts_on
from billing.contracts.models import Contract
from billing.contracts.operations import change_facts, pin_group, unpin
from billing.invoicing.issuing import Draft
from billing.metering.faults import mark_faulty
from billing.metering.fitting import Fitting, fit
from billing.metering.models import Installation, Reading, Source
from billing.metering.readings import accepted_readings, correct_reading
from billing.metering.timeline import Timeline
from billing.rating.days import Days
from billing.rating.inputs import FaultKind
from tariffs.criteria import Q3
from tariffs.models import Group


class Remedy(Protocol):
    """A change to a contract. Its `repr` is part of a preview's fingerprint."""

    @property
    def since(self) -> date:
        """The first day that the change affects."""

    def describe(self, contract: Contract) -> list[str]:
        """Sentences for the letter. Called before the change is made."""

    def apply(self, contract: Contract, reason: str) -> None:
        """Make the change. `reason` is Polish, and is printed on the corrections."""


class Grant(Protocol):
    """A correction of one invoice that changes nothing in the contract, such as a rebate."""

    def describe(self, contract: Contract) -> list[str]:
        """Sentences for the letter."""

    def draft(self, contract: Contract, reason: str, today: date) -> Draft:
        """The correction. `reason` is Polish, and is printed on it."""


@dataclass(frozen=True)
class NewFacts:
    """New contract terms from a day on. A pinned group would override them, unless `unpins`.

    They last until a later change of the same term, but replace any made up to the day `through`.
    """

    since: date
    changes: dict[str, object]
    unpins: bool = False
    through: date | None = None

    def days(self, contract: Contract) -> list[date]:
        """The days from which the terms are to be set."""
        later = contract.facts.filter(valid_from__gt=self.since)
        later = later.filter(valid_from__lte=self.through or self.since)
        return [self.since, *later.values_list("valid_from", flat=True)]

    def describe(self, contract: Contract) -> list[str]:
        day, was = formats.day(self.since), facts_on(list(contract.facts.all()), self.since)
        facts = "; ".join(_new_fact(n, getattr(was, n), v) for n, v in self.changes.items())
        sentences = []
        if facts:
            text = _("The contract's terms from %(day)s – %(facts)s.")
            sentences.append(text % {"day": day, "facts": facts})
        if self.unpins:
            sentences.append(_("From %s the group follows from the contract's terms.") % day)
        return sentences

    def apply(self, contract: Contract, reason: str) -> None:
        if not self.changes and not self.unpins:
            raise Refusal(_("Choose at least one term to change."))
        days = self.days(contract) if self.changes else []
        changed = [change_facts(contract, day, self.changes, reason) for day in days]
        if changed and not any(changed):
            raise Refusal(
                _("On %s the contract already has these terms. Choose the day they went wrong.")
                % formats.day(self.since),
                "from",
            )
        if self.changes.get("delivery") == "electronic":
            record_office_consent(contract, self.since)
        if self.unpins:
            for pin in contract.pins.all():
                unpin(pin, self.since, reason)


def _new_fact(name: str, old: object, new: object) -> str:
    text = f"{fact_label(name)}: {fact_text(name, new)}"
    return (
        text
        if old == new
        else _("%(new)s (was: %(old)s)") % {"new": text, "old": fact_text(name, old)}
    )


@dataclass(frozen=True)
class MeterSize:
    """A meter's right Q3. It holds for all the meter's days, of which `since` is the first."""

    installation_id: int
    since: date
    q3: Decimal

    def describe(self, contract: Contract) -> list[str]:
        meter = _installation(contract, self.installation_id).meter
        return [
            _("The flow Q3 of meter %(meter)s is %(new)s, not %(old)s.")
            % {"meter": meter, "new": fact_text(Q3, self.q3), "old": fact_text(Q3, meter.q3)}
        ]

    def apply(self, contract: Contract, reason: str) -> None:
        fitting = Fitting.of(_installation(contract, self.installation_id))
        if fitting.q3 == self.q3:
            raise Refusal(_("The meter already has this flow."), "q3")
        fit(replace(fitting, q3=self.q3), reason=reason)


@dataclass(frozen=True)
class PinnedGroups:
    """Groups chosen by staff, at most one for each tariff and service."""

    since: date
    group_ids: tuple[int, ...]
    until: date | None = None

    def _groups(self) -> list[Group]:
        return list(Group.objects.filter(pk__in=self.group_ids).select_related("tariff"))

    def describe(self, contract: Contract) -> list[str]:
        days = _("from %s") % formats.day(self.since)
        if self.until:
            days = formats.days(self.since, self.until)
        return [
            _("Group %(group)s of the tariff “%(tariff)s” applies: %(days)s.")
            % {"group": group, "tariff": group.tariff, "days": days}
            for group in self._groups()
        ]

    def apply(self, contract: Contract, reason: str) -> None:
        if not self.group_ids:
            raise Refusal(_("Choose at least one group."))
        if not contract.starts <= self.since <= (contract.last_day or date.max):
            raise Refusal(_("The contract did not run on %s.") % formats.day(self.since), "from")
        for group in self._groups():
            pin_group(contract, group, self.since, reason, self.until)


@dataclass(frozen=True)
class CorrectedReading:
    """The right value of a meter's reading on the day `since`, be it its first or its last."""

    installation_id: int
    since: date
    value: Decimal

    def _found(self, contract: Contract) -> tuple[Installation, Decimal, str]:
        installation = _installation(contract, self.installation_id)
        readings = accepted_readings([installation.meter_id])[installation.meter_id]
        reading = Timeline(installation, readings).on(self.since)
        if reading is None:
            raise Refusal(_("The meter has no reading on %s.") % formats.day(self.since), "reading")
        return installation, reading.value, reading.source

    def describe(self, contract: Contract) -> list[str]:
        installation, old, _source = self._found(contract)
        return [
            _("The reading of meter %(meter)s on %(day)s is %(new)s, not %(old)s.")
            % {
                "meter": installation.meter,
                "day": formats.day(self.since),
                "new": formats.volume(self.value),
                "old": formats.volume(old),
            }
        ]

    def apply(self, contract: Contract, reason: str) -> None:
        installation, old, source = self._found(contract)
        if old == self.value:
            raise Refusal(_("The reading already has this value."), "value")
        fitting = Fitting.of(installation)
        if source == Source.INITIAL:
            fit(replace(fitting, initial=self.value), reason=reason)
        elif source == Source.FINAL:
            fit(replace(fitting, removed=self.since, final=self.value), reason=reason)
        else:
            reading = installation.meter.readings.get(day=self.since, state=Reading.State.ACCEPTED)
            correct_reading(reading, self.value, reason)


@dataclass(frozen=True)
class FaultyDays:
    """Days on which a meter, as its test has shown, did not count rightly."""

    installation_id: int
    since: date
    until: date
    daily_m3: Decimal | None = None
    kind: str = FaultKind.MISCOUNTING

    def describe(self, contract: Contract) -> list[str]:
        return [
            _("Meter %(meter)s was faulty on %(days)s, so those days are billed at a mean use.")
            % {
                "meter": _installation(contract, self.installation_id).meter,
                "days": formats.days(self.since, self.until),
            }
        ]

    def apply(self, contract: Contract, reason: str) -> None:
        installation = _installation(contract, self.installation_id)
        mark_faulty(installation, Days(self.since, self.until), reason, self.daily_m3, self.kind)


@dataclass(frozen=True)
class Recalculation:
    """No new change: only the corrections for what staff have already put right elsewhere."""

    since: date

    def describe(self, contract: Contract) -> list[str]:
        return [_("The contract's invoices have been worked out again.")]

    def apply(self, contract: Contract, reason: str) -> None:
        revisions.note_change([contract], self.since, reason)


def _installation(contract: Contract, pk: int) -> Installation:
    found = contract.installations.select_related("meter").filter(pk=pk).first()
    if found is None:
        raise Refusal(_("This meter is not on this contract."))
    return found


def make_change(remedy: Remedy, contract: Contract, case_number: str) -> list[str]:
    """Apply a remedy to a locked contract, and return what the letter says of it."""
    described, reason = in_words(remedy, contract, case_number)
    remedy.apply(contract, reason)
    return described


def in_words(change: Remedy | Grant, contract: Contract, case_number: str) -> tuple[list[str], str]:
    """What the letter says of a change, and the reason to print on its corrections."""
    described = in_polish(lambda: "\n".join(change.describe(contract))).splitlines()
    reason = in_polish(lambda: _("Decision in case %s.") % case_number)
    return described, " ".join([reason, *described])[: revisions.REASON_LENGTH]
