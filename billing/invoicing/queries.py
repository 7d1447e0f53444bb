"""Finding a contract's groups and invoices."""

from dataclasses import dataclass
from datetime import date

from django.db.models import OuterRef, QuerySet, Subquery

from billing.common import schedule
from billing.common.sums import ExactSum
from billing.contracts.models import Contract, Customer
from billing.contracts.queries import nearest_day
from billing.invoicing import holds
from billing.invoicing.models import Hold, Invoice
from billing.metering.loading import load_contract
from billing.rating.groups import Rate, groups_used, rate_on
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData
from billing.rating.results import GroupUsed, Kind
from tariffs.criteria import Service
from tariffs.queries import price_books


@dataclass(frozen=True)
class ServiceGroup:
    """One service's group and prices, or else why it has none."""

    service: Service
    rate: Rate | None = None
    group: GroupUsed | None = None
    problem: str = ""


def groups_on(
    contract: Contract, day: date, loaded: ContractData | None = None
) -> list[ServiceGroup]:
    """Each billed service's group and prices on a day, or on the contract's day nearest to it."""
    data, day = loaded or load_contract(contract), nearest_day(contract, day)
    book = price_books(contract.area_id)[contract.area_id]
    found = []
    for service in data.facts_on(day).billed_services:
        try:
            rate = rate_on(data, book, service, day)
        except Held as held:
            found.append(ServiceGroup(service, problem=holds.reason(held)))
        else:
            found.append(ServiceGroup(service, rate, groups_used([rate])[0]))
    return found


def _contract_bills(invoice: Invoice) -> QuerySet[Invoice]:
    same = Invoice.objects.filter(customer=invoice.customer_id, contract=invoice.contract_id)
    return same.exclude(kind__in=[Kind.CORRECTION, Kind.SURCHARGE])


def previous_bill(invoice: Invoice) -> Invoice | None:
    earlier = _contract_bills(invoice).filter(last_day__lt=invoice.first_day, pk__lt=invoice.pk)
    return earlier.order_by("-last_day", "-pk").first()


def provisional_bills(invoice: Invoice, since: date) -> QuerySet[Invoice]:
    """The forecasts and estimates, from a day on, that an invoice settles."""
    return (
        _contract_bills(invoice)
        .filter(kind__in=[Kind.FORECAST, Kind.ESTIMATE], last_day__range=(since, invoice.first_day))
        .order_by("first_day")
    )


def bills_with_corrections(customer: Customer) -> QuerySet[Invoice]:
    """The customer's own bills, each with the sum of its corrections as `corrected_by`."""
    corrections = Invoice.objects.filter(corrects=OuterRef("pk")).values("corrects")
    total = corrections.annotate(total=ExactSum("gross")).values("total")
    return customer.invoices.filter(corrects=None).annotate(corrected_by=Subquery(total))


def last_reading_day(contract: Contract) -> date | None:
    """The day whose reading the contract's last metered bill needs, if it has such a day."""
    hold = Hold.objects.filter(contract=contract, cause=Cause.NO_LAST_READING).first()
    return (hold and hold.last_day) or contract.last_day


def still_moving_in() -> bool:
    """Whether Struga has never been live or billed anyone, so what staff enter is no news."""
    return schedule.state() == schedule.State.NEW and not Invoice.objects.exists()
