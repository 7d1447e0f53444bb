import pytest
from django.urls import reverse
from playwright.sync_api import expect

from billing.delivery.models import Notice
from tests import builders
from tests.browser import assert_accessible, log_in

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]

DECISION = """\
Ceny wody\tod 1 do 12 miesiąca\t\tod 13 do 24 miesiąca\t\tod 25 do 36 miesiąca
1\tcena wody\t4,00\t4,32\t4,10\t4,43\t4,20\t4,54
\tstawka abonamentu\t8,00\t8,64\t8,20\t8,86\t8,40\t9,70
"""


def test_a_tariff_is_copied_edited_pasted_and_published_and_splits_the_next_bill(
    page, live_server, client, time_machine
):
    time_machine.move_to("2025-01-27 12:00Z")
    builders.utility()
    builders.tariff("jaswily", "2024-05-01")
    home = builders.contract(area="jaswily", starts="2024-10-01", cycle_months=3)
    meter = builders.meter(home, {"2024-12-31": 80})
    builders.bill("2025-01-02")
    log_in(page, live_server, client, builders.staff("tariffs"))

    def press(name):
        page.get_by_role("button", name=name, exact=True).click()
        # Keys that are pressed before the next page's scripts have run are lost.
        page.wait_for_load_state()

    page.goto(live_server.url + reverse("tariff-new"))
    page.get_by_label("Podwyżka w procentach").fill("10")
    page.get_by_label("Nazwa").fill("Taryfa 2025")
    page.get_by_label("Dzień ogłoszenia").fill("2025-01-24")
    expect(page.get_by_label("Pierwszy dzień")).to_have_value("2025-02-01")
    press("Utwórz szkic")

    # Down the column by keyboard, from water group 4 to sewage group 1.
    page.locator("#cell-4-price_1").focus()
    page.keyboard.press("Enter")
    expect(page.locator("#cell-5-price_1")).to_have_value("7,29")
    page.keyboard.type("7,5")
    expect(page.locator("td:has(#cell-5-price_1) + .gross")).to_have_text("8,10")
    page.keyboard.press("Enter")
    page.keyboard.press("Control+d")
    page.keyboard.press("Control+s")
    expect(page.locator("#cell-6-price_1")).to_have_value("7,50")
    assert_accessible(page)

    page.get_by_role("link", name="Wklej tabelę").click()
    page.get_by_label("Tabele skopiowane").fill(DECISION)
    press("Odczytaj tabele")
    expect(page.get_by_text("Wklejona kwota brutto to 9,70")).to_be_visible()
    assert_accessible(page)
    press("Wstaw kwoty do szkicu")
    expect(page.locator("#cell-1-fee_3")).to_have_value("8,40")

    press("Zapisz i zobacz skutki")
    press("Oblicz skutki")
    page.get_by_label("Ostrzeżenia zostały porównane").check()
    assert_accessible(page)
    press("Opublikuj")
    expect(page.get_by_text("Odbiorcy powiadomieni o tej taryfie: 1 z 1")).to_be_visible()
    assert Notice.objects.get().customer == home.customer

    # 90 m³ in 90 days, of which 31 are before 1 February.
    time_machine.move_to("2025-04-02 12:00Z")
    builders.reading(meter, "2025-03-31", 170)
    (invoice,) = builders.bill("2025-04-02")
    assert builders.lines(invoice) == [
        "sewage fee 1 × 7.55",
        "sewage fee 2 × 8.31",
        "sewage usage 31 × 6.63",
        "sewage usage 59 × 7.5",
        "water fee 1 × 6.64",
        "water fee 2 × 8",
        "water usage 31 × 2.94",
        "water usage 59 × 4",
    ]
