from decimal import Decimal as D

import pytest
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.imports.kinds import run_import
from billing.ledger.models import Entry, OpenItem
from billing.ledger.opening import opening_balances, set_opening_balance
from billing.ledger.queries import account
from billing.payments.interest import accrued
from billing.payments.reminders import issue_reminders
from billing.reports import ageing, journal, verification
from billing.workflows.past_imports import find_import, undo_import
from tests import builders
from tests.builders import day
from tests.imports import files
from tests.moving_in.helpers import attempt, bring, pay
from tests.payments.helpers import customer

pytestmark = pytest.mark.django_db
TODAY = day("2025-06-16")
MARCH = "1001,FA/17/03/2025,2025-03-03,2025-03-17,200"
APRIL = "1001,FA/912/04/2025,2025-04-14,2025-04-28,1080"


@pytest.fixture
def anna(db):
    return customer(name="Anna Żółkiewska")


def unpaid(owner):
    return [(d.entry.reference, str(d.due), d.left) for d in account(owner.pk, TODAY).unpaid]


def undo(key=None):
    return undo_import(find_import(key), TODAY)


def test_a_payment_finds_its_old_invoice_and_interest_runs_from_that_due_date(anna):
    assert bring(MARCH, APRIL) == (2, 0, 0)
    assert pay("fa 912/04/2025", 1080, on="2025-05-07") == ("1001", "FA/912/04/2025")
    assert unpaid(anna) == [("FA/17/03/2025", "2025-03-17", 200)]
    # 1,080 × 11.25% × 9 ÷ 365 is 3.00, and 200 × 11.25% × 51 ÷ 365 is 3.14.
    assert accrued([anna.pk], day("2025-05-07"))[anna.pk] == D("6.14")


def test_reports_letters_and_the_portal_name_them_and_they_are_no_sales(anna, client):
    bring(MARCH, APRIL, "1001,nadpłata,2025-02-01,,-50")
    (reminder,) = issue_reminders([anna.pk], TODAY)
    assert [(i.document, i.left) for i in reminder.content.items] == [
        *(("FA/17/03/2025", 150), ("FA/912/04/2025", 1080))
    ]
    assert ageing.aged_debts(TODAY)[0].amounts[2:4] == (1080, 150)
    rows = list(journal.journal_rows(day("2025-04-01"), day("2025-04-30")))[1:]
    opening = journal.payment_settings().opening_account
    assert [(row[3], row[6], row[7]) for row in rows] == [("FA/912/04/2025", opening, 1080)]
    assert (files.command("export_invoices"), list(verification.ledger())) == ("", [])
    assert '"balance": "1230.00"' in files.command("export_balances")
    client.force_login(builders.login(anna))
    assert "FA/912/04/2025" in client.get("/klient/1001/platnosci/").text


def test_a_polish_file_loads_once_and_a_dry_run_saves_nothing(anna, tmp_path):
    path = tmp_path / "naleznosci.csv"
    text = "Nr odbiorcy;Nr faktury;Data wystawienia;Termin płatności;Do zapłaty [zł]\n"
    path.write_bytes(f"{text}001001;W/7;03.03.2025;17.03.2025;1 200,50\n".encode("cp1250"))
    files.command("import_open_items", path, "--dry-run")
    assert not Entry.objects.exists()
    for _again in range(2):
        files.command("import_open_items", path)
    assert unpaid(anna) == [("W/7", "2025-03-17", D("1200.50"))]


def test_bad_rows_are_named_and_stop_the_file_unless_skipped(anna):
    customer()
    rows = [
        MARCH,
        "1001,fa 17/3/2025,2025-03-03,2025-03-17,5",
        "1002,FA/17/03/2025,2025-03-03,2025-03-17,5",
        "7777,A/1,2025-03-03,2025-03-17,5",
        "1001,A/2,2025-07-03,2025-07-17,5",
        "1001,A/3,2025-03-03,2025-03-02,5",
        "1001,A/4,2025-03-03,,5",
        "1001,///,2025-03-03,2025-03-17,5",
        "1001,A/5,2025-03-03,2025-03-17,5.0011",
    ]
    columns = ["number", "number", "customer", "issued", "due", "due", "number", "amount"]
    assert files.places(attempt(*rows)) == list(enumerate(columns, 3))
    assert not Entry.objects.exists()
    assert attempt(*rows, skip_bad_rows=True).new == 1
    assert "1001" in attempt(rows[2]).problems[0].message


@pytest.mark.parametrize(
    "wrong", ["2025-03-03,2025-03-17,2000", "2025-03-03,2025-03-04,200", "2025-01-03,2025-03-17,-9"]
)
def test_a_mended_row_is_as_if_right_from_the_start_and_can_be_undone(anna, wrong):
    bring(f"1001,FA/17/03/2025,{wrong}")
    before = unpaid(anna), account(anna.pk, TODAY).balance
    assert bring(MARCH) == (0, 1, 0)
    assert unpaid(anna) == [("FA/17/03/2025", "2025-03-17", 200)]
    assert accrued([anna.pk], day("2025-05-07"))[anna.pk] == D("3.14")
    with pytest.raises(Refusal, match="Najpierw"):
        undo(find_import(None).pk - 1)
    undo()
    assert (unpaid(anna), account(anna.pk, TODAY).balance) == before
    assert bring(f"1001,FA/17/03/2025,{wrong}") == (0, 0, 1)
    undo()
    assert (account(anna.pk, TODAY).balance, pay("FA/17/03/2025", 200)) == (0, None)
    assert bring(MARCH) == (1, 0, 0)
    assert unpaid(anna) == [("FA/17/03/2025", "2025-03-17", 200)]


def test_the_page_mends_one_and_undoing_the_import_leaves_that_one(anna, desk):
    bring(MARCH, APRIL)
    address = f"/admin/stare-faktury/{OpenItem.objects.earliest('pk').pk}/"
    assert address in desk.get("/admin/szukaj/", {"q": "fa/17/3/2025"}, follow=True).text
    form = {"amount": "20,00", "issued": "2025-03-03", "due": "2025-03-20", "reason": "Pomyłka"}
    assert desk.post(address, form).status_code == 302
    assert "FA/17/03/2025" in undo().notes[0]
    assert unpaid(anna) == [("FA/17/03/2025", "2025-03-20", 20)]


def test_a_debt_is_not_counted_twice_with_an_opening_balance(anna):
    home = anna.contracts.get()
    set_opening_balance(home, D(1280), TODAY, "Saldo")
    assert files.places(attempt(MARCH, APRIL)) == [(2, "amount"), (3, "amount")]
    bring(MARCH, APRIL, options={"replace_opening_balances": True})
    assert (account(anna.pk, TODAY).balance, opening_balances([home.pk])) == (1280, {})
    undo()
    assert (account(anna.pk, TODAY).balance, opening_balances([home.pk])) == (1280, {home.pk: 1280})


def test_the_contracts_file_adds_no_balance_to_them_and_is_undone_after_them(db):
    builders.tariff()
    contracts = files.attempt("contracts").import_id
    bring(MARCH)
    assert files.places(files.attempt("contracts", {"opening_balance": 200})) == [
        (2, "opening_balance")
    ]
    with pytest.raises(Refusal, match="Najpierw"):
        undo(contracts)
    undo(), undo()
    data = files.file_of("contracts", {"name": "Ktoś Inny"})
    assert run_import("contracts", data, today=timezone.localdate()).new == 1
