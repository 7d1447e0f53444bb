import pytest

from tests import builders
from tests.browser import PHONE, assert_accessible, log_in
from tests.buildings.test_readings import standing

pytestmark = pytest.mark.browser


def test_a_manager_reads_withdraws_and_downloads_on_a_phone(
    transactional_db, estate, page, live_server, client
):
    def click(name):
        with page.expect_navigation():
            page.locator("main").get_by_text(name, exact=True).click()

    builders.bill("2025-06-02")
    log_in(page, live_server, client, estate.user)
    page.set_viewport_size(PHONE)
    page.goto(live_server.url)
    assert_accessible(page)
    click("Podaj odczyty")
    page.get_by_label("Polna 2").fill("33")
    page.keyboard.press("Enter")
    page.keyboard.type("900")
    click("Podaj odczyty")
    assert_accessible(page)
    page.get_by_role("checkbox").check()
    click("Podaj odczyty")
    assert standing() == [(33, "accepted"), (900, "pending")]
    assert_accessible(page)
    click("Wycofaj wszystkie (2)")
    click("Z pliku")
    text = f"wodomierz;data;stan\n{estate.house.dial.meter};2025-06-05;40\n77;2025-06-05;1"
    file = {"name": "odczyty.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Plik z odczytami").set_input_files(file)
    click("Sprawdź plik")
    assert_accessible(page)
    click("Zapisz tylko poprawne odczyty (1)")
    assert standing() == [(40, "accepted")]
    page.goto(f"{live_server.url}/budynki/faktury/")
    page.get_by_role("checkbox", name="Polna 2").check()
    page.get_by_role("checkbox", name="Rynek 1").check()
    assert "Faktury: 2, razem 195,75\xa0zł" in page.inner_text("#ticked")  # 172,80 + 22,95
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Zaznaczone: Arkusz").click()
    assert download.value.suggested_filename == "faktury-2025-06-05.xlsx"
