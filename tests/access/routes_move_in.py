from unittest.mock import patch

from django.test import TestCase
from django.utils import timezone

from billing.errands.move_in import invitations
from tests.access.table import ANYONE, HOLDER, STAFF, Route
from tests.complaints.helpers import photo
from tests.errands.moving import BUYER, link_to, move_in, move_out


def routes(world):
    today = timezone.localdate()
    with TestCase.captureOnCommitCallbacks(execute=True):
        application = {"pk": move_in(today, meter="9", street="Inna 9", photo=photo()).pk}
    confirming = {"token": link_to(BUYER["email"]).split("/")[-2]}
    case = move_out(world.contract, today, 130)
    with patch("secrets.token_urlsafe", return_value="zaproszenie"):
        invitations.invite(case, "nabywca@example.com", today)
    invited = {"token": "zaproszenie"}
    return [
        *(Route(name, ANYONE) for name in ("move-in", "move-in-sent", "api-move-in")),
        Route("move-in-invited", ANYONE, invited),
        Route("api-move-in-invited", ANYONE, invited),
        Route("move-in-confirm", ANYONE, confirming),
        Route("move-in-invite", HOLDER, {"customer": world.customer.number, "pk": case.pk}),
        Route("move-in-queue", STAFF),
        Route("move-in-application", STAFF, application, post={"clerk"}),
        Route("move-in-photo", STAFF, application),
    ]
