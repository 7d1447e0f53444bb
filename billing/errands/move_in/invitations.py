"""The seller's invitation: a secret link to the form for moving in, filled in for the property."""

import hashlib
import secrets
from datetime import date, timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.links import Page, link_to
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.complaints.models import Case
from billing.delivery.links import site_url
from billing.errands.declaring import Objection
from billing.errands.models import Application, BuyerInvitation
from billing.errands.move_in import letters
from billing.errands.move_in.sides import GRANTED, next_contract, sellers_side
from billing.ledger.operations import lock_accounts

# From the day of moving out, if that is still to come.
VALID_FOR = timedelta(days=30)
MOST_FOR_A_CASE = 5
MOST_IN_A_DAY = 20


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def awaits_buyer(case: Case) -> bool:
    """Whether this errand of moving out still stands, and nobody has taken the property over."""
    contract = case.contract
    if contract is None or contract.withdrawn or next_contract(contract):
        return False
    return case.is_open or (case.state in GRANTED and contract.last_day is not None)


def standing(case: Case) -> BuyerInvitation | None:
    return case.buyer_invitations.filter(withdrawn=False).order_by("pk").last()


def is_used(invitation: BuyerInvitation) -> bool:
    return Application.objects.filter(invitation=invitation).exists()


def find(token: str, today: date) -> BuyerInvitation | None:
    """The link's invitation while it is valid, even if it has been used."""
    valid = BuyerInvitation.objects.filter(withdrawn=False, valid_until__gte=today)
    found = valid.filter(digest=_digest(token)).select_related("case__contract").first()
    return found if found and awaits_buyer(found.case) else None


@transaction.atomic
def invite(case: Case, email: str, today: date) -> BuyerInvitation:
    """Invite the buyer, in place of any earlier invitation. The link goes out after commit."""
    lock_accounts([case.customer_id])
    side = sellers_side(case.contract) if case.contract and awaits_buyer(case) else None
    if side is None or case.contract is None:
        raise Refusal(_("This errand no longer waits for a buyer."))
    _check_limits(case)
    withdraw(case)
    token, valid_until = secrets.token_urlsafe(24), max(today, side.day) + VALID_FOR
    invitation = BuyerInvitation(
        case=case, email=email.lower(), digest=_digest(token), valid_until=valid_until
    )
    check_fields(invitation)
    invitation.save()
    context = {
        "address": case.contract.supply_address,
        "url": site_url(link_to(Page.MOVE_IN, token)),
        "valid_until": valid_until,
    }

    def send() -> None:
        invitation.sent = letters.send_secret("invitation", invitation.email, **context)
        invitation.save(update_fields=["sent"])

    transaction.on_commit(send)
    return invitation


def withdraw(case: Case) -> None:
    case.buyer_invitations.update(withdrawn=True)


def _check_limits(case: Case) -> None:
    lately = timezone.now() - timedelta(days=1)
    own = BuyerInvitation.objects.filter(case__customer=case.customer_id, created_at__gte=lately)
    sent = case.buyer_invitations.filter(sent=True)
    if own.count() >= MOST_IN_A_DAY or sent.count() >= MOST_FOR_A_CASE:
        raise Objection(
            _(
                "You have sent as many invitations as we allow. The buyer needs none: they can "
                "use the form “I am moving in”, which is linked from our login page."
            ),
            "buyer_email",
        )
