import io

import pikepdf

from billing.delivery import printing, storage
from billing.delivery.models import Message
from tests.access.table import NOBODY, STAFF, Route

EDITORS = {"clerk", "billing"}


def routes(world):
    blank, page = io.BytesIO(), pikepdf.new()
    page.add_blank_page()
    page.save(blank)
    # With every letter ready, making batches renders nothing.
    Message.objects.update(state="ready", document=storage.store(blank.getvalue(), world.invoice))
    [batch] = printing.make_batches()
    message = {"pk": world.invoice.messages.get().pk}
    return [
        # For superusers, whom the table does not have.
        Route("dispatch-mail-server", NOBODY),
        Route("dispatch-outbox", STAFF, post=EDITORS),
        Route("dispatch-message", STAFF, message, post=EDITORS),
        Route("dispatch-message-pdf", STAFF, message),
        Route("dispatch-misprints", STAFF),
        Route("dispatch-print", STAFF, post=EDITORS),
        Route("dispatch-batch", STAFF, {"pk": batch.pk}, post=EDITORS),
        Route("dispatch-mend-posting", STAFF, {"pk": batch.pk}, post=EDITORS),
        Route("dispatch-batch-pdf", EDITORS, {"pk": batch.pk}),
        Route("dispatch-mailing-list", STAFF, {"pk": batch.pk}),
    ]
