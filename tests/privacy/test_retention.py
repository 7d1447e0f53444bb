"""Who may be anonymised, and when."""

from datetime import date
from decimal import Decimal
from io import StringIO
from uuid import uuid4

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command

from billing.common.refusal import Refusal
from billing.complaints.operations import open_case
from billing.contracts import revisions
from billing.contracts.models import Contract, Customer, Revision
from billing.contracts.operations import set_last_day
from billing.contracts.parties import account_of, current_utility, save_customer
from billing.delivery.documents import invoice_document
from billing.delivery.models import Channel, Message
from billing.delivery.operations import send_again
from billing.imports.kinds import run_import
from billing.ksef.models import Submission
from billing.ksef.operations import send as send_to_ksef
from billing.ledger.queries import account
from billing.payments import booking
from billing.payments.interest import accrued
from billing.payments.models import Payment, RefundRequest
from billing.privacy import operations, retention
from billing.privacy.marks import Marks
from billing.privacy.models import Anonymisation, PrivacySettings
from billing.workflows.past_imports import find_import, undo_import
from portal.accounts.activation import issue_code
from tests import builders
from tests.accounts.helpers import browser
from tests.office.mending import hand_over
from tests.privacy.helpers import DUE, former, pay, places_of

pytestmark = pytest.mark.django_db


def name_of(customer):
    return Customer.objects.get(pk=customer.pk).name


def test_data_is_kept_for_six_years_after_the_end_of_the_year_of_the_last_dealing():
    customer = former()
    assert list(retention.past_retention(date(2031, 12, 31))) == []
    with pytest.raises(Refusal, match=r"do 31\.12\.2031"):
        operations.anonymise([customer], date(2031, 12, 31))
    assert list(retention.past_retention(DUE)) == [customer]
    operations.save_settings(PrivacySettings(retention_years=7))
    assert list(retention.past_retention(DUE)) == []


def test_a_late_payment_starts_the_period_anew():
    [review] = retention.reviews([former(paid_on="2026-01-02")], DUE)
    assert (review.kept_until, review.ready) == (date(2032, 12, 31), False)


def test_a_customer_who_never_had_a_contract_counts_from_their_last_change(time_machine):
    time_machine.move_to("2025-06-01")
    customer = builders.customer()
    assert list(retention.past_retention(date(2031, 12, 31))) == []
    assert retention.reviews([customer], DUE)[0].ready


def test_the_period_cannot_be_shorter_than_tax_law_requires():
    with pytest.raises(Refusal, match="6 lat"):
        operations.save_settings(PrivacySettings(retention_years=5))


def _open_case(customer):
    open_case(customer, "question", "?", today=date(2025, 3, 1))
    Message.objects.update(state="sent")


def _refund(customer):
    entry = customer.entries.get(kind="payment")
    RefundRequest.objects.create(
        customer=customer, entry=entry, amount=1, requested_on="2025-03-01"
    )


OPEN = {
    "Umowa nadal trwa": lambda c: builders.round_contract(owner=c),
    "−1,00": lambda c: pay(c, "2025-03-01", 1),
    "niezafakturowane": lambda c: Contract.objects.update(last_day="2025-02-10"),
    "czeka na korektę": lambda c: revisions.note_change(c.contracts.all(), date(2025, 1, 5), "x"),
    "SP/2025/000001": _open_case,
    "Zwrot 1,00": _refund,
    "nie został jeszcze wysłany": lambda c: Message.objects.update(state="batched"),
    "KSeF": lambda c: Submission.objects.create(invoice=c.invoices.get(), state="rejected"),
    "czeka na wyjaśnienie": lambda c: Payment.objects.create(
        day="2025-03-01", amount=5, addressee=str(c.serial)
    ),
    "wstrzymano": lambda c: operations.hold_back(c, "Proces"),
}


@pytest.mark.parametrize("said", OPEN)
def test_anything_open_stops_it_and_is_named(said):
    settled, customer = former(), former()
    OPEN[said](customer)
    with pytest.raises(Refusal, match=said):
        operations.anonymise([customer, settled], DUE)
    assert not Anonymisation.objects.exists()


def test_interest_on_no_note_must_be_given_up_and_is_then_owed_no_more():
    # 37,80 zł, 100 days late at about 11%.
    customer = former(paid_on="2025-05-28")
    owed = accrued([customer.pk], DUE)[customer.pk]
    assert Decimal(1) < owed < Decimal("1.25")
    with pytest.raises(Refusal, match="odsetek"):
        operations.anonymise([customer], DUE)
    [record] = operations.anonymise([customer], DUE, give_up_interest=True)
    assert record.interest_given_up == owed
    assert accrued([customer.pk], DUE) == {customer.pk: 0}
    assert accrued([customer.pk], date(2031, 12, 31)) == {customer.pk: owed}


def test_nothing_can_be_added_to_an_anonymised_customer(time_machine):
    stale = former()
    time_machine.move_to("2032-01-05")
    operations.anonymise([stale], DUE)
    customer = Customer.objects.get()
    contract = customer.contracts.get()
    cash = booking.Share(customer, Decimal(5))
    for attempt in (
        lambda: save_customer(stale),
        lambda: builders.round_contract(owner=customer),
        lambda: set_last_day(contract, None),
        lambda: open_case(customer, "question", "?", today=DUE),
        lambda: booking.record_cash(cash, DUE, DUE, uuid4()),
        lambda: operations.anonymise([customer], DUE),
        lambda: send_to_ksef(customer.invoices.get()),
        lambda: send_again(customer.messages.get(), Channel.PAPER),
        lambda: issue_code(customer),
    ):
        with pytest.raises(Refusal, match="zanonimizowano"):
            attempt()
    revisions.note_change([contract], date(2025, 1, 1), "Errata")
    own = account_of(customer, current_utility())
    run_import("payments", f"date,amount,account\n2032-01-01,9.00,{own}\n".encode(), today=DUE)
    assert (Payment.objects.get().state, Revision.objects.count()) == ("queued", 0)


def test_an_anonymised_customers_payment_cannot_be_taken_off_their_account(time_machine):
    customer = former(paid_on=None)
    statement = f"date,amount,customer\n2025-02-03,37.80,{customer.number}\n"
    run_import("payments", statement.encode(), today=date(2025, 2, 3))
    time_machine.move_to("2032-01-05")
    operations.anonymise([customer], DUE)
    payment, other = Payment.objects.get(), booking.Share(builders.customer(), Decimal("37.80"))
    for attempt in (
        lambda: undo_import(find_import(None), DUE),
        lambda: booking.set_aside(payment, "Pomyłka"),
        lambda: booking.assign(payment, [other], DUE),
    ):
        with pytest.raises(Refusal, match="zanonimizowano"):
            attempt()
    assert account(customer.pk, DUE).balance == 0


def test_the_reason_for_a_sale_and_a_banks_spelling_of_the_name_go_too(time_machine, tmp_path):
    time_machine.move_to("2025-01-20 12:00+01:00")
    builders.utility()
    builders.round_tariff()
    home = builders.round_contract(owner=builders.customer(name="Żaneta Zqxłowska"))
    builders.meter(home)
    clerk = browser(builders.staff("clerk"))
    hand_over(clerk, home, "2025-01-15", "5", reason="Kupno od Żanety Zqxłowskiej")
    [last] = builders.bill("2025-01-20")
    pay(home.customer, "2025-01-20", last.gross)
    Message.objects.update(state="sent", sent_on=date(2025, 1, 20))
    for amount, payer in enumerate(["ZQXŁOWSKA ŻANETA", "ZANETA ZQXLOWSKA"], 1):
        statement = f"date,amount,title,payer\n2025-01-20,{amount}.00,Mapa,{payer}\n"
        run_import("payments", statement.encode(), today=date(2025, 1, 20))
        booking.set_aside(Payment.objects.get(amount=amount), "Inna usługa")
    assert "contracts_historicalcustomer.history_change_reason" in places_of("zqx.ows", tmp_path)
    time_machine.move_to("2032-01-05")
    operations.anonymise([home.customer], DUE)
    assert places_of("zqx.ows", tmp_path) == set()


def test_a_failure_changes_nothing(monkeypatch, django_capture_on_commit_callbacks):
    customer = former()
    document = invoice_document(customer.invoices.get())
    monkeypatch.setattr(operations, "_mark", lambda *_: 1 / 0)
    with django_capture_on_commit_callbacks(execute=True), pytest.raises(ZeroDivisionError):
        operations.anonymise([customer], DUE)
    assert customer.invoices.get().buyer.name == name_of(customer) == customer.name
    assert default_storage.exists(document.file.name)


def test_a_file_that_could_not_be_deleted_is_remembered(monkeypatch):
    customer = former()
    name = invoice_document(customer.invoices.get()).file.name
    operations.anonymise([customer], DUE)

    def refuse(_name):
        raise PermissionError

    with monkeypatch.context() as broken:
        broken.setattr(default_storage, "delete", refuse)
        operations.delete_files_left()
    assert operations.unfinished().get().files_left == [name]
    operations.delete_files_left()
    assert not operations.unfinished().exists()
    assert not default_storage.exists(name)


def test_the_command_lists_first_and_acts_only_when_told_on_whom(time_machine):
    settled, owing = former(), former(paid_on=None)
    time_machine.move_to("2032-01-05")
    out, err = StringIO(), StringIO()
    call_command("anonymise", "--dry-run", stdout=out, stderr=err)
    assert out.getvalue().splitlines()[0] == f"1001\t03.02.2025\t{settled.name}"
    assert "1002" in err.getvalue()
    for arguments, said in (((), "--dry-run"), (("1001", "1002"), "37,80"), (("x",), "x")):
        with pytest.raises(CommandError, match=said):
            call_command("anonymise", *arguments)
    assert not Anonymisation.objects.exists()
    call_command("anonymise", "--all", stdout=out, stderr=err)
    assert (name_of(settled), name_of(owing)) == ("Dane usunięte", owing.name)


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("Dzwonił JAN  KOWAL.", "Dzwonił […]."),
        ("Jan Kowalski i Jan Kowal-Nowak", "Jan Kowalski i Jan Kowal-Nowak"),
        ("Polna 1, Polna 12, Polna 1/2", "[…], Polna 12, Polna 1/2"),
        ("jan@x.pl, anna.jan@x.pl", "[…], anna.jan@x.pl"),
    ],
)
def test_only_whole_details_are_cut_out_of_shared_text(text, left):
    assert Marks(["Jan Kowal", "Polna 1", "jan@x.pl", "-"]).removed_from(text) == left
