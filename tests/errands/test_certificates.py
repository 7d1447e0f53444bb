"""The certificate of no arrears and the statement of a contract's terms."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.cache import cache
from django.urls import reverse

from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.errands.certificates import Standing, no_arrears_pdf, terms_pdf
from billing.payments.models import BankStatement
from portal.errands.certificates import Rendering
from tests import builders
from tests.delivery.helpers import blank_pdf, pages, squeezed
from tests.payments.helpers import customer, entry, invoice, pay

pytestmark = pytest.mark.django_db


@pytest.fixture
def quick_pdfs(monkeypatch):
    monkeypatch.setattr("billing.delivery.typesetting.typeset", lambda html: blank_pdf())


def test_the_certificate_mentions_what_is_not_due_and_interest_on_no_note():
    owner = customer(name="Оксана Приклад")
    invoice(owner, "2025-02-03", 1000)
    pay(owner, "2025-02-27", 1080)
    later = invoice(owner, "2025-03-03", 100)
    BankStatement.objects.create(digest="1", last_day="2025-03-14")
    [text] = pages(no_arrears_pdf(owner, date(2025, 3, 17)))
    for expected in (
        *("Оксана Приклад", "według stanu na 17.03.2025 r. odbiorca ten nie zalega"),
        f"Do zapłaty pozostaje 108,00 zł ({later.number})",
        # Due on 17 February and paid ten days late: 1080 × 11.25% × 10 ÷ 365.
        "narosły odsetki 3,33 zł",
        "z wyciągów bankowych do 14.03.2025",
    ):
        assert expected in text
    with pytest.raises(Refusal, match=r"108,00\szł"):
        no_arrears_pdf(owner, date(2025, 3, 18))


def test_paying_what_the_page_asks_for_ends_the_arrears(client, time_machine, quick_pdfs):
    owner = customer()
    invoice(owner, "2025-02-03", 100)
    invoice(owner, "2025-03-03", 50)
    time_machine.move_to("2025-03-10")
    client.force_login(builders.login(owner))
    page, pdf = (reverse(f"errands-no-arrears{end}", args=[owner.number]) for end in ("", "-pdf"))
    api = reverse("errands-api-no-arrears", args=[owner.number])
    assert page in client.get(reverse("errands-list", args=[owner.number])).text
    assert client.get(page).context["transfer"].amount == Decimal(108)
    assert (client.get(pdf).url, client.get(api).status_code) == (page, 409)

    # Interest is paid last, so this note can be reached only through March's invoice.
    entry(owner, "interest", "2025-02-20", 20, due=date(2025, 3, 6))
    assert Standing.of(owner, date(2025, 3, 10)).to_clear == 108 + 54 + 20
    pay(owner, "2025-03-10", "181.99")
    assert "0,01 zł" in squeezed(client.get(api).json()["detail"])
    pay(owner, "2025-03-10", "0.01")
    assert pdf in client.get(page).text
    assert [client.get(url)["Content-Type"] for url in (pdf, api)] == ["application/pdf"] * 2


def test_the_statement_gives_the_terms_in_force_and_the_coming_prices():
    home = builders.billed_household()
    [text] = pages(terms_pdf(home, date(2025, 5, 10)))
    for expected in (
        *("warunkach umowy U-1", "Stan na 10.05.2025", "od 01.03.2025, bez daty końcowej"),
        *("ul. Źródlana 1, 66-400 Przykładowo", "12 1090 1014 7777 0000 0000 1001"),
        *(
            "Bieżący okres 01.05.2025–30.06.2025",
            "gospodarstwo domowe",
            "Wodomierz główny 00000001",
        ),
        *("G1AIW+Ś 7,23 zł 7,81 zł", "G1AIW+Ś 17,39 zł 18,78 zł", "Ceny od 20.05.2025"),
    ):
        assert expected in text


def test_an_ended_contract_is_stated_as_of_its_last_day_and_a_withdrawn_one_not_at_all():
    builders.utility()
    builders.round_tariff()
    home = builders.round_contract(ends="2025-03-31", basis="norm", monthly_m3=3)
    [text] = pages(terms_pdf(home, date(2025, 9, 1)))
    assert all(x in text for x in ("31.03.2025 r., ostatni dzień", "Ryczałt 3 m³", "W 5,00 zł"))
    assert "6,00 zł" not in text
    Contract.objects.update(last_day="2024-12-31")
    with pytest.raises(Refusal, match="wycofana"):
        terms_pdf(Contract.objects.get(), date(2025, 9, 1))


def test_the_portal_and_the_api_share_one_limit(client, monkeypatch, quick_pdfs):
    monkeypatch.setattr(Rendering, "rate", "2/minute", raising=False)
    cache.clear()
    owner = customer()
    client.force_login(builders.login(owner))
    page = reverse("errands-no-arrears-pdf", args=[owner.number])
    api = reverse("errands-api-no-arrears", args=[owner.number])
    assert [client.get(url).status_code for url in (page, api, api)] == [200, 200, 429]
    assert "Spróbuj ponownie za" in client.get(page, follow=True).text


def test_a_buildings_statement_says_that_its_flats_are_deducted():
    house = builders.billed_household()
    flat = builders.contract(parent=house, basis="flat_meter", starts="2025-05-01")
    builders.meter(flat, role="flat")
    [text] = pages(terms_pdf(house, date(2025, 5, 10)))
    assert "odejmujemy wodomierze w lokalach, które mają własne umowy (liczba lokali: 1)" in text
