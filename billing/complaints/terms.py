"""A contract's facts and groups in words, to set beside the proposed ones."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.common import formats
from billing.contracts.facts import facts_on, values_of
from billing.contracts.models import Contract, ContractFacts
from billing.contracts.queries import nearest_day
from billing.invoicing import holds
from billing.metering.loading import load_contract
from billing.rating.days import Days
from billing.rating.groups import Rate, groups_used, rates
from billing.rating.holds import Held
from billing.rating.inputs import ContractData
from billing.rating.results import GroupUsed
from tariffs import wording
from tariffs.book import PriceBook
from tariffs.criteria import CRITERIA, Service, as_text
from tariffs.queries import price_books


@dataclass(frozen=True)
class TermsAndGroups:
    """A contract's facts on the first and last of `days`, and its groups or why it has none."""

    days: Days
    first_facts: dict[str, object]
    last_facts: dict[str, object]
    groups: tuple[GroupUsed, ...]
    held: Held | None = None
    rates: tuple[Rate, ...] = ()

    @property
    def problem(self) -> str:
        return holds.reason(self.held) if self.held else ""


@dataclass(frozen=True)
class FactRow:
    label: str
    today: str
    then: str
    proposed: str


def fact_label(name: str) -> str:
    if name in CRITERIA:
        return str(wording.label(name))
    return str(getattr(ContractFacts._meta.get_field(name), "verbose_name", name))


def fact_text(name: str, value: object) -> str:
    if value is None or value == "":
        return _("none")
    if name in CRITERIA:
        return wording.value_text(name, as_text(value))
    return formats.volume(value) if isinstance(value, Decimal) else str(value)


def days_since(contract: Contract | ContractData, since: date, today: date) -> Days:
    return Days(nearest_day(contract, since), nearest_day(contract, max(since, today)))


def terms_since(contract: Contract, since: date, today: date) -> TermsAndGroups:
    """A contract's facts and groups from `since` to today, within the days that it runs."""
    days = days_since(contract, since, today)
    rows = list(contract.facts.all())
    first_facts, last_facts = (values_of(facts_on(rows, day)) for day in days)
    book = price_books(contract.area_id)[contract.area_id]
    try:
        found = rates_through(load_contract(contract), book, days)
    except Held as held:
        return TermsAndGroups(days, first_facts, last_facts, (), held)
    by_service = ([rate for rate in found if rate.group.service == one] for one in Service)
    groups = tuple(group for own in by_service for group in groups_used(own))
    return TermsAndGroups(days, first_facts, last_facts, groups, rates=found)


def rates_through(contract: ContractData, book: PriceBook, days: Days) -> tuple[Rate, ...]:
    """The rates of every service that a contract has on these days. Raises `Held`."""
    return tuple(
        rate
        for piece in days.cut(facts.valid_from for facts in contract.facts)
        for service in contract.facts_on(piece.first).billed_services
        for rate in rates(contract, book, service, piece)
    )


def side_by_side(before: TermsAndGroups, after: TermsAndGroups) -> list[FactRow]:
    """Each fact that is set: today, on the first day, and as proposed from that day."""
    columns = (before.last_facts, before.first_facts, after.first_facts)
    return [
        FactRow(fact_label(name), *(fact_text(name, facts[name]) for facts in columns))
        for name in before.last_facts
        if any(facts[name] not in (None, "") for facts in columns)
    ]
