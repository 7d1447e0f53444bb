"""Run by a release, so it uses that release's names: stores a town with work left unfinished."""

from datetime import UTC, date, datetime
from decimal import Decimal

import time_machine
from django.core.files.base import ContentFile

from billing.contracts.operations import declare_volume, pin_group
from billing.delivery.documents import invoice_pdf
from billing.imports.kinds import all_kinds
from billing.invoicing import runs
from billing.invoicing.models import Invoice
from billing.repricing import jobs, operations, tasks
from billing.repricing.models import Draft
from portal.demo.town import build_demo
from portal.office.operations import dry_runs, uploads
from tests import builders

TODAY = date(2025, 5, 2)

with time_machine.travel(datetime(2025, 4, 20, 8, tzinfo=UTC)):
    town = build_demo(date(2025, 4, 20), 1, 3)
    for invoice in Invoice.objects.order_by("-pk")[:3]:
        invoice_pdf(invoice)

with time_machine.travel(datetime(2025, 5, 2, 8, tzinfo=UTC)):
    # An invoice for each way in which `mend_town.py` corrects one.
    tariff = builders.tariff()
    for way in [
        "reading",
        "fitting",
        "swap",
        "fault",
        "first_day",
        "last_day",
        "owner",
        "flat",
        "rebate",
        "name",
    ]:
        home = builders.contract(f"MEND-{way}")
        builders.meter(home, {"2025-04-30": 118}, initial=100, number=f"MEND-{way}")
        runs.bill_contract(home, TODAY)
    flat = builders.contract("LOKAL", basis="flat_meter")
    builders.meter(flat, {"2025-04-30": 8}, role="flat", number="LOKAL")
    terms = {"kind": "municipality", "services": "water", "basis": "declared"}
    brigade = builders.contract("MEND-declaration", **terms)
    pin_group(brigade, tariff.groups.get(code="G3AIW"), brigade.first_day, "straż")
    declare_volume(brigade, date(2025, 3, 12), Decimal(40))
    runs.bill_contract(brigade, TODAY)

    # The last contract in line, so the unfinished run has yet to reach it.
    home = builders.contract("OSTATNIA", owner=builders.customer(number="900001"))
    builders.meter(home, {"2025-04-30": 118}, initial=100, number="OSTATNI")

    runs.advance(runs.start_run(TODAY, TODAY, documents=False).pk, 5)
    dry_runs.advance(dry_runs.start(TODAY).pk, 5)

    tasks.queue = lambda job: None
    jobs.CHUNK_SIZE = 5
    draft = Draft.objects.get(published_at=None)
    jobs.advance(operations.start_impact(draft, draft.version, TODAY).pk, TODAY)

    # One file is confirmed but not yet imported, and one waits for confirmation.
    for day, value in (("2025-05-01", 119), ("2025-05-02", 120)):
        file = ContentFile(f"meter;date;value\nOSTATNI;{day};{value}\n".encode(), "odczyty.csv")
        upload = uploads.receive(all_kinds()["readings"], file, {}, town.users["admin"])
        uploads.process(upload.pk, TODAY)
        if value == 119:
            uploads.confirm(upload, False, town.users["admin"])
