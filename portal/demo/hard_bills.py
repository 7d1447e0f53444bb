"""The hard bills that need more than a contract's plan: a fault, a subsidy and corrections."""

from decimal import Decimal
from typing import TYPE_CHECKING

from billing.contracts.models import Contract
from billing.contracts.parties import save_customer
from billing.invoicing import buyers, corrections, issuing
from billing.invoicing.queries import groups_on
from billing.metering.faults import mark_faulty
from billing.metering.readings import correct_reading
from billing.rating.days import DAY, Days
from billing.tariff_changes.subsidies import save_subsidy
from billing.workflows.rebates import draft_rebate
from portal.demo.calendar import Calendar
from tariffs.criteria import Service
from tariffs.models import Subsidy

if TYPE_CHECKING:
    from portal.demo.town import Town

MISREAD_BY = Decimal(3)


def before_billing(town: "Town") -> None:
    calendar = Calendar(town.today)
    meter = town.contracts["business"].installations.get()
    mark_faulty(meter, Days(calendar.ago(4, 5), calendar.ago(4, 24)), "Zatarte liczydło")
    days = Days(calendar.ago(3), calendar.ago(0) - DAY)
    for one in groups_on(town.contracts["flat_2"], days.first):
        if one.service == Service.SEWAGE and one.group:
            span = {"first_day": days.first, "last_day": days.last}
            group = {"area": town.area, "service": one.service, "group": one.group.code}
            save_subsidy(Subsidy(per_m3=Decimal("1.50"), **group, **span))


def correct_some(town: "Town") -> None:
    _correct_a_reading(town.contracts["swap"], town)
    garden = town.contracts["garden"].invoices.latest("pk")
    reason = "Woda z pękniętej rury wsiąkła w grunt"
    issuing.issue(
        [draft_rebate(garden, Service.SEWAGE, Decimal(5), reason, town.today)], town.today
    )
    unpaid = town.contracts["rollover"].invoices.latest("pk")
    reason = "Bonifikata za przerwę w dostawie wody"
    issuing.issue([draft_rebate(unpaid, None, Decimal(20), reason, town.today)], town.today)
    buyer = town.contracts["buyer"]
    first_name, _space, surname = buyer.customer.name.partition(" ")
    buyer.customer.name = f"{first_name} Maria {surname}"
    save_customer(buyer.customer)
    buyers.mend([buyer.invoices.latest("pk")], "Pominięte drugie imię", town.today)


def _correct_a_reading(contract: Contract, town: "Town") -> None:
    [billed] = contract.invoices.latest("pk").working.meters
    meter = contract.installations.get(pk=billed.key).meter
    reading = meter.readings.get(day=billed.closing.day)
    correct_reading(reading, reading.value - MISREAD_BY, today=town.today)
    corrections.correct(contract, town.today, "Błędny odczyt wodomierza")
