from billing.delivery import storage
from portal.api.models import Token
from portal.api.tokens import make_token
from tariffs.models import Tariff
from tests.access.table import ANYONE, HOLDER, HOUSEHOLD, LOGGED_IN, NOBODY, STAFF, Route
from tests.complaints.helpers import blank_pdf, complaint, photo, rejected_with_letter

BILLING = {"billing"}


def routes(world):
    users = world.users
    storage.store(blank_pdf(), world.invoice)
    case = complaint(world.contract, files=[photo()])
    decided = rejected_with_letter(complaint(world.contract, "reading"), users["clerk"])
    personal, _secret = make_token(Token.Scope.PERSONAL, "Księgowość", users["holder"])
    remote, _secret = make_token(Token.Scope.REMOTE, "Radio", users["billing"])
    customer, file = {"number": world.customer.number}, case.attachments.get()
    own = {
        "contracts-detail": world.contract,
        "contracts-group-facts": world.contract,
        "contracts-use": world.contract,
        "meters-detail": world.installation,
        "readings-detail": world.installation.meter.readings.get(),
        "invoices-detail": world.invoice,
        "invoices-pdf": world.invoice,
    }
    holders = {
        "cases-detail": case,
        "cases-messages": case,
        "cases-withdraw": case,
        "cases-letter": decided,
    }
    lists = ("customers", "contracts", "meters", "readings", "invoices", "cases")
    return [
        *(Route(f"api-{name}", ANYONE) for name in ("index", "schema", "docs", "tariffs-list")),
        Route("api-tariffs-detail", ANYONE, {"pk": Tariff.objects.first().pk}),
        *(Route(f"api-{name}-list", LOGGED_IN) for name in lists),
        *(Route(f"api-{name}", HOUSEHOLD, {"pk": row.pk}) for name, row in own.items()),
        *(Route(f"api-{name}", HOLDER, {"pk": row.pk}) for name, row in holders.items()),
        # It names a contract in its body, and refuses anyone else's.
        Route("api-cases-group-preview", LOGGED_IN),
        Route("api-customers-detail", HOUSEHOLD, customer),
        Route("api-customers-balance", HOUSEHOLD, customer),
        Route("api-cases-attachment", HOLDER, {"pk": case.pk, "file": file.pk}),
        # No login reaches it, only a remote-reading token.
        Route("api-remote-readings", NOBODY),
        Route("api-tokens", LOGGED_IN),
        Route("api-token-revoke", HOLDER, {"pk": personal.pk}),
        Route("api-remote-tokens", STAFF, post=BILLING),
        Route("api-remote-revoke", STAFF, {"pk": remote.pk}, post=BILLING),
    ]
