from django.core.files.base import ContentFile

from billing.effluent import bundled
from billing.effluent.models import Sample
from tariffs.models import Tariff
from tests import builders
from tests.access.table import HOUSEHOLD, STAFF, Route
from tests.effluent import lab

EDITORS = {"clerk", "billing"}


def routes(world):
    report = ContentFile(b"%PDF-", "a.pdf")
    sample = Sample.objects.create(contract=world.contract, day="2025-04-01", report=report)
    # A failed sample, whose written notice is still to be sent.
    bundled.attach_scheme(Tariff.objects.get(), "gorzow")
    plant = builders.contract(kind="other", industrial_sewage=True)
    lab.sample(plant, "2025-04-01", ("ChZT", 9000, 1000))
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
