from datetime import date

from django.contrib.contenttypes.models import ContentType
from django.core.files.base import ContentFile

from billing.contracts.models import Pin
from billing.delivery import storage
from billing.imports.models import PastImport, UploadedFile
from billing.invoicing.models import DryRun, Run
from billing.metering.models import Confirmation, Fault, Standstill
from tariffs.models import Group
from tests.access.table import ANYONE, NOBODY, STAFF, Route
from tests.office.helpers import blank_pdf

CLERK = {"clerk"}
UPKEEP = {"clerk", "billing"}
BILLING = {"billing"}
DRY_RUNS = {"billing", "tariffs"}

READ_ONLY = (
    "start records search reviews holds missing corrections fees-only high-use legalisation "
    "import past-imports sales misclassified changes staff confirmed zero-use turning"
)
CLERKS_TASKS = (
    "address terms cycle pin change-owner move-handover undo-handover first-day building end "
    "resume withdraw-contract"
)
UPKEEP_TASKS = (
    "declare fit remove swap fault read last-reading correct bill-now release release-use "
    "opening-balance"
)


def routes(world):
    day, contract = date(2025, 4, 1), {"pk": world.contract.pk}
    reading = world.installation.meter.readings.first()
    reading.photo.save("meter.png", ContentFile(b"picture"))
    pin = Pin.objects.create(
        contract=world.contract, group=Group.objects.first(), first_day=day, reason="Próba"
    )
    fault = Fault.objects.create(
        installation=world.installation, first_day=day, last_day=day, daily_m3=1, reason="Próba"
    )
    declaration = world.contract.declarations.create(day=day, volume=1)
    release = world.contract.releases.create(last_day=day, reason="Próba")
    dry_run = DryRun.objects.create(on=day, total=0, state="done")
    upload = UploadedFile(kind="readings", state="refused", user=world.users["clerk"])
    upload.bad_rows.save("rows.csv", ContentFile(b"row"))
    contracts_file = UploadedFile.objects.create(
        kind="contracts", state="checked", user=upload.user, result={"new": 1, "bad_rows": 0}
    )
    confirmation = Confirmation.objects.create(meter=reading.meter, day=day, value=1)
    standstill = Standstill.objects.create(
        installation=world.installation, since=day, read_on=day, value=1
    )
    storage.store(blank_pdf(), world.invoice)
    of_records = [
        ("customer", world.customer, NOBODY),
        ("edit-customer", world.customer, CLERK),
        ("contract", world.contract, NOBODY),
        ("unpin", pin, CLERK),
        ("meter", world.installation, UPKEEP),
        ("unfit", world.installation, UPKEEP),
        ("move-swap", world.installation, UPKEEP),
        ("undo-swap", world.installation, UPKEEP),
        ("withdraw-terms", world.contract.facts.first(), CLERK),
        ("declaration", declaration, UPKEEP),
        ("undeclare", declaration, UPKEEP),
        ("unrelease", release, UPKEEP),
        ("edit-fault", fault, UPKEEP),
        ("unmark-fault", fault, UPKEEP),
        ("reading", reading, UPKEEP),
        ("reading-photo", reading, NOBODY),
        ("withdraw", reading, UPKEEP),
        ("confirm", reading, UPKEEP),
        ("restore", reading, UPKEEP),
        ("unconfirm", confirmation, UPKEEP),
        ("empty", standstill, UPKEEP),
        ("undo-import", past_import("readings"), UPKEEP),
        ("undo-import", past_import("contracts"), CLERK),
        ("undo-import", past_import("subsidies"), {"tariffs"}),
        ("rebate", world.invoice, UPKEEP),
        ("invoice", world.invoice, NOBODY),
        ("invoice-pdf", world.invoice, NOBODY),
        ("reissue", world.invoice, UPKEEP),
        ("run", Run.objects.first(), BILLING),
        ("dry-run", dry_run, DRY_RUNS),
        ("upload", upload, UPKEEP),
        ("bad-rows", upload, NOBODY),
    ]
    return [
        *(Route(f"office-{name}", STAFF) for name in READ_ONLY.split()),
        *(Route(f"office-{name}", STAFF, contract, CLERK) for name in CLERKS_TASKS.split()),
        *(Route(f"office-{name}", STAFF, contract, UPKEEP) for name in UPKEEP_TASKS.split()),
        *(Route(f"office-{name}", STAFF, {"pk": row.pk}, post) for name, row, post in of_records),
        Route("office-correct-several", STAFF, post=UPKEEP),
        Route("office-release-many", STAFF, post=UPKEEP),
        Route("office-rebate-back", STAFF, {"pk": world.invoice.pk, "unit": "water"}, UPKEEP),
        Route("office-choose", STAFF, {"task": "wymiana"}),
        Route("office-new-customer", STAFF, post=CLERK),
        Route("office-new-contract", STAFF, post=CLERK),
        Route("office-runs", STAFF, post=DRY_RUNS),
        Route("office-new-run", STAFF, post=BILLING),
        Route("office-import-kind", STAFF, {"kind": "readings"}, UPKEEP),
        Route("office-import-kind", STAFF, {"kind": "contracts"}, CLERK),
        Route("office-upload", STAFF, {"pk": contracts_file.pk}, CLERK),
        Route("office-utility", STAFF, post=BILLING),
        # For superusers, whom the table does not have.
        Route("office-add-staff", NOBODY),
        Route("office-edit-staff", NOBODY, {"pk": world.users["clerk"].pk}),
        *admin_routes(world),
    ]


def past_import(kind):
    nothing = {"added": {}, "changed": {}}
    return PastImport.objects.create(kind=kind, new=1, changed=0, written=nothing)


def admin_routes(world):
    customers = ContentType.objects.get_for_model(world.customer)
    return [
        Route("admin:index", STAFF),
        Route("admin:app_list", STAFF, {"app_label": "contracts"}, post=STAFF),
        Route("admin:jsi18n", STAFF, post=STAFF),
        # These four only redirect.
        Route("admin:login", STAFF, post=STAFF),
        Route("admin:logout", ANYONE, post=ANYONE),
        Route("admin:password_change", STAFF, post=STAFF),
        Route("admin:password_change_done", STAFF, post=STAFF),
        # Without its parameters it refuses everyone.
        Route("admin:autocomplete", NOBODY),
        Route(
            "admin:view_on_site",
            NOBODY,
            {"content_type_id": customers.pk, "object_id": world.customer.pk},
        ),
    ]
