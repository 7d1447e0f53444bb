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
from billing.contracts.models import Contract
from billing.contracts.operations import change_facts, pin_group, unpin
from billing.metering.faults import mark_faulty
from billing.metering.fitting import Fitting, fit
from billing.metering.models import Installation, Reading, Source
from billing.metering.readings import accepted_readings, correct_reading
from billing.metering.timeline import Timeline
from billing.rating.days import Days
from billing.rating.inputs import FaultKind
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


@dataclass(frozen=True)
class NewFacts:
    """New contract terms from a day on. A pinned group would override them, unless `unpins`."""

    since: date
    changes: dict[str, object]
    unpins: bool = False

    def describe(self, contract: Contract) -> list[str]:
        day = formats.day(self.since)
        facts = "; ".join(f"{fact_label(n)}: {fact_text(n, v)}" for n, v in self.changes.items())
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
        if self.changes and not change_facts(contract, self.since, self.changes, reason):
            raise Refusal(
                _("On %s the contract already has these terms. Choose the day they went wrong.")
                % formats.day(self.since),
                "from",
            )
        if self.unpins:
            for pin in contract.pins.all():
                unpin(pin, self.since, reason)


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
    described = in_polish(lambda: "\n".join(remedy.describe(contract))).splitlines()
    reason = in_polish(lambda: _("Decision in case %s.") % case_number)
    remedy.apply(contract, " ".join([reason, *described])[: revisions.REASON_LENGTH])
    return described
