"""Which of a customer's cases and readings a login may see or take back, and who sent them."""

from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.complaints.models import Case
from billing.contracts.models import Customer
from billing.metering.models import Installation, Reading, Source
from portal.accounts.access import customers_of, is_holder
from portal.accounts.models import Access


def cases_of(user: User) -> QuerySet[Case]:
    """All the cases of the customers that a login holds, and those that it filed as a guest."""
    held = user.accesses.filter(level=Access.Level.HOLDER).values("customer")
    own = Q(created_by=user, customer__in=customers_of(user))
    return Case.objects.filter(Q(customer__in=held) | own)


def logins_of(customer: Customer) -> set[int]:
    """The ids of the logins that reach the customer, or once did."""
    past = Access.history.filter(customer=customer.pk, user__is_staff=False)
    present = customer.accesses.filter(user__is_staff=False)
    return {*past.values_list("user", flat=True), *present.values_list("user", flat=True)}


def is_from_another_household(reading: Reading, customer: Customer) -> bool:
    """Whether it was sent for another customer. A backdated sale moves readings between them."""
    if author := reading.created_by:
        return not author.is_staff and author.pk not in logins_of(customer)
    shared = reading.meter.installations.exclude(contract__customer=customer)
    return reading.source == Source.CUSTOMER and shared.exists()


def may_take_back(user: User, reading: Reading, customer: Customer) -> bool:
    if reading.created_by_id == user.pk:
        return True
    return is_holder(user, customer) and not is_from_another_household(reading, customer)


def refuse_replacing(user: User, installation: Installation, day: date, value: Decimal) -> None:
    """A new reading withdraws that day's unreviewed one, which may not be this login's to do."""
    waiting = installation.meter.readings.filter(day=day, state=Reading.State.PENDING)
    customer = installation.contract.customer
    if not all(may_take_back(user, one, customer) for one in waiting.exclude(value=value)):
        message = _(
            "Somebody else has sent a reading of this day, and we are checking it. "
            "Send yours on a later day, or write to us."
        )
        raise Refusal(message, "date")
