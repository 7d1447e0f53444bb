"""A complaint's claim that one fact is wrong: what can be claimed, and filing it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.complaints import operations
from billing.complaints.models import Case, Claim, Kind
from billing.complaints.upholding import Claimed, upholding
from billing.contracts.models import Contract, Customer
from billing.contracts.queries import nearest_day
from billing.metering.loading import load_contract
from billing.rating.groups import profile_on
from tariffs import wording
from tariffs.book import PriceBook, TariffSpec
from tariffs.criteria import CRITERIA, FREE_TEXT, Q3, Conditions, Service
from tariffs.queries import price_books

# The flows that meters are made in, as their dials show them.
METER_SIZES = ("1", "1.6", "2.5", "4", "6.3", "10", "16", "25", "40", "63", "100", "160", "250")


@dataclass(frozen=True)
class Disputable:
    """A fact that groups differ by. Values are spelled as in a group sheet."""

    name: str
    values: tuple[str, ...]
    current: str = ""

    @property
    def label(self) -> str:
        return str(wording.label(self.name))

    @property
    def current_text(self) -> str:
        return wording.value_text(self.name, self.current)

    @property
    def choices(self) -> list[tuple[str, str]]:
        return [(value, wording.value_text(self.name, value)) for value in self.values]


def deciding_values(tariffs: Iterable[TariffSpec]) -> list[Disputable]:
    """Each fact by which two groups of one tariff and service differ, with its possible values."""
    rivals = [
        [group.conditions for group in tariff.groups if group.service == service]
        for tariff in tariffs
        for service in Service
    ]
    return [
        Disputable(name, _values(name, [one for some in rivals for one in some]))
        for name in CRITERIA
        if any(len({_asks(one, name) for one in some}) > 1 for some in rivals)
    ]


def _asks(conditions: Conditions, name: str) -> object:
    return (conditions.q3_over, conditions.q3_upto) if name == Q3 else conditions.accepted.get(name)


def _values(name: str, conditions: list[Conditions]) -> tuple[str, ...]:
    if name == Q3:
        return METER_SIZES
    named = {value for one in conditions for value in one.accepted.get(name, ())}
    if name in FREE_TEXT:
        return (*sorted(named), "")
    criterion = CRITERIA[name]
    # Of the twelve billing periods, a tariff knows a few.
    any_will_do = criterion.values or any(name not in one.accepted for one in conditions)
    return tuple(value for value in criterion.options if any_will_do or value in named)


def disputable(contract: Contract, today: date) -> list[Disputable]:
    """The facts that have decided this contract's group so far, with their values today."""
    data, day = load_contract(contract), nearest_day(contract, today)
    book = price_books(contract.area_id)[contract.area_id]
    current = profile_on(data, day).as_dict()
    return [
        Disputable(one.name, one.values, current[one.name])
        for one in deciding_values(_in_force(book, contract.first_day, day))
        # With no meter there is no size to dispute.
        if one.name != Q3 or current[Q3] != "0"
    ]


def _in_force(book: PriceBook, first: date, last: date) -> list[TariffSpec]:
    at_first = [book.in_force(service, first) for service in Service]
    return [one for one in book.tariffs if one in at_first or first <= one.starts <= last]


def check_claim(contract: Contract, claimed: Claimed, today: date) -> None:
    """Refuse a fact or a value that no group of this contract's area depends on."""
    facts = {one.name: one for one in disputable(contract, today)}
    if claimed.fact not in facts:
        known = ", ".join(f"{one.label} [{name}]" for name, one in facts.items()) or _("none")
        raise Refusal(
            _("This contract's group does not depend on that. It depends on: %s.") % known, "fact"
        )
    if claimed.value not in (values := facts[claimed.fact].values):
        known = ", ".join(f"“{value}”" for value in values)
        raise Refusal(_("Choose one of these values: %s.") % known, "value")


@transaction.atomic
def file_case(
    customer: Customer,
    kind: str,
    description: str = "",
    *,
    today: date,
    fact: str = "",
    value: str = "",
    **details: Any,
) -> Case:
    """File a case as `open_case` does, with the claim that `fact` should be `value`, if any.

    A claim needs no description. It is filed even if it would cost more or lead to no group.
    """
    if not fact:
        if value:
            raise Refusal(_("Say which fact is wrong."), "fact")
        return operations.open_case(customer, kind, description, today=today, **details)
    if kind != Kind.GROUP:
        raise Refusal(_("Only a complaint about the tariff group can name a fact."), "fact")
    claimed = Claimed(fact, value, details.get("since"))
    contract = operations.contract_concerned(
        customer, kind, details.get("contract"), details.get("invoice")
    )
    assert contract, "only a question can be without a contract"
    check_claim(contract, claimed, today)
    upholding(contract, claimed, today)
    description = description.strip() or in_polish(lambda: claim_text(fact, value))
    case = operations.open_case(customer, kind, description, today=today, **details)
    claim, _created = Claim.objects.get_or_create(
        case=case, defaults={"fact": fact, "value": value}
    )
    if (claim.fact, claim.value) != (fact, value):
        raise Refusal(
            _("Case %s has the same description. Describe this one differently, or write in it.")
            % case,
            "description",
        )
    return case


def claim_text(fact: str, value: str) -> str:
    words = {"fact": capfirst(wording.label(fact)), "value": wording.value_text(fact, value)}
    return _("%(fact)s should be “%(value)s”.") % words


def claim_of(case: Case) -> Claimed | None:
    """What a case claims, unless it has since been refiled as another kind."""
    claim = Claim.objects.filter(case=case).first() if case.kind == Kind.GROUP else None
    return Claimed(claim.fact, claim.value, case.since) if claim else None
