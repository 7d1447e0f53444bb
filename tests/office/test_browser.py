import pytest
from playwright.sync_api import expect

from billing.invoicing import issuing
from billing.invoicing.models import Invoice
from tests import builders
from tests.browser import PHONE, assert_accessible, log_in

pytestmark = pytest.mark.browser


def test_a_run_is_rehearsed_and_made_on_a_phone_without_a_queue(
    page, live_server, client, monkeypatch
):
    monkeypatch.setattr(issuing, "request_documents", lambda: None)
    home = builders.billed_household()
    log_in(page, live_server, client, builders.staff("clerk", "billing"))
    page.set_viewport_size(PHONE)
    page.goto(f"{live_server.url}/admin/")
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("link", name="Fakturowanie", exact=True).click()
    page.get_by_label("Data wystawienia").fill("2025-07-20")
    page.get_by_role("button", name="Uruchom próbnie").click()
    expect(page.get_by_text("Sumy według grup")).to_be_visible(timeout=30_000)
    assert Invoice.objects.count() == 1

    page.get_by_role("link", name="Przejdź do wystawienia faktur").click()
    page.get_by_role("button", name="Wystaw faktury").click()
    expect(page.get_by_role("link", name="1 Wystawione faktury")).to_be_visible(timeout=30_000)

    page.get_by_role("searchbox").fill(home.number)
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="FV/2025/000002")).to_be_visible(timeout=30_000)
    assert_accessible(page)
