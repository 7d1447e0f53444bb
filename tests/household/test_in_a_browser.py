import io
import re

import pytest
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from billing.delivery.documents import invoice_pdf
from billing.metering.models import Alert
from portal.accounts import guests
from portal.household.models import Outage
from tests import builders
from tests.accounts.helpers import mailed_path
from tests.browser import PHONE, assert_accessible
from tests.household.helpers import url

pytestmark = [pytest.mark.browser, pytest.mark.django_db(transaction=True)]


def shown(page):
    assert_accessible(page)
    return " ".join(page.inner_text("main").split())


def test_from_a_paper_bill_to_the_next_one_with_the_lower_fee(page, live_server, time_machine):
    time_machine.move_to("2025-06-30 12:00")
    home = builders.billed_household()
    printed = PdfReader(io.BytesIO(invoice_pdf(home.invoices.get()))).pages[0].extract_text()
    code = re.search(r"aktywacyjny:\s*(\w{4}-\s?\w{4}-\s?\w{4})", printed)[1]
    page.set_viewport_size(PHONE)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])

    def press(name):
        main = page.locator("main")
        main.get_by_role("button", name=name).or_(main.get_by_role("link", name=name)).first.click()
        page.wait_for_load_state()

    def unfold():
        for folded in page.locator(".folds > details > summary").all():
            folded.click()

    def go(name):
        page.locator("summary", has_text="Menu").click()
        page.locator(".drawer").get_by_role("link", name=name).click()
        page.wait_for_load_state()

    page.goto(live_server.url)
    assert "Zaloguj się" in shown(page)
    press("Załóż konto")
    page.get_by_label("Numer odbiorcy").fill("1001")
    page.get_by_label("Kod aktywacyjny").fill(" ".join(code.split()))
    page.fill("[name=email]", "dom@example.com")
    page.fill("[name=password1]", builders.PASSWORD)
    page.fill("[name=password2]", builders.PASSWORD)
    shown(page)
    press("Załóż konto")
    assert "Sprawdź pocztę" in shown(page)
    page.goto(live_server.url + mailed_path())
    press("To mój adres")

    assert "Do zapłaty 356,72 zł" in shown(page)
    page.get_by_role("button", name="Numer rachunku").click()
    assert page.evaluate("navigator.clipboard.readText()").endswith("109010147777000000001001")
    press("Skąd ta kwota?")
    assert "Woda 140,55 + ścieki 182,93 + abonament 33,24 = 356,72 zł" in shown(page)
    unfold()
    assert "18 m³ × 7,23 zł = 130,14 zł" in shown(page)

    go("Odczyt")
    page.get_by_label("Ile pokazuje wodomierz").fill("316")
    press("Wyślij")
    assert "Jeszcze nie wysłano" in shown(page)
    page.get_by_label("Ile pokazuje wodomierz").fill("136")
    press("Wyślij")
    assert "× 17,70 zł" in shown(page)

    go("Moja taryfa")
    assert re.search(r"rocznie o 16,\d\d zł mniej", shown(page))
    press("Przejdź na e-faktury")
    shown(page)
    page.get_by_label("Zgadzam się").check()
    press("Potwierdź zmianę")

    time_machine.move_to("2025-07-02 12:00")
    builders.bill("2025-07-02")
    go("Faktury")
    shown(page)
    press("FV/2025/000002")
    unfold()
    text = shown(page)
    assert "G1AIEW+Ś" in text
    assert "× 16,41 zł" in text
    assert "× 17,70 zł" not in text


def test_the_other_pages_are_accessible(page, live_server, time_machine):
    time_machine.move_to("2025-06-30 12:00")
    home = builders.billed_household()
    builders.reading(home.installations.get(), "2025-06-30", 190)
    assert Alert.objects.exists()
    builders.contract(owner=home.customer)
    user = builders.login(home.customer, builders.customer())
    Outage.objects.create(area=home.area, starts_at=timezone.now(), kind="failure")
    token = guests.invite(
        home.customer, "bardzo.dlugi.adres.kuzynki@example.com", user, timezone.now()
    )

    def check(*paths):
        for path in paths:
            page.goto(live_server.url + path)
            assert_accessible(page)

    check("/cennik/?m3=x", "/deklaracja-dostepnosci/", "/nie-ma/")
    check(reverse("account_reset_password"), reverse("accounts-invitation", args=[token]))
    page.goto(live_server.url)
    page.fill("[name=login]", user.email)
    page.fill("[name=password]", builders.PASSWORD)
    page.get_by_role("button", name="Zaloguj się").click()
    page.wait_for_url("**/odbiorcy/")
    assert_accessible(page)
    check(*(url(name, home) for name in ("home", "use", "details")))
    check(url("contract-use", home, home.pk), "/klient/1001/dane/dostep/")
    own = ["accounts-account", "accounts-add-customer", "account_email", "account_change_password"]
    check(*map(reverse, [*own, "mfa_index", "mfa_activate_totp"]))
    page.fill("[name=password]", builders.PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_url("**/wlacz/")
    assert_accessible(page)
