from datetime import date

from billing.contracts.models import Contract
from billing.errands.models import Application, BuyerInvitation
from billing.errands.move_in import accepting, applications, sides
from tests.access.table import HOLDER, Deed
from tests.errands.moving import move_in, move_out

CLERK = {"clerk"}


def deeds(world):
    today, home = date(2025, 6, 10), world.contract
    seller = [world.customer.number, move_out(home, today, 130, buyer_email="a@example.com").pk]
    application, rejected = move_in(today, 130), move_in(today, 131)
    applications.reject(rejected, "", world.users["clerk"], today, tell=False)
    [how] = sides.compare(application, home).settlements()
    terms = accepting.proposed_terms(application, home, today)
    shown = accepting.preview(application, home, how, terms, today)
    settle = {"settle": f"seller:{shown.fingerprint}"}
    page, waiting = "move-in-application", Application.objects.filter(state="new")
    invitations = BuyerInvitation.objects.all()
    standing = invitations.filter(withdrawn=False)
    return [
        Deed("move-in-invite", seller, HOLDER, invitations, {"buyer_email": "b@example.com"}),
        Deed("move-in-invite", seller, HOLDER, standing, {"action": "withdraw"}),
        Deed(page, [application.pk], CLERK, Contract.objects.all(), settle, task=True),
        Deed(page, [application.pk], CLERK, waiting, {"action": "reject", "reasons": "Nie."}),
        Deed(page, [rejected.pk], CLERK, waiting, {"action": "reopen"}),
    ]
