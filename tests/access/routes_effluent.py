from django.core.files.base import ContentFile

from billing.effluent.models import Sample
from tariffs.models import Tariff
from tests.access.table import HOUSEHOLD, STAFF, Route

EDITORS = {"clerk", "billing"}


def routes(world):
    report = ContentFile(b"%PDF-", "a.pdf")
    sample = Sample.objects.create(contract=world.contract, day="2025-04-01", report=report)
    customer, contract = {"customer": world.customer.number}, {"pk": world.contract.pk}
    return [
        Route("laboratory-results", HOUSEHOLD, customer),
        Route("laboratory-report", HOUSEHOLD, customer | {"pk": sample.pk}),
        Route("laboratory-overview", STAFF),
        Route("laboratory-contract", STAFF, contract, EDITORS),
        Route("laboratory-new-sample", STAFF, contract, EDITORS),
        Route("laboratory-sample", STAFF, contract | {"sample_pk": sample.pk}, EDITORS),
        Route("laboratory-delete-sample", STAFF, {"pk": sample.pk}, EDITORS),
        Route("laboratory-send-notice", STAFF, {"pk": sample.pk}, EDITORS),
        Route("laboratory-office-report", STAFF, {"pk": sample.pk}),
        Route("laboratory-scheme", STAFF, {"pk": Tariff.objects.get().pk}, {"tariffs"}),
    ]
