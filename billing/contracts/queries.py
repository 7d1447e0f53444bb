"""Finding contracts, their days and their numbers."""

import re
from datetime import date

from django.db.models import F, Q, QuerySet

from billing.common.formats import fold
from billing.contracts.facts import calendar_of
from billing.contracts.models import Contract, Customer
from billing.rating.days import DAY
from billing.rating.inputs import ContractData
from billing.rating.periods import next_period_start


def running(day: date, prefix: str = "") -> Q:
    """A filter for contracts that have not ended before a day. `prefix` is the path to them."""
    return Q(**{f"{prefix}last_day": None}) | Q(**{f"{prefix}last_day__gte": day})


def nearest_day(contract: Contract | ContractData, day: date) -> date:
    return min(max(day, contract.first_day), contract.last_day or date.max)


def next_period(contract: Contract, today: date) -> date:
    """The first day of the contract's next period whose start is neither past nor billed."""
    day = max(today, (contract.billed_to or contract.first_day - DAY) + DAY)
    return next_period_start(calendar_of(contract, list(contract.facts.all())), day)


def suggested_number() -> str:
    """The next free contract number, counting up from the newest one's. Empty if none is found."""
    newest = Contract.objects.order_by("-pk").values_list("number", flat=True).first() or "U-0"
    # A year at the end, as in 17/2026, is not the counter.
    parts = re.fullmatch(r"(.*?)([0-9]+)(\D*|\D+20[0-9]{2})", newest)
    if not parts:
        return ""
    head, digits, tail = parts.groups()
    numbers = [f"{head}{int(digits) + step:0{len(digits)}d}{tail}" for step in range(1, 51)]
    taken = set(Contract.objects.filter(number__in=numbers).values_list("number", flat=True))
    return next((number for number in numbers if number not in taken), "")


def matching(query: str, *fields: str) -> Q:
    """A filter for rows that have each word of `query` in one of these folded fields."""
    condition = Q()
    for word in fold(query).split()[:8]:
        condition &= Q(*((f"{field}__contains", word) for field in fields), _connector=Q.OR)
    return condition


def contracts_of(customer: Customer) -> QuerySet[Contract]:
    """A customer's contracts: those with no last day first, then the latest to end."""
    return customer.contracts.order_by(F("last_day").desc(nulls_first=True), "pk")


def address_order(contract: Contract) -> tuple[str, int]:
    """A key that sorts contracts by supply address, with house 2 before house 10."""
    address = fold(f"{contract.supply_city} {contract.supply_street}")
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(6), address), contract.pk
