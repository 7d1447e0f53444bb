import json
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.contracts.operations import change_facts, set_last_day
from billing.invoicing import corrections
from billing.metering.models import Reading
from billing.metering.readings import correct_reading
from billing.rating.days import DAY, add_months
from portal.household.models import Outage
from tariffs.models import Area
from tests import builders
from tests.household.helpers import url, words

CONTRACT_PAGES = ["contract-readings", "contract-use", "use-csv", "contract-tariff", "delivery"]


def test_home_says_what_to_pay_and_when_to_read(client, home):
    response = client.get(url("home", home))
    assert "356,72 zł po terminie, który minął 19.05.2025" in words(response)
    assert "|035672|" in response.context["transfer"].payload
    assert response.context["transfer"].title == "FV/2025/000001"
    assert "20.06.2025–10.07.2025" in words(response)


def test_home_shows_the_last_bill_rather_than_its_correction(client, home):
    correct_reading(Reading.objects.get(day="2025-04-30"), Decimal(119))
    corrections.correct(home, date(2025, 6, 30))
    # One more m³ at 7,23 and 9,41 makes 346,94 net, 374,70 gross.
    page = words(client.get(url("home", home)))
    assert "Ostatnia faktura 374,70 zł" in page
    assert "Pierwotnie 356,72 zł, później korekta o +17,98 zł" in page


@pytest.mark.parametrize(("phone", "kept"), [("abc", ""), ("+48 600-100-200", "+48 600-100-200")])
def test_only_a_phone_number_is_saved_as_one(client, home, phone, kept):
    client.post(url("details", home), {"email": home.customer.email, "phone": phone})
    home.customer.refresh_from_db()
    assert home.customer.phone == kept


def test_home_shows_only_its_own_areas_current_outages(client, home):
    now, elsewhere = timezone.now(), Area.objects.create(code="x", name="x")
    for details, area, ends in (
        ("nasza", home.area, None),
        ("miniona", home.area, now - timedelta(hours=1)),
        ("cudza", elsewhere, None),
    ):
        Outage.objects.create(area=area, starts_at=now - DAY, ends_at=ends, details=details)
    assert [o.details for o in client.get(url("home", home)).context["outages"]] == ["nasza"]


def test_use_is_given_in_litres_with_the_price_of_one(client, home):
    text = words(client.get(url("use", home), follow=True))
    assert "Litry na dobę 295" in text  # 18 m³ in 61 days
    assert "0,0184 zł" in text  # (7,42 + 9,61) × 1.08 ÷ 1000
    rows = client.get(url("use-csv", home, home.pk)).content.decode().splitlines()
    assert rows[1:] == ["2025-03;9,148;31;295;", "2025-04;8,852;30;295;"]


def test_a_manager_searches_and_pages_through_customers(client, town):
    held = [builders.customer(name=f"Wspólnota {n}") for n in range(25)]
    builders.contract(owner=builders.customer(street="ul. Żabia 7"))
    held.append(builders.contract(owner=builders.customer(street="ul. Żabia 9")).customer)
    client.force_login(builders.login(*held))
    assert len(client.get("/odbiorcy/", {"strona": 2}).context["rows"]) == 6
    assert list(client.get("/odbiorcy/", {"q": "zabia"}).context["page"]) == held[-1:]


def test_a_customer_with_several_contracts_chooses_one(client, home):
    builders.contract("DZIALKA", owner=home.customer)
    found = client.get(url("readings", home), {"q": "dzialka"}).context["page"]
    assert [contract.number for contract in found] == ["DZIALKA"]


@pytest.mark.parametrize(
    "facts",
    [
        {"basis": "norm", "monthly_m3": 6},
        {"basis": "declared"},
        {"cycle_months": 7},
        {"starts": "2026-01-01"},
        {"starts": "2020-01-01", "ends": "2021-01-31"},
    ],
    ids=str,
)
def test_pages_open_for_contracts_without_a_meter_a_group_or_a_tariff(client, home, facts):
    odd = builders.contract(owner=home.customer, **facts)
    for address in [url("home", odd), *(url(name, odd, odd.pk) for name in CONTRACT_PAGES)]:
        assert client.get(address).status_code == 200


def test_an_ended_contract_takes_no_readings_and_offers_no_change(client, home):
    set_last_day(home, date(2025, 4, 30))
    assert not client.get(url("contract-readings", home, home.pk)).context["meters"]
    assert client.get(url("contract-tariff", home, home.pk)).context["switch"] is None


def test_details_and_notices_are_saved(client, home):
    mailing = {"mailing_street": "ul. Inna 2", "mailing_postcode": "00950", "mailing_city": "Tam"}
    client.post(url("details", home), {"email": "a@example.com", "topics": ["leak"]} | mailing)
    home.customer.refresh_from_db()
    assert home.customer.mailing_address == ("ul. Inna 2", "00-950", "Tam")
    assert "outage" in home.customer.muted_topics
    assert "leak" not in home.customer.muted_topics


def test_half_an_address_or_no_address_for_e_invoices_is_refused(client, home):
    change_facts(home, date(2025, 6, 1), {"delivery": "electronic"})
    assert list(client.post(url("details", home), {"email": ""}).context["form"].errors) == [
        "email"
    ]
    given = {"email": "a@example.com", "mailing_city": "Tam"}
    assert client.post(url("details", home), given).context["form"].errors
    assert home.customer.history.count() == 1


def test_the_download_has_the_customers_data_and_nobody_elses(client, home):
    builders.billed_household(owner=builders.customer(name="Sąsiadka"))
    content = client.get(url("personal-data", home)).content.decode()
    data = json.loads(content)
    assert data["invoices"][0]["gross"] == "356.72"
    assert data["contracts"][0]["readings"][0]["value"] == "118.000"
    assert data["access"][0]["user__email"] == "dom@example.com"
    assert "Sąsiadka" not in content


def test_the_switch_turns_the_portal_english(client, home):
    assert "Do zapłaty" in client.get(url("home", home), headers={"Accept-Language": "en"}).text
    given = {"language": "en", "next": url("home", home)}
    assert "To pay 356.72 zł" in words(client.post("/i18n/setlang/", given, follow=True))


def test_errors_have_pages_of_their_own(client, db, django_assert_num_queries):
    assert "Nie ma takiej strony" in client.get("/nie-ma/").text
    assert "Formularz wygasł" in Client(enforce_csrf_checks=True).post("/konto/logowanie/").text
    with django_assert_num_queries(0):
        assert "po naszej stronie" in render_to_string("500.html")


def test_query_counts_do_not_grow_with_history(client, town):
    counts = []
    for months, start in ((4, date(2025, 5, 1)), (14, date(2024, 7, 1))):
        home = builders.contract(starts=start)
        readings = {add_months(start, n) - DAY: 9 * n for n in range(1, months + 1)}
        meter = builders.meter(home, readings)
        invoice = builders.bill("2025-09-02")[-1]
        reading = builders.reading(meter, "2025-09-05", 9 * months + 1)
        client.force_login(builders.login(home.customer))
        addresses = [url(name, home) for name in ("home", "bills", "details", "personal-data")]
        addresses += [url(name, home, home.pk) for name in CONTRACT_PAGES]
        addresses += [url("bill", home, invoice.pk), url("year-sheet", home, 2025)]
        counts.append([])
        for address in [*addresses, url("reading", home, home.pk, reading.pk)]:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(address).status_code == 200
            counts[-1].append(len(queries))
    assert counts[0] == counts[1]
