"""Two sales on a phone, from the forms through the clerk's clicks to both parties' invoices."""

import re

import pytest
from django.urls import reverse

from billing.contracts.models import Contract
from tests import builders
from tests.browser import assert_accessible
from tests.errands import moving
from tests.errands.helpers import PHOTO, fill_in, switch_to, walk
from tests.errands.moving import dial, house, link_to, mails_to, move_out

pytestmark = pytest.mark.browser


def test_moving_out_and_in(page, live_server, client, transactional_db, time_machine):
    time_machine.move_to(moving.TODAY)
    moving.town()
    first, second, clerk = house(), house(), builders.staff("clerk")

    def send(answers):
        assert_accessible(page)
        fill_in(page, answers)
        page.click("main form button.button")
        assert page.url.endswith("/wyslano/"), page.inner_text("main")

    def hand_over(name, way, shows):
        switch_to(page, live_server, client, clerk)
        page.goto(live_server.url + reverse("cases-office-queue"))
        page.click(f"text={name}")
        assert shows in " ".join(page.inner_text("#porownanie").split())
        assert_accessible(page)
        page.click(f"#sposob-{way} button[name=settle]")
        page.context.clear_cookies()

    # The seller is accepted first, and their buyer comes by the invitation.
    leaving = {"day": "2025-06-15", dial(first): "116", "photo": PHOTO} | moving.FORWARDING
    people = {"holder": builders.login(first.customer), "clerk": clerk}
    leaving["buyer_email"] = "beata@example.com"
    walk(page, live_server, client, first, "move_out", leaving, shows=["37,80 zł"], **people)
    page.context.clear_cookies()
    page.goto(live_server.url + link_to("beata@example.com"))
    send({"name": "Beata Nowa", "e_invoices": True, "photo": PHOTO})
    hand_over("Beata Nowa", "seller", "Dane się zgadzają")

    # The other buyer finds the public form, and reads 2 m³ more than their seller.
    case = move_out(second)
    page.goto(live_server.url + reverse("account_login"))
    page.click("main >> text=Wprowadzam się")
    other = {"name": "Cezary Drugi", "email": "cezary@example.com", "meter": "2"}
    send(moving.BUYER | other | {"day": "2025-06-15", "reading": "118", "photo": PHOTO})
    page.goto(live_server.url + link_to("cezary@example.com"))
    page.click("main form button.button")
    hand_over("Cezary Drugi", "buyer", "10,80 zł")

    case.refresh_from_db()
    assert case.state == "partly_upheld"
    beata, cezary = Contract.objects.order_by("pk")[2:]
    issued = moving.bill_june(time_machine, beata, cezary)
    assert [(one.contract, str(one.gross), one.delivery) for one in issued] == [
        (first, "37.80", "electronic"),
        (second, "48.60", "electronic"),
        (beata, "59.40", "electronic"),
        (cezary, "48.60", "paper"),
    ]
    assert issued[0].buyer.mailing.street == "ul. Nowa 7"

    letters = " ".join(one.body for one in mails_to("beata@example.com"))
    [code] = re.findall(r"Kod aktywacyjny: (\S+)", letters)
    login = builders.login()
    client.force_login(login)
    client.post(reverse("accounts-add-customer"), {"number": beata.customer.number, "code": code})
    assert login.accesses.get().customer == beata.customer
