from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.reports import misclassified, work
from portal.office.today import tariff_warnings
from tests import builders
from tests.office.helpers import text, url

TODAY = date(2025, 5, 15)


def todos(desk):
    return {str(todo.label): todo.count for todo in desk.get(url("start")).context["todos"]}


def test_one_search_box_finds_every_kind_of_record(desk, home):
    owner = builders.customer(name="Łucja Żółć", nip="9990000008", street="ul. Młyńska 7")
    hers = builders.contract("W/77", owner=owner)
    builders.meter(hers, number="00451234", radio_id="AB12")
    wanted = {
        url("customer", owner): ["zolc", "ŻÓŁĆ łucja", "mlynska 7", "PL 999-000-00-08", "001002"],
        url("contract", hers): ["w/77", "00451234", "451234", "ab12"],
        url("invoice", home.invoices.get()): ["FV/2025/000001", "fv 2025 1"],
    }
    for address, texts in wanted.items():
        assert {
            q: desk.get(url("search"), {"q": q}).get("Location") for q in texts
        } == dict.fromkeys(texts, address)


@pytest.mark.parametrize("typed", ["", "%", "_", "\x00", "9" * 5000, "<script>", "²", ","])
def test_odd_searches_find_nothing(desk, home, typed):
    response = desk.get(url("search"), {"q": typed})
    assert not response.context["page"]
    assert "<script>" not in text(response)


def test_several_matches_are_listed_with_customers_who_have_no_contract(desk, home):
    builders.contract()
    builders.customer(name="Odbiorca Bez Umowy")
    response = desk.get(url("search"), {"q": "odbiorca"})
    assert len(response.context["page"]) == 2
    assert "Odbiorca Bez Umowy" in text(response)
    assert desk.get(url("choose", "wymiana"), {"q": "U-1"})["Location"] == url("swap", home)


def test_the_start_page_counts_what_waits(desk, home):
    builders.contract()
    builders.meter(builders.contract(), legalised=date(2020, 9, 1))
    builders.meter(builders.contract(cycle_start="2025-03-10", starts="2025-03-10"))
    builders.reading(home.installations.get(), "2025-05-14", 190, state="pending")
    builders.bill("2025-05-15")
    expected = {
        "Held contracts": 1,
        "Readings to review": 1,
        "Missing readings": 1,
        "Invoices with fees only": 1,
        "Meters due for legalisation": 1,
    }
    assert todos(desk).items() >= expected.items()
    for name in ("holds", "reviews", "missing", "fees-only", "legalisation"):
        assert len(desk.get(url(name)).context["page"]) == 1


def test_a_tariff_near_its_end_is_named_until_a_successor_is_published(home):
    assert tariff_warnings(date(2026, 11, 19)) == []
    [warning] = tariff_warnings(date(2026, 11, 20))
    assert "19.05.2027" in warning
    builders.tariff(starts="2027-05-20")
    assert tariff_warnings(date(2026, 11, 20)) == []


def test_a_reading_is_no_longer_missing_once_it_is_entered(home):
    late = builders.meter(builders.contract(), {"2025-04-19": 5})
    builders.bill("2025-05-02")
    assert work.missing_readings().count() == 1
    builders.reading(late, "2025-04-20", 6)
    assert work.missing_readings().count() == 0


def test_use_on_the_wrong_side_of_the_advice_is_found_both_ways(home):
    def firm(m3, **facts):
        contract = builders.contract(kind="other", delivery="electronic", **facts)
        builders.meter(contract, {"2025-03-31": m3 // 2, "2025-04-30": m3})
        return contract

    large_in_small_group, small_in_large_group = firm(610), firm(122, cycle_months=1)
    firm(122)
    firm(610, cycle_months=1)
    # Households have no group for large users.
    builders.meter(builders.contract(), {"2025-04-30": 610})
    builders.bill("2025-05-15")
    found = [x for x in misclassified.wrong_side_of_advice(TODAY) if x.group.service == "water"]
    assert [(x.contract, round(x.monthly_m3), x.group.code, x.advised.code) for x in found] == [
        (large_in_small_group, 304, "G3AIEW+Ś", "G3AVEW+Ś"),
        (small_in_large_group, 61, "G3AVEW+Ś", "G3AVEW+Ś"),
    ]


def test_households_with_a_nip_and_norms_with_a_meter_are_listed(desk, home):
    firm = builders.customer(nip="9990000008")
    house = builders.contract(owner=firm)
    builders.contract(owner=firm, building="multi")
    builders.contract(owner=firm, kind="other")
    builders.contract(owner=firm, ends="2025-04-30")
    builders.contract(basis="norm", monthly_m3=3)
    metered = builders.contract(basis="norm", monthly_m3=3)
    builders.meter(metered)
    for name, expected in {"nip": house, "normy": metered}.items():
        assert list(desk.get(url("misclassified"), {"lista": name}).context["page"]) == [expected]


def test_a_contracts_page_gives_todays_groups_with_their_reason(desk, home):
    page = text(desk.get(url("contract", home)))
    assert "G1AIW+Ś" in page
    assert "Kind of customer: household" in page


def test_pages_make_no_more_queries_as_history_grows(desk, home):
    def counts():
        found = []
        for address in (url("customer", home.customer), url("contract", home), url("start")):
            with CaptureQueriesContext(connection) as queries:
                desk.get(address)
            found.append(len(queries))
        return found

    before = counts()
    for day in range(1, 6):
        builders.reading(home.installations.get(), date(2025, 5, day), 118)
        builders.meter(builders.contract(owner=home.customer), {"2025-04-30": 5})
    builders.bill("2025-05-15")
    assert counts() <= before
