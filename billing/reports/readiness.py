"""How far an installation has got with its data, and what the scheduler would find to do."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Min

from billing.contracts.models import Contract, ContractFacts
from billing.delivery.queries import under_way
from billing.ledger.queries import debtors
from billing.metering.models import Meter, Reading
from billing.payments.models import Payment
from billing.payments.preferences import payment_settings
from tariffs.criteria import Service
from tariffs.models import Tariff
from tariffs.queries import price_books

METERED = ("meter", "flat_meter")


@dataclass(frozen=True)
class Register:
    contracts: int
    meters: int
    readings: int
    without_meter: int


@dataclass(frozen=True)
class Backlog:
    messages: int
    # Those who may get a reminder. None do while reminders are turned off.
    debtors: int
    last_payment: date | None


def published_tariffs() -> int:
    return Tariff.objects.published().count()


def tariff_gaps() -> list[tuple[str, date]]:
    """Each area whose earliest contract starts before any tariff does, with that day."""
    books = price_books()
    starts = Contract.objects.values_list("area", "area__code").annotate(Min("first_day"))
    return [
        (code, day)
        for area, code, day in starts.order_by("area__code")
        if area not in books or not any(books[area].in_force(one, day) for one in Service)
    ]


def register() -> Register:
    metered = ContractFacts.objects.filter(basis__in=METERED).values("contract")
    bare = Contract.objects.filter(pk__in=metered, installations=None)
    return Register(
        Contract.objects.count(), Meter.objects.count(), Reading.objects.count(), bare.count()
    )


def backlog(today: date) -> Backlog:
    return Backlog(
        under_way().count(),
        len(debtors(today)) if payment_settings().send_reminders else 0,
        Payment.objects.order_by("-day").values_list("day", flat=True).first(),
    )
