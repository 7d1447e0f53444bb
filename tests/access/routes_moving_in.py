from django.core.files.base import ContentFile

from billing.imports.kinds import run_import
from billing.ledger.models import OpenItem
from billing.moving_in import comparison
from tests.access.table import STAFF, Route
from tests.builders import day

COMPARERS = {"billing", "tariffs"}


def routes(world):
    today = day("2025-07-01")
    items = f"customer,number,issued,due,amount\n{world.other.customer.number},S/1,2025-02-03,,-5\n"
    run_import("open_items", items.encode(), today=today)
    old = f"contract,to,gross\n{world.contract.number},2025-04-30,350\n"
    job = comparison.start(ContentFile(old.encode(), "stare.csv"))
    while job.working:
        job = comparison.advance(job.pk, today)
    return [
        Route("moving-in-numbering", STAFF, post={"billing"}),
        Route(
            "moving-in-open-item", STAFF, {"pk": OpenItem.objects.get().pk}, {"clerk", "billing"}
        ),
        Route("moving-in-compare", STAFF, post=COMPARERS),
        Route("moving-in-comparison", STAFF, {"pk": job.pk}, COMPARERS),
    ]
