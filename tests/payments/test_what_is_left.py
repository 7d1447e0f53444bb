"""What a bill's page, its PDF and its e-mail say is left to pay. Net amounts get 8% VAT."""

from decimal import Decimal

import pytest

from billing.delivery.documents import invoice_pdf
from billing.invoicing.issuing import issue
from billing.ksef.fa3 import invoice_xml
from billing.ksef.models import AmountAsked
from billing.ledger.deferrals import record_sending
from billing.ledger.operations import post, reversal_of
from billing.payments import notes
from tests import builders
from tests.builders import day
from tests.delivery.helpers import pages, wording
from tests.payments import helpers
from tests.payments.figures import amounts, copied, email_of, page, sum_of, text_of
from tests.payments.helpers import draft, entry, invoice, pay


@pytest.fixture
def owner(db, client, time_machine):
    time_machine.move_to("2025-06-10 12:00")
    found = helpers.customer()
    client.force_login(builders.login(found))
    return found


@pytest.fixture
def read(client, owner):
    """A bill's page: its first amount, its sum and its words."""

    def bill(document):
        main = page(client, "bill", owner, document.pk)
        return amounts(text_of(main))[0], sum_of(main), text_of(main)

    return bill


def test_a_lowered_bill_and_its_correction_both_lead_with_what_is_left(client, owner, read):
    bill = invoice(owner, "2025-06-02", 300)
    correction = invoice(owner, "2025-06-05", 200, bill)
    first, rows, text = read(bill)
    assert first == 216
    assert rows == [
        ("Ta faktura", 324),
        ("Korekta FK/2025/000001", -108),
        ("Pozostało do zapłaty", 216),
    ]
    assert "stan z 02.06.2025, gdy do zapłaty było 324,00 zł. Od tego czasu: korekta." in text
    assert read(correction)[0] == 216
    assert copied(page(client, "bill", owner, correction.pk))[1:3] == [bill.number, "216,00"]
    assert "216,00 zł z 324,00 zł do zapłaty" in text_of(page(client, "bills", owner))
    for text in (wording(correction), *email_of(correction)):
        assert "po korekcie zostaje do zapłaty 216,00 zł (termin 16.06.2025)" in text
    assert f"Tytuł przelewu: jak na fakturze {bill.number}" in email_of(correction)[0]


def test_a_raising_correction_is_paid_apart_and_each_page_names_the_other(owner, read):
    bill = invoice(owner, "2025-06-02", 300)
    correction = invoice(owner, "2025-06-09", 350, bill)
    assert (read(bill)[0], read(correction)[0]) == (324, 54)
    assert "FK/2025/000001 płaci się osobno: 54,00 zł, termin 23.06.2025" in read(bill)[2]
    assert "FV/2025/000001 płaci się osobno: 324,00 zł" in read(correction)[2]


def test_a_rebate_taken_back_on_its_day_asks_for_nothing_of_its_own(client, owner, read):
    bill = invoice(owner, "2025-06-02", 300)
    invoice(owner, "2025-06-05", 250, bill)
    taken_back = invoice(owner, "2025-06-05", 300, bill)
    assert [amount for _words, amount in read(bill)[1]] == [324, -54, 54, 324]
    assert read(taken_back)[0] == 324
    printed = wording(taken_back)
    assert "Do zapłaty 0,00 zł" in printed
    for text in (printed, *email_of(taken_back)):
        assert "Kwotę 54,00 zł z tej korekty płaci się razem z dokumentem FV/2025/000001" in text
        assert "Nadpłata" not in text
    assert b"<DoZaplaty>0.00<" in invoice_xml(taken_back)
    assert "54,00 zł rozliczona z fakturą" in text_of(page(client, "bills", owner))
    # As an earlier release stored it.
    AmountAsked.objects.all().delete()
    taken_back.refresh_from_db()
    assert b"<DoZaplaty>54.00<" in invoice_xml(taken_back)
    taken_back.messages.update(to_pay=54)
    assert "było 54,00 zł. Od tego czasu: uwzględnienie korekt i nadpłat" in read(taken_back)[2]


def test_what_a_correction_frees_is_called_a_part_of_the_payment(owner, read):
    earlier = invoice(owner, "2025-04-01", 100)
    pay(owner, "2025-04-11", 108)
    bill = invoice(owner, "2025-06-02", 100)
    invoice(owner, "2025-06-05", 95, earlier)
    assert read(earlier)[1][2] == (
        "Część wpłaty z 11.04.2025 z kwoty 108,00 zł",
        Decimal("-102.60"),
    )
    first, rows, _text = read(bill)
    assert first == Decimal("102.60")
    assert rows[1][0] == "Część wpłaty z 11.04.2025 wcześniejsza nadpłata, z kwoty 108,00 zł"


def test_a_bill_in_the_customers_favour_says_where_the_money_went(owner, read):
    invoice(owner, "2025-05-02", 100)
    credit = invoice(owner, "2025-06-02", -300)
    entry(owner, "refund", "2025-06-04", 200)
    assert read(credit)[:2] == (
        0,
        [
            ("Ta faktura", -324),
            ("Zaliczone na FV/2025/000001", 108),
            ("Zwrot z 04.06.2025", 200),
            ("Zostaje na Twoją korzyść", 16),
        ],
    )
    for text in (wording(credit), *email_of(credit)):
        assert "Z tej kwoty zaliczamy 108,00 zł na FV/2025/000001." in text


def test_a_returned_payment_explains_why_more_is_owed_than_was_printed(owner, read):
    payment = pay(owner, "2025-05-30", 50)
    bill = invoice(owner, "2025-06-02", 100)
    post([reversal_of(payment, day("2025-06-04"), "")])
    record_sending([bill.entry_id], day("2025-06-09"), day("2025-06-09"))
    first, _rows, text = read(bill)
    assert first == 108
    assert "gdy do zapłaty było 58,00 zł. Od tego czasu: cofnięcie wpłaty." in text
    assert "23.06.2025" in text
    assert "Do zapłaty 58,00 zł" in wording(bill)


def test_arrears_and_interest_are_named_with_their_own_dates_on_one_page(db, client, time_machine):
    time_machine.move_to("2025-07-01 12:00")
    home = builders.billed_household()
    debtor = home.customer
    entry(debtor, "carried_over", "2025-01-02", 1000, due=day("2025-01-16"), reference="S/1")
    # 1 000 zł for 110 days at 11,25% is 33,90 zł.
    note = notes.issue_note(debtor, day("2025-05-06"), with_unpaid=True)
    builders.reading(home.installations.get(), "2025-06-30", 136)
    time_machine.move_to("2025-07-02 12:00")
    (bill,) = builders.bill("2025-07-02")
    [printed] = pages(invoice_pdf(bill))
    for text in (printed, *email_of(bill)):
        assert "Zaległe faktury + odsetki na dzień 02.07.2025: 1 390,62 zł" in text
        assert "Zaległe faktury: 1 356,72 zł (terminy od 16.01.2025 do 19.05.2025)" in text
    client.force_login(builders.login(debtor, email="dluznik@example.com"))
    assert sum_of(page(client, "home", debtor)) == [
        ("Zaległe faktury terminy od 16.01.2025 do 19.05.2025", Decimal("1356.72")),
        (f"Odsetki termin minął {note.due:%d.%m.%Y}", Decimal("33.90")),
        ("Bieżące faktury termin 21.07.2025", bill.gross),
    ]


def test_bills_issued_together_are_shown_together(client, owner):
    contracts = [owner.contracts.get(), builders.contract(owner=owner)]
    issue([draft(one, 100) for one in contracts], day("2025-06-02"))
    assert "Ostatnie 2 faktury łącznie 216,00 zł" in text_of(page(client, "home", owner))
    assert "2 faktury z 02.06.2025, łącznie 216,00 zł" in text_of(page(client, "bills", owner))
