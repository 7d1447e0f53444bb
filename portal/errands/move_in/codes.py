from django.contrib.auth.models import User
from django.urls import reverse

from billing.contracts.contacts import mailboxes
from billing.delivery.links import site_url
from billing.errands.models import Application
from billing.errands.move_in import letters
from portal.accounts import activation


def send_code(application: Application, by: User | None = None) -> bool | None:
    """E-mail an accepted applicant their way into the portal. None if they are due no code.

    It goes only to a confirmed address that is the customer's own. Anybody can claim a name.
    """
    customer = application.customer
    stands = application.state == Application.State.ACCEPTED and not application.taken_back
    if not (stands and customer and application.email_confirmed):
        return None
    if application.email not in mailboxes(customer) or customer.accesses.exists():
        return None
    code = activation.live_code(customer=customer) or activation.issue_code(customer, by)
    context = {"customer": customer, "code": code.printed}
    url = site_url(reverse("account_signup"))
    return letters.send_secret("code", application.email, url=url, **context)
