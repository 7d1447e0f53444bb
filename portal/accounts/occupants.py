"""A later occupant can sign up from a bill before the office hears that the customer has left."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.actor import current_request
from billing.contracts.contacts import contracts_at, mailboxes
from billing.contracts.models import Contract, Customer
from portal.accounts import announcements, guests
from portal.accounts.models import Access, ActivationCode


def posted_to(code: ActivationCode, customer: Customer, user: User) -> list[int]:
    """The contracts of the property whose occupant could have taken this code from the post.

    None for a login whose address is on record as the customer's, as that shows who they are.
    """
    on_paper = customer.invoices.filter(contract__in=code.printed_for.all(), delivery="paper")
    if user.email.lower() in mailboxes(customer) or not on_paper.exists():
        return []
    return list(contracts_at(customer.pk, customer.mailing))


def turn_out(contracts: Sequence[Contract], **_signal: Any) -> None:
    """Withdraw each access whose code would not have worked, had these ends been known in time."""
    suspect = Access.objects.filter(posted_to__in=contracts)
    for access in suspect.distinct().select_related("user", "customer").order_by("customer"):
        gained = timezone.localdate(access.created_at)
        if access.posted_to.exclude(last_day__lt=gained).exists():
            continue
        announcements.occupant_removed(access)
        guests.withdraw(access)
        # A customer's errand tries its end out, too.
        if (request := current_request()) and request.user.is_staff:
            text = _(
                "The login %(login)s loses its access to %(customer)s. It was set up after the "
                "contract's last day, with a code posted to the property. Check the customer's "
                "e-mail addresses and refunds. If the login is their own, give them a new code."
            )
            named = {"login": access.user.email, "customer": access.customer}
            messages.warning(request, text % named)
