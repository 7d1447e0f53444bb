"""A customer who uses every feature in 2026, sells the house and settles up.

All that is theirs has "zqxjvk" in it, or one of the numbers in `MARKS`. The buyer's has "kupiec".
"""

import uuid
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal
from types import SimpleNamespace

from django.contrib.admin.models import CHANGE, LogEntry
from django.core.files.base import ContentFile
from django.core.mail import send_mail
from django.db import transaction
from django.utils import timezone

from billing.common.serial import to_json
from billing.common.spreadsheets import xlsx_bytes
from billing.common.uploads import check_upload
from billing.complaints import decisions, thread
from billing.complaints import letters as decision_letters
from billing.complaints.operations import open_case
from billing.contracts import operations as contracts
from billing.contracts.models import ContractFacts, Customer
from billing.delivery import printing
from billing.delivery.notices import notify_staff
from billing.effluent.models import Sample
from billing.imports import uploads
from billing.imports.kinds import all_kinds, run_import
from billing.ksef import files as ksef_files
from billing.ksef.models import MunicipalUnit
from billing.ledger import open_items
from billing.ledger.opening import set_opening_balance
from billing.ledger.queries import account
from billing.metering.faults import mark_faulty, unmark_faulty
from billing.metering.models import Confirmation
from billing.moving_in import comparison
from billing.moving_in.tasks import continue_comparison
from billing.payments import booking, letters, refunds, reminders
from billing.payments.contents import CutOff
from billing.payments.models import Letter, Payment
from billing.privacy.operations import hold_back, stop_holding_back
from billing.rating.days import Days
from billing.workflows import consent, handover
from portal.accounts import activation, guests
from portal.api.models import Token
from portal.api.tokens import make_token
from portal.privacy import logins
from tariffs.models import Group
from tests import builders
from tests.builders import day
from tests.complaints.helpers import photo
from tests.delivery.helpers import deliver
from tests.ksef import rounds
from tests.privacy.helpers import administrator, today

NIP, PHONE, POSTCODE = "5260250274", "601 777 333", "11-731"
ACCOUNT = "27114020040000300201355387"
MARKS = f"zqxjvk|{NIP}|{PHONE}|{ACCOUNT}|\\b{POSTCODE}\\b"
HOUSE = "Wspólna 7"
_TOKEN = uuid.UUID(int=1)

CONTRACTS = (
    "contract,customer,name,nip,email,phone,street,postcode,city,supply_street,supply_postcode,"
    "supply_city,area,from,kind,services,basis,cycle_months,delivery\n"
    f"U-1,501,Zenon Zqxjvkowski,{NIP},stary@zqxjvk.example,{PHONE},Zqxjvkowa 3,{POSTCODE},Zqxjvko,"
    f"{HOUSE},66-400,Przykładowo,round,2026-01-01,household,water,meter,1,paper\n"
).encode()
PAYMENTS = (
    "date,amount,title,payer,payer_account,customer,reference\n"
    f"2026-03-10,500.00,Woda zqxjvk,ZENON ZQXJVKOWSKI,{ACCOUNT},501,REF-ZQXJVK\n"
    "2026-03-10,20.00,Woda kupiec,Karol Kupiec,,502,REF-2\n"
).encode()
FAULTS = b"meter,from,to,daily_m3,reason\n00000001,2026-03-02,2026-03-03,0.2,Zalany u zqxjvk\n"


def live(clock, client):
    def on(when):
        clock.move_to(datetime.fromisoformat(when).replace(hour=9, tzinfo=UTC))

    on("2026-01-02")
    builders.utility(email="biuro@example.com")
    builders.round_tariff()
    cast = SimpleNamespace(clerk=builders.staff("clerk"), administrator=administrator())
    _move_in(cast, client)
    on("2026-02-02")
    _first_bill(cast)
    on("2026-03-10")
    _dispute_and_pay(cast)
    on("2026-04-01")
    _sell(cast, client)
    on("2026-04-20")
    _settle(cast)
    on("2033-01-03")
    _upload(cast, "stare.xlsx", xlsx_bytes({"a": [r.split(",") for r in _lines(CONTRACTS)]}))
    _upload(cast, "kupiec.csv", CONTRACTS.splitlines()[0] + b"\n" + _OTHER_ROW)
    return cast


_OTHER_ROW = (
    b"U-9,509,Inny Kupiec,,,,Inna 1,66-400,Inne,,,,round,2026-01-01,household,water,meter,1,paper"
)


def _lines(data):
    return data.decode().splitlines()


def _upload(cast, name, data):
    upload = uploads.receive(
        all_kinds()["contracts"], ContentFile(data, name), {}, cast.administrator
    )
    uploads.process(upload.pk, today())


def _move_in(cast, client):
    assert run_import("contracts", CONTRACTS, today=today(), filename="Zenon Zqxjvkowski.csv").saved
    seller = cast.seller = Customer.objects.get()
    home = cast.home = seller.contracts.get()
    cast.fitted = builders.meter(home)
    cast.buyer = builders.customer(number="502", name="Karol Kupiec", email="kupiec@example.com")
    cast.flat = builders.round_contract(owner=cast.buyer, starts="2026-01-01", delivery="paper")
    builders.meter(cast.flat)
    MunicipalUnit.objects.create(customer=seller, name="Szkoła zqxjvk", identifier=f"{NIP}-00011")
    unpaid = b"customer,number,issued,due,amount\n501,S/7/2025,2025-12-01,2025-12-15,12.00\n"
    assert run_import("open_items", unpaid, today=today()).saved
    [item] = open_items.items_of([seller.pk]).values()
    open_items.mend(replace(item, amount=Decimal(11)), today(), "Wpłata zqxjvk")
    old = b"contract,to,gross\nU-1,2026-01-31,zqxjvk\n"
    job = comparison.start(ContentFile(old, "Zenon Zqxjvkowski.csv"))
    continue_comparison(job.pk)
    set_opening_balance(home, Decimal(80), today(), "Dług zqxjvk")
    contracts.pin_group(home, Group.objects.get(), day("2026-01-01"), "Prośba zqxjvk")
    cast.holder = builders.login(email="login@zqxjvk.example")
    activation.redeem(activation.issue_code(seller), cast.holder)
    cast.manager = builders.login(seller, cast.buyer, email="zarzadca@example.com")
    guest = builders.login(email="gosc@zqxjvk.example")
    for address in (guest.email, "zaproszony@zqxjvk.example"):
        guests.invite(seller, address, cast.holder, timezone.now())
    guests.accept_waiting(guest, guest.email, timezone.now())
    left = builders.login(email="dawny@zqxjvk.example")
    guests.grant(left, seller, "guest")
    send_mail("Hasło", "Link do zmiany hasła", None, [left.email])
    logins.close(left, by=left)
    make_token(Token.Scope.PERSONAL, "Telefon zqxjvk", cast.holder)
    client.force_login(cast.holder)
    client.cookies.clear()
    changes = {"email": "nowy@zqxjvk.example", "other_emails": "drugi@zqxjvk.example"}
    changes |= {
        "mailing_street": "Zqxjvklistowa 9",
        "mailing_postcode": POSTCODE,
        "mailing_city": "Zqxjvk",
    }
    cast.seller = consent.change_details(seller, changes, today())
    notify_staff(
        ["stary@zqxjvk.example"], key="a", subject="Zmiana zqxjvk", body="Na nowy@zqxjvk.example"
    )
    LogEntry.objects.log_actions(cast.clerk.pk, [seller, home], CHANGE, "Rozmowa z córką zqxjvk")
    for reason in ("Spór z zqxjvk", "Sąd zqxjvk"):
        hold_back(seller, reason)
    stop_holding_back(seller)


def _send_everything():
    rounds.run()
    deliver()
    for batch in printing.make_batches():
        printing.mark_posted(batch, today(), today())


def _first_bill(cast):
    picture = check_upload(photo("zqxjvk.png")).content
    builders.reading(cast.fitted, "2026-01-31", 5, note="Pies zqxjvk", photo=picture)
    builders.reading(cast.flat.installations.get(), "2026-01-31", 5, note="Kot kupiec")
    Confirmation.objects.create(meter=cast.fitted.meter, day="2026-01-31", value=5, reason="zqxjvk")
    cast.invoice, _buyers = builders.bill(today())
    _send_everything()
    # What a rejected first attempt leaves behind.
    first_attempt = rounds.of(cast.invoice).xml.read() + b" "
    ksef_files.store("invoices", cast.invoice.issued, first_attempt)
    notify_staff([cast.clerk.email], key="b", subject="KSeF", body=f"Zły NIP nabywcy: {NIP}.")


def _dispute_and_pay(cast):
    seller, home = cast.seller, cast.home
    for letter in reminders.issue_reminders([seller.pk], today()):
        letters.send(letter)
        _threaten_cut_off(letter, home)
    consent.switch_delivery(home, "electronic", cast.holder.email, today())
    contracts.change_facts(home, day("2026-01-01"), {"kind": "other"}, "Sklep zqxjvk")
    fault = mark_faulty(
        cast.fitted, Days(day("2026-02-10"), day("2026-02-11")), "zqxjvk", Decimal(1)
    )
    unmark_faulty(fault or cast.fitted.faults.get(), "Pomyłka zqxjvk")
    assert run_import("faults", FAULTS, today=today()).saved
    files = [photo("Dowód zqxjvk.png")]
    case = open_case(
        seller, "invoice", "Skarga zqxjvk", today=today(), files=files, by=cast.manager
    )
    thread.write_as_customer(case, "Pisze zqxjvk", cast.holder, [photo("zqxjvk2.png")])
    thread.reply(case, "Panie zqxjvk", cast.clerk, asks_for_documents=True)
    thread.add_note(case, "Uparty zqxjvk", cast.clerk)
    decision_letters.letter_of(decisions.reject(case, "Nie, zqxjvk", by=cast.clerk, today=today()))
    assert run_import("payments", PAYMENTS, today=today(), filename="Zenon Zqxjvkowski.csv").saved
    cash = booking.record_cash(booking.Share(seller, Decimal(1)), today(), today(), _TOKEN)
    booking.assign(
        cash, [booking.Share(seller, Decimal(1), cast.invoice.number)], today(), "zqxjvk"
    )
    joint = b"date,amount,title,payer\n2026-03-10,30.00,Za dwa lokale kupiec,Zarzadca\n"
    assert run_import("payments", joint, today=today()).saved
    shares = [booking.Share(seller, Decimal(10)), booking.Share(cast.buyer, Decimal(20))]
    booking.assign(Payment.objects.get(amount=30), shares, today())
    other = b"date,amount,title,payer\n2026-03-10,7.00,Za mape,ZENON ZQXJVKOWSKI\n"
    assert run_import("payments", other, today=today()).saved
    booking.set_aside(Payment.objects.get(amount=7), "Inna usługa")
    _upload(cast, "umowy.csv", CONTRACTS.replace(b"U-1,", b"U-7,").replace(b"Zenon", b"Zenek"))
    _send_everything()


def _threaten_cut_off(reminder, home):
    """A real notice needs two more unpaid periods, so this one is made from the reminder."""
    place = (home.supply_address, reminder.number, today(), (), "Zdrój przy zqxjvk", "Wójt", "PSSE")
    content = to_json(replace(reminder.content, cut_off=CutOff(home.number, *place)))
    terms = {
        "day": today(),
        "due": reminder.due,
        "amount": reminder.amount,
        "content_json": content,
    }
    letters.send(
        Letter.objects.create(
            kind="cut_off", number="ZO/1", customer=home.customer, contract=home, **terms
        )
    )


def _sell(cast, client):
    builders.reading(cast.fitted, "2026-02-28", 10)
    facts = ContractFacts(**builders.HOUSEHOLD | {"services": "water", "cycle_months": 1})
    with transaction.atomic():
        cast.bought = handover.change_owner(
            cast.home,
            day("2026-03-20"),
            {cast.fitted: Decimal(15)},
            cast.buyer,
            "U-3",
            facts,
            today(),
            "Sprzedaje Zenon Zqxjvkowski",
        )
    cast.bought.history.update(history_change_reason="Sprzedaje Zenon Zqxjvkowski")
    picture = check_upload(photo()).content
    later = cast.bought.installations.get()
    builders.reading(later, "2026-03-31", 18, note="Odczyt kupiec", photo=picture)
    builders.bill(today())
    builders.correct(today())
    _send_everything()
    sample = Sample(contract=cast.home, day=day("2026-01-05"), report_name="zqxjvk.pdf")
    for _replaced in range(2):
        sample.report = ContentFile(b"%PDF- zqxjvk", "report.pdf")
        sample.save()


def _settle(cast):
    credit = account(cast.seller.pk, today()).surplus
    refunds.cancel(refunds.request_refund(cast.seller, credit, ACCOUNT, today()), "zqxjvk", today())
    request = refunds.request_refund(cast.seller, credit, ACCOUNT, today())
    refunds.mark_paid(request, today(), today())
    _send_everything()
