"""What buyers and sellers are told. All of it is Polish.

Anybody can type any address into the form, so an e-mail to one that is not confirmed holds
nothing that they typed.
"""

import logging
from datetime import date

from django.template.loader import render_to_string
from django.utils import translation

from billing.contracts.contacts import has_left
from billing.contracts.models import Contract, Customer
from billing.contracts.parties import current_utility
from billing.delivery import mail_server
from billing.delivery.emails import from_utility
from billing.delivery.handover import send_now
from billing.delivery.links import site_url
from billing.delivery.models import Problem
from billing.delivery.notices import notify, notify_staff
from billing.errands.models import Application
from billing.workflows.meters import Dials

logger = logging.getLogger(__name__)

TOPIC = "contract"


def _text(name: str, **context: object) -> tuple[str, str]:
    """A letter's subject, which is its template's first line, and its body."""
    context["utility"] = current_utility()
    with translation.override("pl"):
        text = render_to_string(f"errands/move_in/letters/{name}.txt", context).strip()
    subject, _newline, body = text.partition("\n")
    return subject, body.strip()


def send_secret(name: str, email: str, **context: object) -> bool:
    """Send at once, and say whether it went. In the outbox, staff could read its link or code."""
    problem = Problem.SERVER if mail_server.problem() else None
    problem = problem or send_now(from_utility(*_text(name, **context), email)).problem
    if problem in (None, Problem.UNCONFIRMED):
        return True
    logger.error("An e-mail about moving in could not be sent: %s", problem)
    return False


def key_of(application: Application) -> str:
    """The start of the key of each notice to an applicant who is no customer."""
    return f"application:{application.pk}:"


def welcome(bought: Contract, dials: Dials, today: date) -> None:
    subject, body = _text("welcome", contract=bought, dials=dials, site=site_url())
    _tell(bought.customer, f"moved-in:{bought.pk}", subject, body, today)


def tell_seller(sold: Contract, bought: Contract, dials: Dials, today: date) -> None:
    """For a seller whose contract ends on figures that did not come from them."""
    subject, body = _text("sold", contract=sold, dials=dials)
    _tell(sold.customer, f"sold:{sold.pk}:{bought.pk}", subject, body, today)


def _tell(customer: Customer, key: str, subject: str, body: str, today: date) -> None:
    # No letter goes to a property that they have left.
    formal = not has_left(customer.pk, customer.mailing, today)
    notify(customer, key=key, topic=TOPIC, subject=subject, body=body, formal=formal)


def reject(application: Application) -> None:
    # The clerk's reasons may quote the form, or name the address.
    reasons = application.reasons if application.email_confirmed else ""
    subject, body = _text("rejected", received=application.received, reasons=reasons)
    key = f"{key_of(application)}rejected:{application.closed}"
    notify_staff([application.email], key=key, subject=subject, body=body)
