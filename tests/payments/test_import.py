import io
import json
import threading
from contextlib import suppress
from decimal import Decimal as D

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.ledger.models import Entry
from billing.payments import duplicates
from billing.payments.importing import import_statements
from billing.payments.models import BankStatement, Payment
from billing.payments.queries import invoice_states
from billing.payments.reversals import apply_reversal, candidates
from billing.payments.statements.reading import read_statements
from tests import needs
from tests.builders import day
from tests.payments.bank import PAYERS, balance, camt, load, mt940, ntry, operation, own, transfer
from tests.payments.helpers import customer, invoice

pytestmark = pytest.mark.django_db


def to(owner, when="2025-05-05", amount=50, title="woda", **more):
    return operation(when, amount, title, paid_into=own(owner), **more)


def test_a_statement_pays_the_invoice_that_it_names_and_reports_the_rest():
    owner = customer()
    older, newer = invoice(owner, "2025-03-03", 100), invoice(owner, "2025-05-02", 100)
    report = load(
        mt940(
            to(owner, amount=108, title=newer.number),
            operation("2025-05-05", "12.50", "prowizja", mark="D"),
            operation("2025-05-05", 0, "saldo dostępne"),
            operation("2025-05-05", 7, "nie wiadomo"),
        )
        + mt940(to(owner, amount=99), currency="EUR")
    )
    assert report.notes == [
        "Uznania: 2, razem 115,00 PLN.",
        "Obciążenia: 1, razem 12,50 PLN (bez księgowania).",
        "Uznania: 1, razem 99,00 EUR (bez księgowania).",
        "Wiersze informacyjne bez kwoty: 1.",
        "Zaksięgowane: 1. Do wyjaśnienia: 1. Zaimportowane wcześniej: 0.",
    ]
    states = invoice_states([older, newer], day("2025-05-05"))
    assert (states[older.pk].status, states[newer.pk].status) == ("overdue", "paid")


def test_a_real_mass_payment_file_is_matched_by_the_accounts_tails():
    owners = [customer(number=str(number)) for number in (1, 2, 3)]
    load(needs.shared("reference/bank/mbank_collect.sta").read_bytes())
    assert [balance(owner) for owner in owners] == [D("-0.01")] * 3


def test_two_identical_payments_stay_two_however_often_the_file_comes():
    owner = customer()
    text = mt940(to(owner), to(owner))
    assert [(r.new, r.unchanged) for r in (load(text), load(text), load(text * 2))] == [
        (2, 0),
        (0, 2),
        (0, 4),
    ]
    assert (balance(owner), BankStatement.objects.count()) == (-100, 1)


@pytest.mark.parametrize("opening", [0, 50])
def test_an_overlapping_statement_books_only_what_is_new(opening):
    owner = customer()
    first, second, third = (to(owner, f"2025-05-0{n}") for n in (5, 6, 7))
    load(mt940(first, second))
    report = load(mt940(second, second, third, opening=opening, number="2"))
    assert (report.new, report.unchanged, balance(owner)) == (2, 1, -200)


def test_identical_payments_on_two_statements_of_one_day_are_told_by_reference_or_balance():
    owner = customer()
    load(mt940(to(owner, ref="A1")))
    load(mt940(to(owner, ref="A2")))
    assert balance(owner) == -100
    morning = mt940(to(owner, "2025-06-02"), opening=100, number="7")
    afternoon = mt940(to(owner, "2025-06-02"), opening=150, number="8")
    whole_day = mt940(to(owner, "2025-06-02"), to(owner, "2025-06-02"), opening=100, number="9")
    files = (morning, afternoon, morning, afternoon, whole_day)
    assert [load(text).new for text in files] == [1, 1, 0, 0, 0]


def test_a_payment_that_comes_again_in_another_format_is_booked_once():
    owner, other = customer(), customer()
    load(mt940(to(owner, title="Za wodę", ref="A1")))
    assert load(camt(ntry("2025-05-05", "50", transfer("ZA WODE", None, own(owner))))).new == 0
    table = "data;kwota;tytuł;numer odbiorcy\n05.05.2025;50,00;Za wodę;{}\n"
    assert load(table.format(owner.number)).new == 0
    assert load(table.format(other.number)).new == 1
    assert (balance(owner), balance(other)) == (-50, -50)


def test_balances_that_do_not_add_up_or_follow_on_give_a_warning():
    owner = customer()
    report = load(mt940(to(owner), closing=D("60.01")))
    assert (report.saved, balance(owner)) == (True, -50)
    assert "o 10,01 PLN" in report.notes[-1]
    assert "brakuje wyciągu" in load(mt940(to(owner, "2025-05-09"), opening=500)).notes[-1]
    assert "Ostrzeżenie" not in load(mt940(to(owner, "2025-05-10"), opening=550)).notes[-1]


def test_a_bad_line_stops_the_whole_file_unless_it_is_skipped():
    owner = customer()
    sound = mt940(to(owner), to(owner, amount=77))
    text = sound.replace("C77,00", "C77.00")
    report = load(text)
    assert (report.refused, [problem.row for problem in report.problems]) == (True, [11])
    assert (load(sound, dry_run=True).new, Payment.objects.count()) == (2, 0)
    assert (load(text, skip_bad_rows=True).new, balance(owner)) == (1, -50)
    assert (load(sound).new, balance(owner)) == (1, -127)


def test_a_table_is_matched_by_account_customer_or_title_and_names_its_bad_cells():
    owner = customer()
    bill = invoice(owner, "2025-05-02", 100)
    rows = [
        "date,amount,title,account,customer,currency",
        f"2025-05-05,1,,{own(owner)},,",
        f"2025-05-05,2,,,{owner.number},PLN",
        f"2025-05-05,4,{bill.number},,,",
        f"2025-05-05,-8,{bill.number},,,",
        f"2025-05-05,16,{bill.number},,,EUR",
        "2025-05-05,32,,,999,",
        f"2025-05-05,sto,{bill.number},,,",
        f"2199-05-05,64,{bill.number},,,",
    ]
    report = load("\n".join(rows), skip_bad_rows=True)
    assert [(problem.row, problem.column) for problem in report.problems] == [
        (8, "amount"),
        (9, "date"),
    ]
    assert balance(owner) == 101
    assert Payment.objects.get(state="queued").amount == 32


@pytest.mark.parametrize("reversal_first", [False, True])
def test_a_reversal_undoes_its_payment_from_its_own_day(reversal_first):
    owner, other = customer(), customer()
    files = [
        mt940(to(owner), to(other)),
        mt940(to(owner, "2025-05-08", title="STORNO", mark="RC"), number="2"),
    ]
    for text in (files[::-1] if reversal_first else files) * 2:
        load(text)
    assert (balance(owner, "2025-05-07"), balance(owner), balance(other)) == (-50, 0, -50)
    assert not Payment.objects.filter(state="queued").exists()


def test_a_camt_reversal_is_found_by_the_invoice_in_its_title():
    owner = customer()
    paid = transfer(invoice(owner, "2025-05-02", 100).number)
    undone = ntry("2025-05-06", "108", paid, mark="DBIT", reversal=True)
    load(camt(ntry("2025-05-05", "108", paid), undone))
    assert (balance(owner, "2025-05-05"), balance(owner)) == (0, 108)


def test_a_reversal_that_fits_two_customers_and_a_returned_transfer_wait_for_a_person():
    owner, other = customer(), customer()
    storno = operation("2025-05-08", 50, "STORNO", mark="RC", account=PAYERS)
    load(mt940(to(owner), to(other), storno, to(owner, amount=9, mark="RD")))
    assert (balance(owner), balance(other)) == (-50, -50)
    assert sorted(Payment.objects.filter(state="queued").values_list("amount")) == [(-50,), (9,)]
    reversal = Payment.objects.get(amount=-50)
    apply_reversal(reversal, candidates(reversal).get(addressee=other.number))
    assert (balance(owner), balance(other)) == (-50, 0)


def test_queries_do_not_grow_with_the_statement():
    owner = customer()
    counts = []
    for when, size in (("2025-05-05", 2), ("2025-05-06", 40)):
        text = mt940(*(to(owner, when, n + 1) for n in range(size)))
        with CaptureQueriesContext(connection) as queries:
            load(text)
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_the_commands_import_a_file_and_export_any_days_balances(tmp_path):
    owner, idle = customer(number="0042"), customer()
    invoice(owner, "2025-04-14", 1000)
    file = tmp_path / "wyciag.sta"
    file.write_bytes(mt940(to(owner, "2025-05-03", 1100)).encode("cp852"))
    call_command("import_payments", file, stdout=io.StringIO())

    def exported(on):
        output = io.StringIO()
        call_command("export_balances", "--on", on, stdout=output)
        return [json.loads(line) for line in output.getvalue().splitlines()]

    # 98 − 109010147777000000000042252100 mod 97; and 1080 × 11.25% × 4 ÷ 365 = 1.3315
    account = f"{98 - 109010147777000000000042252100 % 97:02d}109010147777000000000042"
    assert exported("2025-05-02") == [
        {"customer": "0042", "account": account, "balance": "1080.00", "interest": "1.33"},
        {"customer": idle.number, "account": own(idle), "balance": "0.00", "interest": "0.00"},
    ]
    assert [exported("2025-05-03")[0][key] for key in ("balance", "interest")] == ["-20.00", "1.66"]
    file.write_text("to nie wyciąg")
    with pytest.raises(CommandError, match="amount"):
        call_command("import_payments", file)


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_two_imports_at_the_same_moment_book_a_payment_once(monkeypatch):
    owner = customer()
    # The same file twice, and one that overlaps it.
    files = [mt940(to(owner)), mt940(to(owner)), mt940(to(owner), number="miesięczny")]
    assert load(files[0], dry_run=True).new == 1
    start = threading.Barrier(len(files))
    together, look = threading.Barrier(2), duplicates.unknown

    def look_and_linger(*args):
        """Without the lock, two imports meet here, each having found the payment new."""
        found = look(*args)
        with suppress(threading.BrokenBarrierError):
            together.wait(1)
        return found

    monkeypatch.setattr(duplicates, "unknown", look_and_linger)
    reports = []

    def run(text):
        try:
            connection.ensure_connection()
            start.wait(30)
            reports.append(import_statements(read_statements(text.encode()), day("2025-05-06")))
        finally:
            connection.close()

    threads = [threading.Thread(target=run, args=[text]) for text in files]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(report.new for report in reports) == [0, 0, 1]
    assert Entry.objects.count() == 1
