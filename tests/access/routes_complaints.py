from tests.access.table import HOLDER, HOUSEHOLD, STAFF, Route
from tests.complaints.helpers import complaint, photo, rejected_with_letter

CLERK = {"clerk"}


def routes(world):
    case = complaint(world.contract, files=[photo()])
    decided = rejected_with_letter(complaint(world.contract, "reading"), world.users["clerk"])
    guests = {"pk": complaint(world.contract, "invoice", by=world.users["guest"]).pk}
    customer, file = {"customer": world.customer.number}, {"file": case.attachments.get().pk}
    pk, decided_pk = {"pk": case.pk}, {"pk": decided.pk}
    return [
        Route("cases-list", HOUSEHOLD, customer),
        Route("cases-new", HOUSEHOLD, customer),
        Route("cases-group", HOUSEHOLD, customer),
        Route("cases-detail", HOLDER, customer | pk),
        Route("cases-detail", HOUSEHOLD, customer | guests),
        Route("cases-withdraw", HOLDER, customer | pk),
        Route("cases-attachment", HOLDER, customer | pk | file),
        Route("cases-letter", HOLDER, customer | decided_pk),
        Route("cases-office-queue", STAFF),
        Route("cases-office-register", STAFF, post=CLERK),
        Route("cases-office-case", STAFF, pk, post=CLERK),
        Route("cases-office-decide", STAFF, pk, post=CLERK),
        Route("cases-office-attachment", STAFF, pk | file),
        Route("cases-office-letter", STAFF, decided_pk),
    ]
