"""Contracts that may be in the wrong group. These are hints: none changes a bill."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import Case, Exists, Max, Min, OuterRef, Q, QuerySet, Subquery, When

from billing.common.sums import ExactSum
from billing.contracts.models import Contract, ContractFacts
from billing.contracts.queries import running
from billing.invoicing.models import InvoiceLine
from billing.ledger.queries import chunks
from billing.metering.loading import load_contracts
from billing.metering.models import Installation
from billing.rating.groups import Rate, rate_on
from billing.rating.holds import Held
from billing.rating.inputs import MeterRole
from billing.rating.results import Item
from tariffs.book import GroupSpec
from tariffs.criteria import Service
from tariffs.queries import price_books

LOOK_BACK = timedelta(days=365)
# Less than two billed months say too little about a customer's usual use.
FEWEST_DAYS = 59
DAYS_A_MONTH = Decimal(365) / 12
VOLUME_ITEMS = (Item.USAGE, Item.PROVISIONAL, Item.TAKEN_BACK)
# A customer can agree to another cycle or form of invoice, but not to other facts.
_NEGOTIABLE = ("cycle_months", "forecast", "delivery")


@dataclass(frozen=True)
class WrongSide:
    """A contract whose use is outside its own group's advice, or suits a large users' group."""

    contract: Contract
    monthly_m3: Decimal
    group: GroupSpec
    advised: GroupSpec

    @property
    def own(self) -> bool:
        return self.group is self.advised


def _with_facts(today: date) -> QuerySet[Contract]:
    facts = ContractFacts.objects.filter(contract=OuterRef("pk"), valid_from__lte=today)
    now = {
        name: Subquery(facts.order_by("-valid_from").values(name)[:1])
        for name in ("kind", "basis", "building")
    }
    return Contract.objects.filter(running(today)).alias(**now).select_related("customer")


def households_with_nip(today: date) -> QuerySet[Contract]:
    """Households whose customer has a NIP, except blocks of flats: housing communities have one."""
    households = _with_facts(today).filter(Q(kind="household"), Q(building="single"))
    return households.exclude(customer__nip="")


def norms_with_meter(today: date) -> QuerySet[Contract]:
    fitted = Installation.objects.filter(
        contract=OuterRef("pk"), removed=None, role__in=[MeterRole.MAIN, MeterRole.FLAT]
    )
    return _with_facts(today).filter(Q(basis="norm"), Exists(fitted))


def wrong_side_of_advice(today: date) -> list[WrongSide]:
    """Contracts whose billed use over twelve months goes against group advice, largest first."""
    books = price_books()
    advising = [
        group
        for book in books.values()
        for service in Service
        if (tariff := book.in_force(service, today))
        for group in tariff.groups
        if group.advised_over is not None or group.advised_upto is not None
    ]
    uses = dict(_candidates(today, advising)) if advising else {}
    ids, found = sorted({key for key, _service in uses}), []
    for chunk in chunks(ids):
        some = Contract.objects.filter(running(today), pk__in=chunk)
        contracts = list(some.select_related("customer"))
        loaded = load_contracts(contracts)
        for contract in contracts:
            data = loaded[contract.pk]
            for service in data.facts_on(today).billed_services:
                if (monthly := uses.get((contract.pk, service))) is None:
                    continue
                try:
                    rate = rate_on(data, books[contract.area_id], service, today)
                except Held:
                    continue
                if advised := _broken_advice(rate, monthly):
                    found.append(WrongSide(contract, monthly, rate.group, advised))
    return sorted(found, key=lambda one: -one.monthly_m3)


def _candidates(
    today: date, advising: list[GroupSpec]
) -> Iterator[tuple[tuple[int, str], Decimal]]:
    """Monthly use by contract and service, if it is large or billed in a large users' group."""
    since = today - LOOK_BACK
    lines = InvoiceLine.objects.filter(invoice__issued__gt=since, invoice__last_day__gt=since)
    limits = [m3 for g in advising for m3 in (g.advised_over, g.advised_upto) if m3 is not None]
    for_large = {group.code for group in advising if group.advised_over is not None}
    rows = lines.exclude(item=Item.SURCHARGE).values_list("invoice__contract", "service")
    for key, service, m3, first, last, large_group in rows.order_by().annotate(
        m3=ExactSum(Case(When(item__in=VOLUME_ITEMS, then="quantity")), 4),
        first=Min("invoice__first_day"),
        last=Max("invoice__last_day"),
        large_group=Max("group", filter=Q(group__in=for_large or [""])),
    ):
        days = (last - first).days + 1
        monthly = m3 * DAYS_A_MONTH / days
        if days >= FEWEST_DAYS and (large_group or monthly > min(limits)):
            yield (key, service), monthly


def _broken_advice(rate: Rate, monthly: Decimal) -> GroupSpec | None:
    own, facts = rate.group, rate.profile.as_dict()
    if not own.suits(monthly):
        return own
    if own.advised_over is not None:
        return None
    for group in rate.tariff.groups:
        accepted = group.conditions.accepted
        fits = all(facts[name] in accepted[name] for name in accepted if name not in _NEGOTIABLE)
        for_large = group.advised_over is not None and group.service == own.service
        if for_large and fits and group.suits(monthly):
            return group
    return None
