from django.utils import timezone

from billing.ksef import fa3, files
from billing.ksef.models import Batch, Receipt, Submission
from tests.access.table import HOUSEHOLD, NOBODY, STAFF, Route

BILLING = {"billing"}


def routes(world):
    invoice, today = world.invoice, timezone.localdate()
    xml = fa3.invoice_xml(invoice)
    batch = Batch.objects.create(reference="sesja", size=1, opened_at=timezone.now())
    Submission.objects.create(
        invoice=invoice,
        environment="test",
        state="accepted",
        xml=files.store("invoices", today, xml),
        digest=files.digest_of(xml),
        receipt=Receipt.objects.create(file=files.store("receipts", today, b"<Potwierdzenie/>")),
    )
    bill = {"pk": invoice.pk}
    return [
        Route("efaktura-overview", STAFF, post=BILLING),
        Route("efaktura-connection", NOBODY),
        Route("efaktura-strays", STAFF, post=BILLING),
        Route("efaktura-act", STAFF, post=BILLING),
        Route("efaktura-give-up", STAFF, {"pk": batch.pk}, BILLING),
        Route("efaktura-send", STAFF, bill, BILLING),
        Route("efaktura-withdraw", STAFF, bill, BILLING),
        Route("efaktura-xml", STAFF, bill),
        Route("efaktura-receipt", STAFF, bill),
        Route("efaktura-bill-xml", HOUSEHOLD, bill | {"customer": world.customer.number}),
    ]
