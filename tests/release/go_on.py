"""Run by today's code on the town of `store_town.py`: opens its records and finishes its work."""

import runpy
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import time_machine
from celery import current_app
from django.apps import apps
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import Client
from django.urls import reverse

from billing.common import schedule

PAGES = {
    "contracts.Customer": ["office-customer", "money-account"],
    "contracts.Contract": ["office-contract", "office-correct"],
    "invoicing.Invoice": ["office-invoice"],
    "complaints.Case": ["cases-office-case"],
    "payments.Payment": ["money-payment"],
    "repricing.Draft": ["tariff-draft", "tariff-draft-impact"],
    "repricing.Job": ["tariff-job-progress"],
    "invoicing.Run": ["office-run"],
    "office.DryRun": ["office-dry-run"],
    "office.UploadedFile": ["office-upload"],
}
# The messages that the release's queue would still hold.
QUEUED = {
    "portal.office.tasks.continue_dry_run": "office.DryRun",
    "billing.repricing.tasks.continue_job": "repricing.Job",
    "billing.invoicing.tasks.continue_run": "invoicing.Run",
    "portal.office.tasks.process_upload": "office.UploadedFile",
}


def rows(label):
    return apps.get_model(label).objects.order_by("pk")


def logged_in(email):
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get(email=email))
    return client


def open_records():
    office = logged_in("administrator@example.com")
    for label, routes in PAGES.items():
        for row in {rows(label).first(), rows(label).last()}:
            for url in (reverse(route, args=[row.pk]) for route in routes):
                assert office.get(url, follow=True).status_code == 200, url
    rendered = rows("invoicing.Invoice").filter(document__isnull=False)
    assert len(rendered) >= 3
    for invoice in rendered:
        pdf = office.get(reverse("office-invoice-pdf", args=[invoice.pk])).getvalue()
        assert pdf == invoice.document.file.read()
    household = logged_in("dom@example.com")
    for invoice in rows("invoicing.Invoice").filter(
        customer__accesses__user__email="dom@example.com"
    ):
        url = reverse("household-bill", args=[invoice.customer.number, invoice.pk])
        assert household.get(url).status_code == 200, url


def finish_work():
    current_app.loader.import_default_modules()
    for task, label in QUEUED.items():
        unfinished = rows(label).get(state__in=["running", "importing"])
        current_app.tasks[task].delay(unfinished.pk)
        unfinished.refresh_from_db()
        assert unfinished.state in ("done", "imported"), (label, unfinished.state)
    waiting = rows("office.UploadedFile").get(state="checked")
    assert waiting.file.read().endswith(b"120\n")
    assert rows("metering.Reading").filter(meter__number="OSTATNI").last().value == 119
    # 18 m³ in March and April on Gorzów's tariff, as in the worked examples.
    assert rows("invoicing.Invoice").get(contract__number="OSTATNIA").gross == Decimal("356.72")


def bill_on():
    before = rows("invoicing.Invoice").count()
    call_command("correct", "--no-documents")
    assert not rows("contracts.Revision").filter(settled_on=None)
    call_command("bill", "--no-documents")
    assert rows("invoicing.Invoice").count() > before + 10
    assert not rows("invoicing.Hold").filter(cause="failure")


with time_machine.travel(datetime(2025, 5, 2, 9, tzinfo=UTC)):
    assert schedule.is_on()
    call_command("verify")
    open_records()
    finish_work()
runpy.run_path(str(Path(__file__).with_name("mend_town.py")))
with time_machine.travel(datetime(2025, 7, 14, 9, tzinfo=UTC)):
    bill_on()
    call_command("verify")
