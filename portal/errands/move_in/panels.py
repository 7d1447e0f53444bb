"""What moving in adds to shared pages."""

from datetime import date
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.complaints.models import Case
from billing.complaints.settings import current_settings
from billing.contracts.models import Customer
from billing.errands.models import Application, BuyerInvitation
from billing.errands.move_in import proposals
from billing.errands.move_in.sides import MOVE_OUT
from billing.errands.queries import errand_of
from portal.slots import Panel, Todo

SHOWN = 5


def todays_work(request: HttpRequest, today: date) -> list[Todo]:
    waiting = proposals.waiting()
    if not (oldest := waiting.first()):
        return []
    late = (today - oldest.received).days >= current_settings().question_days
    return [Todo(_("People who have moved in"), waiting.count(), reverse("move-in-queue"), late)]


def queue_panel(request: HttpRequest, _today: date) -> Panel | None:
    waiting = proposals.waiting()
    context = {"applications": waiting[:SHOWN], "count": waiting.count()}
    return Panel("errands/move_in/_waiting.html", context) if context["count"] else None


def buyer_panel(request: HttpRequest, case: Case) -> Panel | None:
    """Leads from the seller's errand to the application that settles both."""
    errand = errand_of(case)
    if not (errand and errand.kind == MOVE_OUT and case.contract):
        return None
    found = proposals.applications_for(case.contract)
    context = {"applications": found, "contract": case.contract}
    return Panel("errands/move_in/_buyer_waits.html", context) if found else None


def personal_data(customer: Customer) -> dict[str, Any]:
    own = (
        *("state", "received", "closed", "name", "nip", "email", "phone"),
        *("street", "postcode", "city", "home_street", "home_postcode", "home_city"),
        *("home_country", "day", "readings", "persons", "consent", "email_confirmed"),
    )
    matched = Application.objects.filter(customer=customer).order_by("pk")
    # One that was put on this customer by mistake is a stranger's.
    theirs = (one for one in matched if one.made_customer or not one.taken_back)
    sent = BuyerInvitation.objects.filter(case__customer=customer).order_by("pk")
    return {
        "applications": [{name: getattr(one, name) for name in own} for one in theirs],
        "buyer_invitations": list(sent.values("email", "created_at", "valid_until", "withdrawn")),
    }
