from datetime import date
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.complaints.models import Case
from billing.contracts.operations import change_facts, pin_group, set_last_day
from billing.delivery import storage
from billing.delivery.documents import NotReady
from billing.metering.fitting import fit, removal
from portal.api.resources import invoices
from tariffs.models import Group, Tariff
from tests import builders
from tests.api.conftest import bearing
from tests.complaints.helpers import blank_pdf, complaint, photo, uphold


def get(api, path, **query):
    response = api.get(f"/api/v1/{path}/", query)
    assert response.status_code == 200, response.content
    found = response.json()
    return found if isinstance(found, list) else found.get("results", found)


def test_every_list_holds_only_the_callers_own(api, home):
    other = builders.billed_household()
    complaint(home), complaint(other)
    for name in ("customers", "contracts", "meters", "readings", "invoices", "cases"):
        assert len(get(api, name)) == 1, name
    assert get(api, "invoices", contract=other.pk) == get(api, "invoices", contract=999) == []
    assert get(api, "meters", customer=other.customer.number) == []
    assert "no-store" in api.get("/api/v1/invoices/")["Cache-Control"]


def test_a_contract_names_its_groups_and_why(api, home):
    pin_group(home, Group.objects.get(code="G3BIW+Ś"), date(2025, 6, 1), "myjnia w garażu")
    water, sewage = get(api, f"contracts/{home.pk}")["rates"]
    assert (water["group"]["code"], water["price"], water["fee"]) == ("G1AIW+Ś", "7.42", "17.70")
    assert "gospodarstwo domowe" in water["group"]["why"]
    assert (water["group"]["pinned"], water["group"]["facts"]["kind"]) == (False, "household")
    assert sewage["group"]["pinned"]
    assert "myjnia w garażu" in sewage["group"]["why"]


def test_a_contract_with_no_group_is_still_listed(api, home):
    change_facts(home, date(2025, 6, 1), {"kind": "food_industry"})
    [contract] = get(api, "contracts", ended="false")
    assert (contract["terms"]["kind"], contract["rates"]) == ("food_industry", [])
    assert get(api, "contracts", ended="true") == []


def test_an_invoice_gives_its_amounts_as_strings_with_their_working(api, home):
    invoice = get(api, f"invoices/{home.invoices.get().pk}")
    assert [invoice[name] for name in ("net", "vat", "gross")] == ["330.30", "26.42", "356.72"]
    assert sorted(line["net"] for line in invoice["lines"]) == [
        "13.39",
        "130.14",
        "169.38",
        "17.39",
    ]
    [meter] = invoice["meters"]
    assert (meter["opening"], meter["closing"], meter["m3"]) == ("100.000", "118.000", "18.000")
    assert (invoice["payment"]["status"], invoice["payment"]["days_overdue"]) == ("overdue", 22)
    assert get(api, "invoices", issued_from="2025-05-03") == []
    assert len(get(api, "invoices", issued_to="2025-05-02", kind="periodic")) == 1


def test_a_pdf_is_served_to_a_client_that_asks_for_one(api, home, monkeypatch):
    stored = storage.store(blank_pdf(), home.invoices.get())
    url = f"/api/v1/invoices/{stored.invoice_id}/pdf/"
    response = api.get(url, headers={"Accept": "application/pdf"})
    assert response["Content-Type"] == "application/pdf"
    assert response.getvalue() == storage.read(stored)

    def waiting(invoice):
        raise NotReady("KSeF")

    monkeypatch.setattr(invoices, "invoice_pdf", waiting)
    assert api.get(url, headers={"Accept": "application/pdf"}).status_code == 409


def test_the_balance_has_what_is_due_and_the_interest_so_far(api, home):
    path = f"customers/{home.customer.number}/balance"
    found = get(api, path)
    assert (found["balance"], found["overdue"], found["due"]) == ("356.72", "356.72", "2025-05-19")
    # 356,72 × 10,75% × 22 days ÷ 365
    assert found["interest_accrued"] == "2.31"
    assert get(api, path, on="2025-05-01")["balance"] == "0.00"


def test_use_is_spread_over_calendar_months(api, home):
    months = get(api, f"contracts/{home.pk}/use", months=3, until="2025-05-01")
    # 18 m³ over 61 days, of which March has 31.
    assert [(m["m3"], m["known_days"]) for m in months] == [
        ("9.148", 31),
        ("8.852", 30),
        ("0.000", 0),
    ]


def test_tariffs_need_no_login_and_drafts_stay_hidden(client, home):
    Tariff.objects.create(area=home.area, name="Projekt", starts=date(2027, 1, 1), months=[12])
    [tariff] = get(client, "tariffs", area="gorzow")
    assert tariff["periods"][1] == {"first_day": "2025-05-20", "last_day": "2026-05-19"}
    assert tariff["groups"][0]["prices"][1] == {"period": 1, "price": "7.42", "fee": "17.70"}
    assert tariff["vat_percent"] == "8.00"


def test_a_reading_is_sent_once_and_can_be_withdrawn_until_billed(api, home):
    sent = {"meter": home.installations.get().pk, "value": "130.5"}
    first, again = (api.post("/api/v1/readings/", sent) for _ in range(2))
    assert (first.status_code, first.json()) == (201, again.json())
    latest, billed = get(api, "readings")
    assert latest == first.json()
    assert (latest["date"], latest["value"], latest["source"]) == (
        "2025-06-10",
        "130.500",
        "customer",
    )
    assert get(api, "meters")[0]["last_value"] == "130.500"
    assert api.delete(f"/api/v1/readings/{billed['id']}/").status_code == 400
    assert api.delete(f"/api/v1/readings/{latest['id']}/").status_code == 204
    assert get(api, "readings", state="accepted") == [billed]


def test_an_unusual_reading_needs_confirming_and_then_waits_for_staff(api, home):
    sent = {"meter": home.installations.get().pk, "value": "400"}
    assert list(api.post("/api/v1/readings/", sent).json()) == ["confirmed"]
    sent |= {"confirmed": "true", "photo": photo()}
    assert api.post("/api/v1/readings/", sent, format="multipart").json()["state"] == "pending"


def test_a_meters_readings_are_parted_between_its_seller_and_its_buyer(api, home):
    old = home.installations.get()
    fit(removal(old, date(2025, 5, 15), Decimal(120)))
    set_last_day(home, date(2025, 5, 15))
    bought = builders.contract(starts="2025-05-15")
    same = {"number": old.meter.number, "initial": 120}
    new = builders.meter(bought, {"2025-06-01": 125}, **same)
    buyer = bearing("personal", builders.login(bought.customer))
    assert [(r["value"], r["meter"]) for r in get(api, "readings")] == [("118.000", old.pk)]
    assert [(r["value"], r["meter"]) for r in get(buyer, "readings")] == [("125.000", new.pk)]
    assert get(api, "meters", in_use="false")[0]["last_value"] == "118.000"
    assert api.post("/api/v1/readings/", {"meter": old.pk, "value": "126"}).status_code == 400
    both = bearing("personal", builders.login(home.customer, bought.customer))
    assert [r["contract"] for r in get(both, "readings")] == [bought.pk, home.pk]
    assert [r["value"] for r in get(both, "readings", meter=old.pk)] == ["118.000"]


def test_a_case_is_filed_followed_and_decided(api):
    home = builders.billed_household(kind="other")
    api.token.user.accesses.create(customer=home.customer)
    sent = {"customer": home.customer.number, "kind": "group", "description": "To dom."}
    case = api.post("/api/v1/cases/", sent | {"files": [photo()]}, format="multipart").json()
    assert (case["contract"], case["deadline"], case["decision"]) == (home.pk, "2025-07-10", None)
    path = f"cases/{case['id']}"
    file = api.get(f"/api/v1/{path}/attachments/{case['attachments'][0]['id']}/")
    assert file.getvalue() == photo().read()
    assert api.post(f"/api/v1/{path}/messages/", {"text": "Od marca."}).status_code == 201
    assert api.get(f"/api/v1/{path}/letter/").status_code == 404
    uphold(Case.objects.get(channel="api"))
    case = get(api, path)
    assert (case["messages"][0]["text"], case["decision"]["gross"]) == ("Od marca.", "-0.98")
    assert get(api, "cases", open="true") == []
    assert "zamknięta" in api.post(f"/api/v1/{path}/withdraw/").json()["non_field_errors"][0]


def test_bad_input_is_refused_under_its_field(api, home):
    other = builders.billed_household()
    reading = {"meter": home.installations.get().pk, "value": "120"}
    case = {"customer": home.customer.number, "kind": "invoice", "description": "Za dużo."}
    for path, good, field, values in [
        ("readings", reading, "meter", [other.installations.get().pk, 10**30, "x", True, [1]]),
        ("readings", reading, "value", ["117", "-1", "NaN", "1e400", "120.0001", "99999999"]),
        ("readings", reading, "date", ["2025-06-11", "0001-01-01", "2025-04-01", "wczoraj"]),
        ("cases", case, "customer", [other.customer.number, "\0", {}]),
        ("cases", case, "invoice", [other.invoices.get().pk]),
        ("cases", case, "contract", [other.pk]),
        ("cases", case, "description", ["", "a\0", "x" * 10_001]),
        ("cases", case, "since", ["2025-06-11", "0001-01-01"]),
    ]:
        for value in values:
            response = api.post(f"/api/v1/{path}/", good | {field: value})
            assert (response.status_code, list(response.json())) == (400, [field]), value
    for query in [
        f"invoices/?contract={10**30}",
        "invoices/?number=%00",
        "readings/?date_from=wczoraj",
        f"contracts/{home.pk}/use/?months=61",
        f"customers/{home.customer.number}/balance/?on=2999-01-01",
    ]:
        assert api.get(f"/api/v1/{query}").status_code == 400, query
    for body, status in [("[]", 400), ("{", 400), ("[" * 100_000, 400), (" " * 2**21, 413)]:
        response = api.post("/api/v1/cases/", body, content_type="application/json")
        assert response.status_code == status


def test_lists_are_paged(api, home):
    for _ in range(2):
        builders.contract(owner=home.customer)
    page = api.get("/api/v1/contracts/?page_size=2").json()
    assert (page["count"], len(page["results"])) == (3, 2)
    assert len(api.get(page["next"]).json()["results"]) == 1


def test_query_counts_do_not_grow_with_history(api, home):
    case = complaint(home)
    paths = [
        *("customers", "contracts", "meters", "readings", "invoices", "tariffs", "cases"),
        *(f"customers/{home.customer.number}/balance", f"contracts/{home.pk}/use"),
        *(f"invoices/{home.invoices.get().pk}", f"cases/{case.pk}"),
    ]

    def count():
        with CaptureQueriesContext(connection) as queries:
            for path in paths:
                get(api, path)
        return len(queries)

    count()
    before = count()
    builders.tariff("rybnik")
    for n in range(3):
        owner = builders.customer()
        api.token.user.accesses.create(customer=owner)
        contract = builders.contract(owner=owner, starts="2025-01-01")
        builders.meter(contract, {"2025-02-28": 10, "2025-04-30": 20})
        complaint(contract)
        api.post(f"/api/v1/cases/{case.pk}/messages/", {"text": n, "files": [photo()]}, "multipart")
    assert len(builders.bill("2025-06-10")) == 6
    assert count() == before


def test_an_address_that_the_api_lacks_is_refused_in_json(api):
    for path in ("/api/v1/nothing/", "/api/v1/invoices/abc/"):
        response = api.get(path)
        assert (response.status_code, list(response.json())) == (404, ["detail"])
