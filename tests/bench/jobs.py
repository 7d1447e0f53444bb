"""What the benchmark does inside Struga. Each function runs in a process of its own."""

import pickle
import resource
import sys
import time
from decimal import Decimal
from pathlib import Path
from random import Random

from django.conf import settings
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.db.models import Count, Max, OuterRef, Subquery
from django.test import Client
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from billing.common.spreadsheets import csv_bytes
from billing.contracts.models import Contract, Customer
from billing.delivery.models import Message
from billing.imports.kinds import run_import
from billing.invoicing import runs
from billing.invoicing.models import Invoice, InvoiceLine, Run, Stretch
from billing.ledger.models import Entry
from billing.metering.models import Installation, Reading
from billing.rating.days import DAY
from portal.accounts.models import Access
from portal.demo.accounts import EMAILS
from portal.demo.tables import set_up_tables
from portal.demo.town import add_logins, build_town

# What a run inserts for each invoice, with the way from each table to the invoice.
WRITTEN = {
    Entry: "invoice",
    Invoice: "pk",
    InvoiceLine: "invoice",
    Stretch: "invoice",
    Message: "invoice",
}


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def _measured(work):
    """The work's result, with its time and this process's peak memory."""
    before, started = peak_megabytes(), time.perf_counter()
    result = work()
    seconds = time.perf_counter() - started
    return result, {"seconds": seconds, "megabytes": peak_megabytes(), "megabytes_before": before}


def build(contracts, months):
    set_up_tables()
    today = timezone.localdate()
    if not Contract.objects.exists():
        add_logins(build_town(today, contracts, months, billed_until=today.replace(day=1) - DAY))
    issued = Subquery(Invoice.objects.filter(pk=OuterRef("invoice")).values("issued"))
    Message.objects.filter(sent_on=None).exclude(invoice=None).update(state="sent", sent_on=issued)
    with connection.cursor() as cursor:
        # As autovacuum would have done in a year, and whether or not this server runs it.
        cursor.execute("VACUUM ANALYZE")


def bill():
    today = timezone.localdate()
    run, cost = _measured(lambda: runs.finish(runs.start_run(today, today, documents=False)))
    assert run.state == Run.State.DONE, run.error
    return cost | {"contracts": run.done, "invoices": run.issued}


def save_rows(path):
    """Keep the rows that today's run wrote, a chunk of invoices at a time."""
    ids = Invoice.objects.filter(issued=timezone.localdate()).order_by("pk")
    ids, size = list(ids.values_list("pk", flat=True)), settings.BILLING_CHUNK_SIZE
    with Path(path).open("wb") as file:
        for start in range(0, len(ids), size):
            some = ids[start : start + size]
            chunk = [
                list(model.objects.filter(**{f"{way}__in": some}).order_by("pk").values())
                for model, way in WRITTEN.items()
            ]
            pickle.dump(chunk, file)


def insert_rows(path):
    """Insert the kept rows. Only `bulk_create` and the commits are timed."""
    seconds, count = 0, 0
    with Path(path).open("rb") as file:
        while file.peek():
            tables = zip(WRITTEN, pickle.load(file), strict=True)
            chunk = {model: [model(**row) for row in rows] for model, rows in tables}
            started = time.perf_counter()
            with transaction.atomic():
                for model, rows in chunk.items():
                    count += len(model.objects.bulk_create(rows))
            seconds += time.perf_counter() - started
    return {"seconds": seconds, "rows": count}


def write_readings(path):
    """A file with today's reading of every meter in use, 100 litres a day above its last."""
    today = timezone.localdate()
    newest = Reading.objects.order_by("meter_id", "-day").distinct("meter_id")
    last = {meter: rest for meter, *rest in newest.values_list("meter", "day", "value")}
    rows = [("meter", "date", "value")]
    for one in Installation.objects.filter(removed=None).select_related("meter"):
        day, value = last.get(one.meter_id, (one.fitted, one.initial))
        value += Decimal("0.1") * (today - day).days
        rows.append((one.meter.number, today, value % 10**one.meter.digits))
    Path(path).write_bytes(csv_bytes(rows))


def import_readings(path):
    today = timezone.localdate()
    report, cost = _measured(lambda: run_import("readings", Path(path).read_bytes(), today=today))
    assert report.saved, report.problems[:5]
    return cost | {"rows": report.new}


def visitors(count):
    """Logins of customers from all over the town, and what each and a clerk would open."""
    latest = Contract.objects.annotate(bill=Max("invoices")).exclude(bill=None).order_by("pk")
    chosen = dict(Random(1).choices(list(latest.values_list("pk", "bill")), k=count))
    contracts = list(Contract.objects.filter(pk__in=chosen).order_by("pk"))
    clerk = _session(User.objects.get(email=EMAILS["clerk"]))
    found = []
    for serial in range(count):
        contract = contracts[serial % len(contracts)]
        customer, bill = contract.customer, chosen[contract.pk]
        user = User.objects.create(username=f"visitor-{serial}")
        Access.objects.create(user=user, customer=customer)
        own, search = _session(user), urlencode({"q": _query(contract, bill, serial)})
        found.append(
            {
                "baseline": (reverse("household-accessibility"), own),
                "home": (reverse("household-home", args=[customer.number]), own),
                "bill": (reverse("household-bill", args=[customer.number, bill]), own),
                "office home": (reverse("office-start"), clerk),
                "office bill": (reverse("office-invoice", args=[bill]), clerk),
                "office search": (f"{reverse('office-search')}?{search}", clerk),
            }
        )
    return found


def manager(buildings):
    """The cookie of a login that has this many running contracts, or a few more."""
    user, contracts = User.objects.create(username="many-buildings"), 0
    customers = Customer.objects.filter(contracts__last_day=None, contracts__parent=None)
    for customer in customers.annotate(held=Count("contracts")).order_by("pk")[:buildings]:
        if contracts < buildings:
            Access.objects.create(user=user, customer=customer)
            contracts += customer.held
    return _session(user)


def _session(user):
    client = Client()
    client.force_login(user)
    return f"{settings.SESSION_COOKIE_NAME}={client.cookies[settings.SESSION_COOKIE_NAME].value}"


def _query(contract, bill, serial):
    customer, meter = contract.customer, contract.installations.first()
    ways = (
        customer.name.split()[-1],
        customer.name,
        contract.supply_street,
        customer.number,
        contract.number,
        meter.meter.number if meter else contract.number,
        Invoice.objects.get(pk=bill).number,
    )
    return ways[serial % len(ways)]
