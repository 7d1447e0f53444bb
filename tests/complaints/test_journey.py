"""From a year of wrong bills, through the complaint and its decision, to the credit."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from billing.complaints.models import Case
from billing.complaints.thread import add_note
from billing.delivery.models import Notice
from billing.delivery.queries import count_envelopes, to_post
from billing.invoicing import issuing
from billing.ledger.models import Entry
from billing.ledger.operations import post
from tests import builders
from tests.browser import PHONE, assert_accessible, log_in
from tests.complaints.helpers import photo

PERIOD_ENDS = ["02-28", "04-30", "06-30", "08-31", "10-31", "12-31"]


def billed_for_a_year_as_other():
    """Six paid bills of 357,70 zł for 18 m³, each 0,98 zł more than a household's."""
    builders.utility()
    builders.tariff(starts="2025-01-01")
    home = builders.contract(starts="2025-01-01", kind="other")
    builders.meter(home, {f"2025-{end}": 18 * n for n, end in enumerate(PERIOD_ENDS, 1)})
    assert [invoice.gross for invoice in builders.bill("2026-01-02")] == [Decimal("357.70")] * 6
    paid = Decimal("-2146.20")
    post([Entry(customer=home.customer, kind="payment", day=date(2026, 1, 10), amount=paid)])
    return home


@pytest.mark.browser
def test_a_household_billed_as_other_complains_and_gets_its_credit(
    page, live_server, client, time_machine, monkeypatch
):
    time_machine.move_to("2026-02-09 12:00+01:00")
    # Twelve invoice PDFs would take longer than the rest of the walk. The letter is real.
    requested = []
    monkeypatch.setattr(issuing, "request_documents", lambda: requested.append(True))
    home = billed_for_a_year_as_other()
    resident, clerk = builders.login(home.customer), builders.staff("clerk")
    portal_home = live_server.url + reverse("household-home", args=[home.customer.number])

    page.set_viewport_size(PHONE)
    log_in(page, live_server, client, resident)
    page.goto(portal_home)
    page.locator(".drawer > summary").click()
    page.get_by_role("link", name="Sprawy i reklamacje").first.click()
    page.get_by_role("link", name="Nowa sprawa").click()
    assert_accessible(page)
    page.get_by_role("link", name="Sprawdź najpierw, co się zmieni").click()
    expect(page.get_by_role("main")).to_contain_text("teraz: pozostali odbiorcy")
    assert_accessible(page)
    page.get_by_role("link", name="Rodzaj odbiorcy").click()
    page.get_by_label("gospodarstwo domowe").check()
    page.get_by_label("Od kiedy").fill("2025-01-01")
    assert_accessible(page)
    page.get_by_role("button", name="Pokaż, co się zmieni").click()
    outlook = page.locator("#skutki")
    expect(outlook).to_contain_text("zapłacisz mniej")
    expect(outlook).to_contain_text("o 5,88 zł mniej")
    expect(outlook.get_by_role("row", name="1 m³ 8,07 zł 8,01 zł")).to_be_visible()
    assert_accessible(page)
    page.get_by_label("Chcesz coś dodać?").fill("To dom, a nie firma.")
    scan = {"name": "akt.png", "mimeType": "image/png", "buffer": photo().read()}
    page.get_by_label("Załączniki").set_input_files(scan)
    page.get_by_role("button", name="Wyślij").click()
    expect(page.get_by_role("status")).to_contain_text("SP/2026/000001. Odpowiemy do 11.03.2026")

    log_in(page, live_server, client, clerk)
    page.goto(live_server.url + reverse("admin:index"))
    page.get_by_role("link", name="Sprawy nieprzydzielone").click()
    assert_accessible(page)
    page.get_by_role("link", name="SP/2026/000001").click()
    expect(page.get_by_role("link", name="akt.png")).to_be_visible()
    assert_accessible(page)
    add_note(Case.objects.get(), "Oględziny: dom jednorodzinny.", clerk)
    page.get_by_role("link", name="Przygotuj decyzję").click()
    expect(page.get_by_text("Oględziny: dom jednorodzinny.")).to_be_visible()
    expect(page.get_by_role("link", name="akt.png")).to_be_visible()
    expect(page.locator("#zmiana .field:visible")).to_have_count(2)
    effects = page.locator("#skutki")
    expect(effects).to_contain_text("w grupie G1AIW+Ś zamiast w grupie G3AIW+Ś")
    expect(effects.get_by_role("row", name="356,72 zł −0,98 zł")).to_have_count(6)
    # Each 0,98 zł earns 9,5% for 30 days, which is a grosz.
    expect(effects).to_contain_text("−5,88 zł")
    expect(effects).to_contain_text("−5,94 zł")
    assert_accessible(page)
    assert home.invoices.count() == 6
    page.get_by_role("button", name="Uwzględnij i wyślij decyzję").dblclick()
    expect(page.get_by_role("link", name="FK/2026/")).to_have_count(6, timeout=60_000)
    assert requested == [True]
    assert count_envelopes(to_post().exclude(invoice__number__startswith="FV")) == 1

    log_in(page, live_server, client, resident)
    page.goto(portal_home)
    expect(page.get_by_role("main")).to_contain_text("5,94 zł")
    page.get_by_role("link", name="Reklamacja grupy taryfowej").click()
    expect(page.locator(".figure")).to_have_text("5,94 zł")
    assert_accessible(page)
    letter = page.get_by_role("link", name="Pismo z decyzją").get_attribute("href")
    assert page.request.get(live_server.url + letter).body().startswith(b"%PDF")
    assert Notice.objects.get(formal=True).filename == "decyzja-SP-2026-000001.pdf"
    page.get_by_role("link", name="FK/2026/000006").click()
    expect(page.get_by_role("main")).to_contain_text("Decyzja w sprawie SP/2026/000001")

    time_machine.move_to("2026-03-02 12:00+01:00")
    builders.reading(home.installations.get(), "2026-02-28", 18 * 7)
    [following] = builders.bill("2026-03-02")
    water = [(x.group, x.price) for x in following.lines_after if x.service == "water"]
    assert water == [("G1AIW+Ś", Decimal("7.42")), ("G1AIW+Ś", Decimal("17.70"))]
