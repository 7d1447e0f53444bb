"""What a contract pays from some day on, to set before an errand beside after it."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.contracts.models import Contract
from billing.contracts.queries import nearest_day
from billing.invoicing.queries import ServiceGroup, groups_on
from billing.quotes.what_if import Setting, coming_bill, year_cost
from billing.rating.days import Days


@dataclass(frozen=True)
class ComingBill:
    """Unless `exact`, it assumes that use goes on at its latest pace."""

    days: Days
    gross: Decimal
    exact: bool
    is_last: bool


@dataclass(frozen=True)
class Outlook:
    """The groups on `day`, the first unissued invoice to end on or after it, and a year's cost."""

    day: date
    groups: list[ServiceGroup]
    bill: ComingBill | None
    year: Decimal | None

    @property
    def figures(self) -> tuple[object, ...]:
        """What is shown of it, without the facts that chose the groups."""
        rates = [(x.rate.group.code, x.rate.price, x.rate.fee) for x in self.groups if x.rate]
        return rates, self.bill, self.year


def outlook_of(contract: Contract, since: date, today: date) -> Outlook:
    contract = Contract.objects.get(pk=contract.pk)
    setting, day = Setting.of(contract, today), nearest_day(contract, since)
    groups = groups_on(contract, day, setting.data)
    year = None if contract.last_day else year_cost(replace(setting, today=max(day, today)))
    return Outlook(day, groups, _coming(setting, day), year)


def _coming(setting: Setting, day: date) -> ComingBill | None:
    if (ahead := coming_bill(setting, day)) is None:
        return None
    days = ahead.bills[0].plan.days
    return ComingBill(days, ahead.gross, ahead.exact, days.last == setting.data.last_day)
