import io
from datetime import datetime
from decimal import Decimal as D
from uuid import uuid4
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.core.management import call_command
from django.urls import reverse
from pypdf import PdfReader

from billing.common.refusal import Refusal
from billing.delivery.models import Message, Notice
from billing.ledger.deferrals import record_sending
from billing.ledger.queries import account
from billing.payments import cut_offs, letters, notes, tasks
from billing.payments.booking import Share, record_cash
from billing.payments.interest import accrued
from billing.payments.models import InterestRate, Letter, PaymentSettings
from billing.payments.queries import amount_due
from tests import builders
from tests.builders import day
from tests.payments.bank import load, mt940, operation
from tests.payments.helpers import customer, invoice, pay

pytestmark = pytest.mark.django_db


def at(when):
    return time_machine.travel(
        datetime.fromisoformat(f"{when}T09:00").replace(tzinfo=ZoneInfo("Europe/Warsaw"))
    )


def morning(when):
    """Run the scheduled task, and return the subjects of the notices that it queued."""
    before = Notice.objects.count()
    with at(when):
        tasks.send_reminders()
    return [notice.subject for notice in Notice.objects.order_by("pk")[before:]]


@pytest.fixture
def late_payer():
    """Owes 15,81 zł of interest, as worked in `test_interest.py`."""
    owner = customer(name="Kowal & <Syn>")
    invoice(owner, "2025-04-14", 1000)
    pay(owner, "2025-05-20", 500)
    pay(owner, "2025-07-10", 580)
    return owner


def test_a_note_shows_its_working_goes_as_a_formal_notice_and_is_issued_once(late_payer):
    with at("2025-07-15"):
        for option in (["--dry-run"], [], []):
            call_command("issue_interest_notes", *option, stdout=io.StringIO())
    note = Letter.objects.get()
    assert (note.number, note.amount, note.due) == ("NO/2025/000001", D("15.81"), day("2025-07-29"))
    assert (note.dispatch.notice.formal, note.dispatch.notice.messages.get().channel) == (
        True,
        "email",
    )
    (page,) = PdfReader(io.BytesIO(letters.letter_pdf(note))).pages
    text = " ".join(page.extract_text().split())
    assert "Kowal & <Syn>" in text
    # 1080 × 11.25% × 9 ÷ 365, and 580 × 10.50% × 8 ÷ 365
    assert "29.04.2025–07.05.2025 9 1 080,00 zł 11,25% 2,9959" in text
    assert "03.07.2025–10.07.2025 8 580,00 zł 10,50% 1,3348" in text


def test_interest_below_the_threshold_waits_and_adds_up(late_payer):
    PaymentSettings.objects.update(note_threshold=16)
    with pytest.raises(Refusal, match="16,00"):
        notes.issue_note(late_payer, day("2025-07-15"))
    invoice(late_payer, "2025-07-15", 1000)
    pay(late_payer, "2025-07-30", 1080)
    # 15.81 + 1080 × 10.50% ÷ 365 = 0.3107
    assert notes.issue_note(late_payer, day("2025-08-01")).amount == D("16.12")


def test_a_later_note_charges_only_the_rest(late_payer):
    PaymentSettings.objects.update(note_threshold=0)
    assert notes.issue_notes([late_payer.pk], day("2025-05-20")) == []
    assert notes.issue_note(late_payer, day("2025-05-20"), with_unpaid=True).amount == D("7.13")
    assert notes.issue_note(late_payer, day("2025-07-15")).amount == D("8.68")


def test_a_correction_lowers_a_note_and_gives_back_what_was_paid_on_it(late_payer):
    notes.issue_note(late_payer, day("2025-07-15"))
    pay(late_payer, "2025-07-16", "15.81")
    invoice(late_payer, "2025-08-01", 500, corrects=late_payer.invoices.get())
    # 540 × (11.25% × 9 + 10.75% × 13) ÷ 365 + 40 × (10.75% × 43 + 10.50% × 8) ÷ 365 = 4.1641
    assert amount_due(late_payer, day("2025-08-01")).credit == 540 + D("15.81") - D("4.16")
    assert accrued([late_payer.pk], day("2025-08-01")) == {late_payer.pk: 0}


def test_a_payment_found_later_or_a_mended_rate_lowers_a_note(late_payer, printed):
    today = day("2025-07-15")
    notes.issue_note(late_payer, today)
    record_cash(Share(late_payer, D(580)), day("2025-05-20"), today, uuid4())
    assert [debt.amount for debt in account(late_payer.pk, today).debts] == [1080, D("7.13")]
    InterestRate.objects.update(percent=0)
    notes.write_back([late_payer.pk], today)
    notes.write_back([late_payer.pk], today)
    assert account(late_payer.pk, today).surplus == 580


def test_a_friendly_note_comes_before_the_due_date_and_a_reminder_after_it(printed):
    owner, muted, paid, petty = (
        customer(),
        customer(muted_topics=["due_soon"]),
        customer(),
        customer(),
    )
    for one, net in ((owner, 100), (muted, 100), (paid, 100), (petty, 100)):
        invoice(one, "2025-04-14", net)
    pay(paid, "2025-04-15", 108)
    pay(petty, "2025-04-28", 99)
    assert morning("2025-04-24") == []
    assert morning("2025-04-25") == ["Termin płatności mija 28.04.2025"] * 2
    assert morning("2025-04-26") == morning("2025-05-11") == []
    assert morning("2025-05-12") == ["Upomnienie UP/2025/000001", "Upomnienie UP/2025/000002"]
    assert morning("2025-05-13") == []
    assert [letter.customer for letter in Letter.objects.order_by("pk")] == [owner, muted]
    assert "FV/2025/000001</td><td>28.04.2025" in printed[0]


def test_a_paper_customers_reminder_goes_by_post_once_the_bank_has_had_its_say(printed):
    builders.billed_household()
    load(mt940(operation("2025-05-19", 1, "inna wpłata")))
    assert morning("2025-06-10") == []
    load(mt940(operation("2025-05-20", 1, "inna wpłata"), opening=1))
    assert morning("2025-06-10") == ["Upomnienie UP/2025/000001"]
    assert Message.objects.get(notice__isnull=False).channel == "paper"


def test_a_letter_that_cannot_be_printed_is_sent_the_next_day(printed, monkeypatch):
    invoice(customer(), "2025-04-14", 100)
    with monkeypatch.context() as broken:
        broken.setattr(letters, "render_pdf", lambda *args: 1 / 0)
        assert morning("2025-05-12") == []
    assert morning("2025-05-13") == ["Upomnienie UP/2025/000001"]


@pytest.fixture
def debtor(printed):
    """Reminded on 2 June of March–April, and billed for each two months up to October."""
    home = builders.billed_household()
    morning("2025-06-02")
    meter = home.installations.get()
    for read, value, billed in (
        ("06-30", 130, "07-01"),
        ("08-31", 140, "09-01"),
        ("10-31", 150, "11-03"),
    ):
        builders.reading(meter, f"2025-{read}", value)
        builders.bill(f"2025-{billed}")
    return home


def listed(on):
    return [[str(days.first) for days in one.periods] for one in cut_offs.candidates(day(on))]


def post_the_reminder(on="2025-06-03"):
    Message.objects.filter(notice__isnull=False).update(sent_on=day(on), state="sent")


def test_cut_off_needs_two_overdue_periods_that_began_after_the_reminder_arrived(debtor):
    assert listed("2025-12-01") == []
    post_the_reminder("2025-06-24")
    assert listed("2025-12-01") == []
    post_the_reminder()
    assert listed("2025-11-20") == []
    assert listed("2025-11-21") == [["2025-07-01", "2025-09-01"]]
    assert morning("2025-12-05") == ["Upomnienie UP/2025/000002"]
    last = debtor.invoices.latest("pk")
    pay(debtor.customer, "2025-12-06", last.gross, last)
    assert listed("2025-12-06") == []


def test_an_invoice_that_covers_two_stretches_is_one_unpaid_period(debtor):
    post_the_reminder()
    last, before = debtor.stretches.order_by("-first_day")[:2]
    pay(debtor.customer, "2025-11-10", last.invoice.gross, last.invoice)
    debtor.stretches.filter(pk=last.pk).update(invoice=before.invoice)
    assert listed("2025-12-01") == []


def test_cut_off_waits_for_an_invoice_that_was_sent_late(debtor):
    post_the_reminder()
    record_sending([debtor.invoices.latest("pk").entry_id], day("2025-11-20"), day("2025-11-20"))
    assert listed("2025-12-04") == []
    assert listed("2025-12-05") == [["2025-07-01", "2025-09-01"]]


def test_corrections_take_a_period_off_the_cut_off_list_and_put_it_back(debtor):
    post_the_reminder()
    last = debtor.invoices.latest("pk")
    invoice(debtor.customer, "2025-11-24", 0, corrects=last)
    assert listed("2025-11-24") == []
    invoice(debtor.customer, "2025-11-25", 100, corrects=last)
    assert listed("2025-12-09") == []
    assert listed("2025-12-10") == [["2025-07-01", "2025-09-01"]]


def test_a_person_gives_notice_twenty_days_ahead_to_the_customer_and_both_offices(debtor, printed):
    today, point = day("2025-11-21"), "hydrant, ul. Wodna 1"
    with pytest.raises(Refusal, match="nie spełnia"):
        cut_offs.give_notice(debtor, day("2025-12-18"), point, today)
    post_the_reminder()
    with pytest.raises(Refusal, match=r"18\.12\.2025"):
        cut_offs.give_notice(debtor, day("2025-12-17"), point, today)
    with pytest.raises(Refusal, match="inspektora"):
        cut_offs.give_notice(debtor, day("2025-12-18"), point, today)
    PaymentSettings.objects.update(mayor="Wójt Gminy", inspector="Inspektor Sanitarny")
    notice = cut_offs.give_notice(debtor, day("2025-12-18"), point, today)
    with pytest.raises(Refusal, match="ZO/2025/000001"):
        cut_offs.give_notice(debtor, day("2025-12-19"), point, today)
    letters.send(notice)
    for authority in letters.AUTHORITIES:
        letters.authority_pdf(notice, authority)
    for page, addressee in zip(
        printed[-3:], ["Odbiorca Przyk", "Wójt G", "Inspektor S"], strict=True
    ):
        assert all(
            text in page for text in (addressee, point, "18.12.2025", "01.07.2025–31.08.2025")
        )


def test_the_decision_is_made_on_its_page_and_the_customer_is_warned_at_home(client, debtor):
    post_the_reminder()
    PaymentSettings.objects.update(mayor="Wójt Gminy", inspector="Inspektor Sanitarny")
    with at("2025-11-21"):
        client.force_login(builders.staff("billing"))
        url = reverse("money-cut-off", args=[debtor.pk])
        assert url in client.get(reverse("money-cut-offs")).content.decode()
        decided = client.post(url, {"day": "2025-12-22", "water_point": "hydrant"}, follow=True)
        assert "ZO/2025/000001: 22.12.2025" in decided.content.decode()
        client.force_login(builders.login(debtor.customer))
        home = client.get(reverse("household-home", args=[debtor.customer.number]))
        assert "22.12.2025 możemy odciąć" in home.content.decode()
