from billing.contracts.logo import save_logo
from billing.contracts.models import Logo
from billing.delivery.models import MailServer
from tests.access.table import Deed
from tests.office.pictures import picture

ADMINISTRATOR = {"administrator"}
SERVER = {"host": "127.0.0.1", "port": 587, "security": "starttls", "sender": "e@example.com"}


def deeds(world):
    MailServer.objects.create(pk=1, **SERVER)
    save_logo(picture())
    change = SERVER | {"action": "save", "port": 25}
    return [
        Deed("dispatch-mail-server", [], ADMINISTRATOR, MailServer.objects.filter(port=25), change),
        Deed("dispatch-mail-server", [], ADMINISTRATOR, MailServer.objects, {"action": "remove"}),
        Deed("office-logo", [], {"billing"}, Logo.history, lambda: {"file": picture(90, 90)}),
        Deed("office-logo", [], {"billing"}, Logo.objects, {"remove": "1"}),
    ]
