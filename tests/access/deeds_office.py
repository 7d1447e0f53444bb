"""What staff do."""

from decimal import Decimal
from uuid import uuid4

from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.utils import timezone

from billing.complaints.models import Case, Decision, Note
from billing.contracts.models import Contract, ContractFacts, Customer, Pin, Utility
from billing.delivery import storage
from billing.delivery.models import Batch, Message
from billing.imports import uploads
from billing.imports.kinds import all_kinds
from billing.imports.models import PastImport, UploadedFile
from billing.invoicing.models import DryRun, Run
from billing.metering.models import Fault, Installation, Reading
from billing.payments import booking, refunds
from billing.payments.models import Payment, RefundRequest
from portal.accounts.models import Access, ActivationCode
from portal.api.models import Token
from tariffs.models import Group, Subsidy
from tests import builders
from tests.access.table import Deed
from tests.complaints.helpers import blank_pdf, complaint
from tests.imports import files

CLERK, BILLING, TARIFFS = {"clerk"}, {"billing"}, {"tariffs"}
UPKEEP = CLERK | BILLING
ADMINISTRATOR = {"administrator"}
WHY = {"reason": "Omyłka"}
ACCOUNT = "27114020040000300201355387"


def task(name, args, allowed, effect, /, **typed):
    return Deed(f"office-{name}", args, allowed, effect, typed, task=True)


def deeds(world):
    parts = (_contracts, _meters, _imports, _money, _letters, _settings)
    return [deed for part in parts for deed in part(world)]


def _contracts(world):
    home, customer = [world.contract.pk], [world.customer.pk]
    party = {"name": "Anna Nowa", "street": "ul. Nowa 1", "postcode": "66-400", "city": "Nowe"}
    ended, renamed = Contract.objects.exclude(last_day=None), Customer.objects.filter(name="Inna")
    dial = {f"dial_{world.installation.pk}": "125"}
    moved = Contract.objects.filter(supply_city="Nowe")
    guest = world.users["guest"].accesses.get()
    return [
        task("new-customer", [], CLERK, Customer.objects, **party),
        task("edit-customer", customer, CLERK, renamed, name="Inna"),
        task("new-contract", [], CLERK, Contract.objects, number="B", **party),
        task("address", home, CLERK, moved, supply_city="Nowe"),
        task("terms", home, CLERK, ContractFacts.objects, kind="other"),
        task("pin", home, CLERK, Pin.objects, group=Group.objects.first().pk, **WHY),
        task("change-owner", home, CLERK, ended, number="B", **party, **dial),
        task("end", home, CLERK, ended),
        Deed("accounts-new-code", customer, CLERK, ActivationCode.objects),
        Deed("accounts-office-withdraw", [guest.pk], CLERK, Access.objects),
    ]


def _meters(world):
    home, accepted = [world.contract.pk], Reading.objects.filter(state="accepted")
    fitted = Installation.objects.filter(removed=None)
    reading = builders.reading(world.installation, "2025-05-10", 120)
    return [
        task("read", home, UPKEEP, accepted, **{f"dial_{world.installation.pk}": "125"}),
        task("withdraw", [reading.pk], UPKEEP, accepted, **WHY),
        task("fit", home, UPKEEP, fitted, meter="OGRÓD", role="garden"),
        task("swap", home, UPKEEP, Installation.objects, meter="NOWY", final="125"),
        task("remove", home, UPKEEP, fitted, final="125"),
        task("fault", home, UPKEEP, Fault.objects, first_day="2025-05-11", **WHY),
        task("runs", [], BILLING | TARIFFS, DryRun.objects),
        task("new-run", [], BILLING, Run.objects),
    ]


def _imports(world):
    """Uploading, confirming and undoing, for a kind of the clerk's alone and for a shared one."""
    rows = {
        "contracts": (CLERK, {"contract": "NOWA", "customer": "7007"}),
        "readings": (UPKEEP, {"meter": world.other.installations.get().meter.number, "value": 125}),
    }
    for kind, (allowed, row) in rows.items():
        data = files.file_of(kind, row | ({"date": "2025-05-31"} if kind == "readings" else {}))

        def sent(data=data):
            return {"file": ContentFile(data, "plik.csv")}

        upload = uploads.receive(all_kinds()[kind], sent()["file"], {}, world.users["clerk"])
        uploads.process(upload.pk, timezone.localdate())
        past = files.run_import(kind, data, today=timezone.localdate()).import_id
        waiting = UploadedFile.objects.filter(state="checked")
        yield Deed("office-import-kind", [kind], allowed, UploadedFile.objects, sent)
        yield Deed("office-upload", [upload.pk], allowed, waiting)
        yield Deed("office-upload", [upload.pk], allowed, waiting, {"discard": ""})
        yield task("undo-import", [past], allowed, PastImport.objects.filter(undone_at=None), **WHY)


def _money(world):
    customer, today = world.customer, timezone.localdate()
    paid = booking.record_cash(booking.Share(customer, Decimal(400)), today, today, uuid4())
    refund = refunds.request_refund(customer, Decimal(10), ACCOUNT, today)
    waiting = RefundRequest.objects.filter(state="waiting")
    cash = {"customer": customer.number, "amount": "5", "day": today, "token": uuid4()}
    asked = {"action": "refund", "amount": "5", "account": ACCOUNT}
    booked = Payment.objects.filter(state="booked")
    return [
        Deed("money-cash", [], UPKEEP, booked, cash),
        Deed("money-payment", [paid.pk], UPKEEP, booked, {"action": "aside"} | WHY),
        Deed("money-account", [customer.pk], UPKEEP, waiting, asked),
        Deed("money-refund-request", [refund.pk], BILLING, waiting, {"action": "cancel"} | WHY),
        Deed(
            "money-refund-request", [refund.pk], BILLING, waiting, {"action": "paid", "day": today}
        ),
    ]


def _letters(world):
    case, today = [complaint(world.contract).pk], timezone.localdate()
    Message.objects.update(state="ready", document=storage.store(blank_pdf()))
    batch = Batch.objects.create(letters=0, sheets=0)
    unposted, message = Batch.objects.filter(posted_on=None), world.invoice.messages.get()
    letter = {"customer": world.customer.number, "kind": "question", "description": "Kiedy?"}
    rejection = {"action": "reject", "rejection-reasons": "Lokal jest sklepem."}
    return [
        Deed("cases-office-register", [], CLERK, Case.objects, letter | {"received": today}),
        Deed("cases-office-case", case, CLERK, Note.objects, {"action": "note", "note-text": "A"}),
        Deed("cases-office-case", case, CLERK, Case.objects.open(), {"action": "withdraw"}),
        Deed("cases-office-decide", case, CLERK, Decision.objects, rejection),
        Deed("dispatch-print", [], UPKEEP, Batch.objects),
        Deed("dispatch-batch", [batch.pk], UPKEEP, unposted, {"posted_on": today}),
        Deed("dispatch-message", [message.pk], UPKEEP, Message.objects, {"action": "resend"}),
    ]


def _settings(world):
    auditor, staff = world.users["auditor"], User.objects.filter(is_staff=True)
    subsidy = {"area": world.contract.area_id, "service": "water", "group": "G1AIW+Ś"}
    subsidy |= {"first_day": "2025-07-01", "last_day": "2025-12-31", "per_m3": "1"}
    return [
        task("utility", [], BILLING, Utility.objects.filter(phone="1"), phone="1"),
        task("add-staff", [], ADMINISTRATOR, staff, email="nowa@example.com", roles="clerk"),
        task("edit-staff", [auditor.pk], ADMINISTRATOR, staff, roles=[]),
        Deed("api-remote-tokens", [], BILLING, Token.objects, {"name": "Radio"}),
        Deed("admin:tariffs_subsidy_add", [], TARIFFS, Subsidy.objects, subsidy),
    ]
