from decimal import Decimal as D

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.common import background
from billing.payments import refunds
from billing.payments.models import Letter, Payment, RefundRequest
from portal.payments.contributions import badges
from tests import builders
from tests.browser import assert_accessible, log_in
from tests.payments.bank import PAYERS, balance, load, mt940, operation, own
from tests.payments.helpers import customer, invoice, pay

pytestmark = pytest.mark.django_db


@pytest.fixture
def owner():
    """Has paid one bill and a part of another, which is long overdue."""
    found = customer()
    invoice(found, "2025-03-03", 100)
    invoice(found, "2025-05-02", 1000)
    pay(found, "2025-03-10", 188)
    return found


def text(response):
    return " ".join(response.content.decode().split())


def test_the_portal_shows_each_bills_state_and_the_statement(client, owner):
    client.force_login(builders.login(owner))
    first, second = owner.invoices.order_by("pk")
    assert {pk: (str(b.label), b.tone) for pk, b in badges([first, second]).items()} == {
        first.pk: ("zapłacona", "good"),
        second.pk: ("po terminie", "bad"),
    }
    assert "Część wpłaty z 10.03.2025" in text(
        client.get(reverse("household-bill", args=[owner.number, second.pk]))
    )
    url = reverse("money-statement", args=[owner.number])
    page = text(client.get(url))
    assert "1 000,00 zł po terminie" in page
    assert "saldo −80,00 zł" in page
    rows = client.get(url, {"format": "csv"}).getvalue().decode().splitlines()
    assert [row.split(";")[-2:] for row in rows[1:]] == [
        ["108,00", "108,00"],
        ["-188,00", "-80,00"],
        ["1080,00", "1000,00"],
    ]


def test_the_api_gives_the_statement_and_the_states_of_ones_own_bills_only(client, owner):
    invoice(customer(), "2025-05-02", 1)
    client.force_login(builders.login(owner))
    entries = client.get("/api/v1/account-entries/").json()["results"]
    assert [(e["kind"], e["amount"], e["balance"], bool(e["invoice"])) for e in entries] == [
        ("invoice", "1080.00", "1000.00", True),
        ("payment", "-188.00", "-80.00", False),
        ("invoice", "108.00", "108.00", True),
    ]
    assert client.get("/api/v1/account-entries/?kind=payment").json()["results"] == [entries[1]]
    states = client.get("/api/v1/payment-states/").json()["results"]
    assert [(s["payment_status"], s["paid"], s["left"], s["paid_on"]) for s in states] == [
        ("overdue", "80.00", "1000.00", None),
        ("paid", "108.00", "0.00", "2025-03-10"),
    ]


def test_queries_do_not_grow_with_history(client, owner):
    user = builders.staff("clerk")
    user.accesses.create(customer=owner)
    client.force_login(user)
    urls = [
        reverse("money-statement", args=[owner.number]),
        reverse("money-account", args=[owner.pk]),
    ]
    urls += [reverse(f"money-{name}") for name in ("payments", "api-entry-list", "api-state-list")]

    def count(months):
        for month in months:
            invoice(owner, f"2025-{month:02d}-01", 10)
            load(mt940(operation(f"2025-{month:02d}-20", 5, "woda", paid_into=own(owner))))
        with CaptureQueriesContext(connection) as queries:
            assert {client.get(url).status_code for url in urls} == {200}
        return len(queries)

    assert count([6]) == count(range(7, 13))


def test_a_customer_asks_for_a_refund_and_staff_mark_it_transferred(client, owner):
    pay(owner, "2025-05-05", 1050)
    client.force_login(builders.login(owner))
    url = reverse("money-refund", args=[owner.number])
    assert "tylko 50,00 zł" in text(client.post(url, {"amount": "50,01", "account": PAYERS}))
    assert "Zwrócimy 50,00 zł" in text(
        client.post(url, {"amount": "50", "account": PAYERS}, follow=True)
    )
    request = RefundRequest.objects.get()
    client.force_login(builders.staff("billing"))
    listed = client.get(reverse("money-refunds"), {"format": "csv"}).getvalue().decode()
    assert "27 1140 2004 0000 3002 0135 5387;50,00" in listed
    url = reverse("money-refund-request", args=[request.pk])
    client.post(url, {"action": "paid", "day": request.requested_on})
    assert not refunds.waiting()


def test_a_clerk_takes_cash_and_issues_a_note(
    client, owner, printed, django_capture_on_commit_callbacks
):
    client.force_login(builders.staff("clerk"))
    token = client.get(reverse("money-cash")).context["form"]["token"].value()
    form = {"customer": owner.number, "amount": "1 000,00", "day": "2025-07-02", "token": token}
    for _ in range(2):
        assert "KP/2025/000001" in text(client.post(reverse("money-cash"), form, follow=True))
    assert balance(owner) == 0
    with django_capture_on_commit_callbacks(execute=True):
        client.post(reverse("money-account", args=[owner.pk]), {"action": "note"})
    # 1000 × 10.75% × 47 ÷ 365 = 13.8425
    assert (Letter.objects.get().amount, len(printed)) == (D("13.84"), 1)


def test_a_clerk_previews_and_imports_a_statement(client, owner, monkeypatch):
    monkeypatch.setattr(background, "start", lambda task, *args: task.delay(*args))
    client.force_login(builders.staff("clerk"))
    data = mt940(operation("2025-05-05", 30, "za wodę", paid_into=own(owner))).encode("cp852")
    form = {"file": SimpleUploadedFile("wyciag.sta", data)}
    preview = client.post(reverse("office-import-kind", args=["payments"]), form)["Location"]
    assert "Uznania: 1, razem 30,00 PLN." in text(client.get(preview))
    assert balance(owner) == 1000
    client.post(preview, {"confirm": ""})
    assert balance(owner) == 970


def test_a_clerk_cannot_overrule_a_colleague_unawares(client, owner):
    other = customer()
    load(mt940(operation("2025-05-05", 30, "za wodę")))
    client.force_login(builders.staff("clerk"))
    url = reverse("money-payment", args=[Payment.objects.get().pk])
    form = {"action": "assign", "seen": "queued", "form-0-amount": "30.00"}
    form |= {"form-TOTAL_FORMS": 1, "form-INITIAL_FORMS": 0}
    client.post(url, form | {"form-0-customer": owner.number})
    assert "w międzyczasie" in text(client.post(url, form | {"form-0-customer": other.number}))
    assert (balance(owner), balance(other)) == (970, 0)


def test_reports_download_and_refuse_a_wrong_period(client, owner):
    client.force_login(builders.staff("auditor"))
    aged = client.get(reverse("money-aged-debts"), {"on": "2025-05-17", "format": "csv"})
    assert "Razem;;0,00;1000,00;0,00" in aged.getvalue().decode()
    period = {"first": "2025-03-01", "last": "2025-03-31", "format": "xlsx"}
    assert client.get(reverse("money-journal"), period).getvalue().startswith(b"PK")
    wrong = client.get(reverse("money-journal"), period | {"last": "2025-02-01"})
    assert "przed pierwszym" in text(wrong)


@pytest.mark.browser
@pytest.mark.django_db(transaction=True)
def test_a_clerk_splits_a_payment_from_the_queue(page, live_server, client, owner):
    other = customer()
    load(mt940(operation("2025-05-05", 1030, "za nas <b>oboje</b>")))
    user = builders.staff("clerk")
    user.accesses.create(customer=other)
    log_in(page, live_server, client, user)
    page.goto(live_server.url + reverse("money-queue"))
    assert page.get_by_text("za nas <b>oboje</b>").is_visible()
    page.get_by_role("link", name="Wyjaśnij").click()
    assert_accessible(page)
    for row, (who, amount) in enumerate([(owner, "1000"), (other, "20")]):
        page.get_by_label("Numer odbiorcy").nth(row).fill(who.number)
        page.get_by_label("Kwota w zł").nth(row).fill(amount)
    page.get_by_role("button", name="Więcej wierszy").click()
    page.get_by_role("button", name="Zaksięguj wpłatę").click()
    page.get_by_text("Części dają razem").wait_for()
    page.get_by_label("Kwota w zł").nth(1).fill("30")
    page.get_by_role("button", name="Zaksięguj wpłatę").click()
    page.get_by_text("Brak wpłat.").wait_for()
    assert (balance(owner), balance(other), Payment.objects.get().state) == (0, -30, "booked")
    page.goto(live_server.url + reverse("money-statement", args=[other.number]))
    assert_accessible(page)
