"""Readings in bulk. They follow the rights to a single one."""

from django.core import signing

from billing.metering.models import Reading
from portal.buildings.views.files import SALT
from tests import builders
from tests.access.table import HOLDER, HOUSEHOLD, Deed


def deeds(world):
    meter, accepted = world.installation, Reading.objects.filter(state="accepted")
    by = {"source": "customer", "created_by": world.users["holder"]}
    sent = builders.reading(meter, "2025-05-10", 120, **by)
    typed = {"day": "2025-06-10", f"stan-{meter.pk}": "128"}
    rows = signing.dumps([(2, meter.meter.number, "2025-06-10", "128", False)], salt=SALT)
    return [
        Deed("buildings-readings", [], HOUSEHOLD, accepted, typed),
        Deed("buildings-readings-save", [], HOUSEHOLD, accepted, {"rows": rows}),
        Deed("buildings-readings-sent", [], HOLDER, accepted, {"reading": sent.pk}),
    ]
