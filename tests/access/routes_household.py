from datetime import date

from django.core.files.base import ContentFile

from billing.metering.models import Alert
from tests.access.table import ANYONE, HOLDER, HOUSEHOLD, LOGGED_IN, Route
from tests.household.helpers import store_pdf


def routes(world):
    customer = {"customer": world.customer.number}
    invoice = customer | {"pk": world.invoice.pk}
    contract = customer | {"pk": world.contract.pk}
    year = customer | {"year": world.invoice.issued.year}
    store_pdf(world.invoice)
    taken = world.installation.meter.readings.get()
    taken.photo.save("licznik.jpg", ContentFile(b"photo"))
    reading = contract | {"reading": taken.pk}
    day = date(2025, 4, 30)
    alert = Alert.objects.create(
        contract=world.contract, first_day=day, last_day=day, daily_m3=2, usual_daily_m3=1
    )
    return [
        Route("household-start", ANYONE),
        Route("household-prices", ANYONE),
        Route("household-area-prices", ANYONE, {"pk": world.contract.area_id}),
        Route("household-accessibility", ANYONE),
        Route("household-customers", LOGGED_IN),
        Route("household-home", HOUSEHOLD, customer),
        Route("household-dismiss-alert", HOLDER, customer | {"pk": alert.pk}),
        Route("household-bills", HOUSEHOLD, customer),
        Route("household-bill", HOUSEHOLD, invoice),
        Route("household-bill-pdf", HOUSEHOLD, invoice),
        Route("household-year-zip", HOUSEHOLD, year),
        Route("household-year-sheet", HOUSEHOLD, year),
        Route("household-readings", HOUSEHOLD, customer),
        Route("household-contract-readings", HOUSEHOLD, contract),
        Route("household-reading", HOUSEHOLD, reading),
        Route("household-photo", HOUSEHOLD, reading),
        Route("household-use", HOUSEHOLD, customer),
        Route("household-contract-use", HOUSEHOLD, contract),
        Route("household-use-csv", HOUSEHOLD, contract),
        Route("household-tariff", HOUSEHOLD, customer),
        Route("household-contract-tariff", HOUSEHOLD, contract),
        Route("household-delivery", HOLDER, contract),
        Route("household-details", HOUSEHOLD, customer, post=HOLDER),
        Route("household-personal-data", HOLDER, customer),
    ]
