from datetime import date

from billing.metering.models import Confirmation, Standstill
from tests.access.table import STAFF, Route

UPKEEP = {"clerk", "billing"}


def routes(world):
    meter, day = world.installation.meter, date(2025, 4, 1)
    of_records = {
        "release-use": world.contract,
        "unconfirm": Confirmation.objects.create(meter=meter, day=day, value=1),
        "confirm": meter.readings.first(),
        "restore": meter.readings.first(),
        "empty": Standstill.objects.create(
            installation=world.installation, since=day, read_on=day, value=1
        ),
    }
    return [
        Route("office-release-many", STAFF, post=UPKEEP),
        Route("office-confirmed", STAFF),
        Route("office-zero-use", STAFF),
        *(Route(f"office-{name}", STAFF, {"pk": r.pk}, UPKEEP) for name, r in of_records.items()),
    ]
