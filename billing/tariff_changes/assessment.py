"""Checking a draft against its area's prices: its errors, warnings and affected contracts."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Max, Q, QuerySet
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.contracts.queries import running
from billing.invoicing.models import Invoice
from billing.tariff_changes import publishing, subsidies
from billing.tariff_changes.grid import disagreements
from billing.tariff_changes.models import Draft
from tariffs import sheet
from tariffs.book import PriceBook, TariffSpec
from tariffs.checks import Checked, check_sheet
from tariffs.criteria import Service
from tariffs.doubts import doubts
from tariffs.queries import price_books, tariff_spec, vat_percent
from tariffs.sheet import Finding


def vat_for(starts: date, today: date) -> Decimal:
    """The VAT rate at which a tariff's gross figures are shown."""
    return vat_percent(max(starts, today)) or Decimal(0)


@dataclass(frozen=True)
class Amendment:
    """One cell that an erratum changes."""

    service: str
    code: str
    column: str
    before: str
    after: str


class Assessment:
    """A draft's checks. `book` is the area's published prices; `new_book` adds the draft."""

    def __init__(self, draft: Draft, today: date, book: PriceBook | None = None) -> None:
        self.draft, self.tariff, self.today = draft, draft.tariff, today
        self.book = book or price_books(self.tariff.area_id)[self.tariff.area_id]
        self.grid = draft.grid
        self.checked: Checked = check_sheet(self.grid.sheet, draft.periods)
        self.spec = tariff_spec(self.tariff, self.checked.groups)
        others = tuple(one for one in self.book.tariffs if one.id != self.tariff.pk)
        self.new_book = replace(self.book, tariffs=(*others, self.spec))

    @cached_property
    def vat(self) -> Decimal:
        return vat_for(self.tariff.starts, self.today)

    @cached_property
    def errors(self) -> list[Finding]:
        found = list(self.checked.errors)
        if self.draft.erratum:
            return found + list(self._erratum_errors())
        try:
            publishing.check_start(self.book, self.spec)
        except Refusal as refusal:
            found.append(Finding(None, "", str(refusal)))
        return found

    @cached_property
    def doubts(self) -> list[Finding]:
        before = publishing.predecessors(self.book, self.spec)
        # What was accepted when the tariff was published is not asked about again.
        accepted = doubts(Checked(self._published.groups, ()), before) if self.draft.erratum else []
        found = [
            *disagreements(self.grid, self.vat),
            *(doubt for doubt in doubts(self.checked, before) if doubt not in accepted),
        ]
        if not self.checked.errors:
            running = [one for one in self.book.subsidies if one.last >= self.tariff.starts]
            misfits = (subsidies.misfit(self.new_book, one) for one in running)
            found += [Finding(None, "", message) for message in misfits if message]
        return found

    def require_sound(self) -> None:
        if self.errors:
            raise Refusal(_("Mend the draft's errors first. %s") % self.errors[0].message)

    @cached_property
    def _published(self) -> TariffSpec:
        return next(one for one in self.book.tariffs if one.id == self.tariff.pk)

    def _erratum_errors(self) -> Iterator[Finding]:
        # Pins, subsidies and issued invoices name these groups.
        old, new = ({(g.service, g.code) for g in t.groups} for t in (self._published, self.spec))
        if old != new:
            codes = ", ".join(sorted(code for _service, code in old ^ new))
            yield Finding(None, "", _("An erratum can't add, remove or rename groups: %s.") % codes)
        elif not self.amendments:
            yield Finding(None, "", _("The erratum changes nothing yet."))

    @cached_property
    def amendments(self) -> list[Amendment]:
        found = []
        for group in self.spec.groups if self.draft.erratum else ():
            if old := self._published.group(group.service, group.code):
                before, after = sheet.row_of(old), sheet.row_of(group)
                found += [
                    Amendment(group.service.value, group.code, name, before[name], after[name])
                    for name in before
                    if before[name] != after[name]
                ]
        return found

    @cached_property
    def since(self) -> date:
        """The first day whose price may change."""
        starts = {
            sheet.figure_column(item, period): day
            for period, day in enumerate(self.spec.period_starts)
            for item in sheet.ITEMS
        }
        days = (starts.get(one.column, self.spec.starts) for one in self.amendments)
        return min(days, default=self.spec.starts)

    @cached_property
    def reach(self) -> Q:
        services = {Service(one.service) for one in self.amendments} or self.spec.services
        return publishing.reach(self.tariff.area_id, self.book, self.spec, services)

    @property
    def contracts(self) -> QuerySet[Contract]:
        return Contract.objects.filter(self.reach, running(self.since))

    @cached_property
    def in_billed_time(self) -> bool:
        return self.contracts.filter(priced_to__gte=self.since).exists()

    @cached_property
    def fingerprint(self) -> str:
        """A hash that changes with the prices, or with the invoices that they would correct."""
        tariffs = [
            (one.id, one.starts, one.months, one.part_periods, list(map(sheet.row_of, one.groups)))
            for one in self.new_book.tariffs
        ]
        invoices = Invoice.objects.filter(contract__area=self.tariff.area_id)
        latest = invoices.aggregate(pk=Max("pk")) if self.in_billed_time else None
        contents = json.dumps([tariffs, self.book.subsidies, latest], default=str)
        return hashlib.sha256(contents.encode()).hexdigest()


def reason_for(draft: Draft) -> str:
    """The reason, in Polish, printed on the corrections that follow from a draft."""
    if not draft.erratum:
        return publishing.reason_for_start(draft.tariff)
    details = {"name": draft.tariff.name[:150], "reason": draft.reason}
    return in_polish(lambda: _("Erratum to tariff “%(name)s”: %(reason)s") % details)
