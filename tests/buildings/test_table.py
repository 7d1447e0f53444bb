from datetime import date
from decimal import Decimal
from io import BytesIO
from uuid import uuid4

from django.db import connection
from django.test.utils import CaptureQueriesContext
from python_calamine import CalamineWorkbook

from billing.contracts.models import Contract, Customer
from billing.ledger.models import Entry
from billing.metering.models import Reading
from billing.payments import booking
from billing.payments.queries import amount_due
from portal.accounts.models import Access
from tests import builders
from tests.buildings.conftest import building
from tests.household.helpers import words

TODAY = date(2025, 6, 5)


def sheet(response):
    return (
        CalamineWorkbook.from_filelike(BytesIO(response.content)).get_sheet_by_index(0).to_python()
    )


def rows(client, **query):
    found = client.get("/budynki/", query).context["rows"]
    return {row.contract.supply_street if row.contract else "": row for row, _badges in found}


def test_the_table_has_use_its_change_and_the_flats_only_as_a_sum(client, estate):
    assert client.get("/")["Location"] == "/budynki/"
    found = rows(client)
    assert list(found) == ["Polna 2", "Polna 10", "Rynek 1"]
    assert (found["Polna 10"].use.volume, found["Polna 10"].change) == (50, 25)  # 40 m³ last May
    assert found["Polna 2"].change is None
    page = client.get("/budynki/")
    assert "główny 36 m³ lokale 33,75 m³ różnica 2,25 m³" in words(page)
    assert not any(secret in words(page) for secret in ("12,5", "21,25", "m. 1", "1003"))
    totals = page.context["totals"]
    assert (totals.volume, totals.change, totals.compared) == (116, 25, 1)
    assert list(rows(client, sortuj="zuzycie")) == ["Polna 10", "Rynek 1", "Polna 2"]
    assert client.get("/budynki/", {"q": "polna"}).context["totals"].volume == 80
    # A flat of the manager's own gets a row, but its water has been counted at the main meter.
    Access.objects.create(user=estate.user, customer=estate.flats[0].customer)
    totals = client.get("/budynki/").context["totals"]
    assert (totals.contracts, totals.counted, totals.volume) == (4, 3, 116)


def test_flats_are_compared_over_days_that_all_are_read_for(client, estate):
    builders.reading(estate.house.dial, "2025-06-04", 41)
    use = rows(client)["Rynek 1"].use
    assert (use.volume, use.balance.main, use.balance.days.last) == (41, 36, date(2025, 5, 31))
    Reading.objects.filter(meter=estate.flats[0].dial.meter).update(value=20)
    assert "Lokale ponad wodomierz główny" in words(client.get("/budynki/"))
    Reading.objects.filter(meter=estate.flats[0].dial.meter).update(state="rejected")
    assert rows(client)["Rynek 1"].use.balance is None


def test_alerts_name_a_leak_a_reading_under_review_and_one_that_is_due(client, estate):
    # Its meter was fitted long ago, and the use since then must not pass for last year's.
    building(
        estate.old.customer, "Zimna 1", {"2025-03-31": 90, "2025-04-30": 99}, starts="2023-08-01"
    )
    builders.reading(estate.old.dial, "2025-06-05", 720)
    builders.reading(estate.new.dial, "2025-06-05", 99, source="customer", state="pending")
    found = client.get("/budynki/", {"sortuj": "uwagi"}).context["rows"]
    labels = [[badge.label for badge in badges] for _row, badges in found]
    assert labels == [
        ["Duże zużycie: wyciek?"],
        ["Sprawdzamy odczyt"],
        ["Odczyt do 10.06.2025"],
        [],
    ]
    unread = found[2][0].use
    assert (unread.volume, unread.year_earlier) == (9, None)


def test_the_totals_are_those_of_the_start_pages_over_all_pages(client, estate, monkeypatch):
    cooperative, association = estate.old.customer, estate.house.customer
    may = {"starts": "2025-05-01", "ends": "2025-05-31"}
    building(cooperative, "Stara 1", {"2025-05-31": 8}, **may)
    building(association, "Stara 2", {"2025-05-31": 2}, **may)
    builders.bill("2025-06-02")
    booking.record_cash(booking.Share(association, Decimal(100)), TODAY, TODAY, uuid4())
    late = date(2025, 5, 1)
    Entry.objects.create(customer=cooperative, kind="interest", day=late, due=late, amount=7)
    found = rows(client)
    # (30 m³ × 5 + 10) × 1.08, and (8 × 5 + 10) × 1.08. The ended contract that is paid is gone.
    assert (found["Polna 2"].owed, found["Stara 1"].owed) == (Decimal("172.80"), 54)
    assert "Stara 2" not in found
    monkeypatch.setattr("portal.ui.paging.page_of.__defaults__", (2,))
    totals, due = client.get("/budynki/").context["totals"], amount_due(cooperative, TODAY)
    # The association paid 100 zł for (2,25 × 5 + 10) × 1.08 and (2 × 5 + 10) × 1.08.
    assert (totals.owed, totals.overdue, totals.credit) == (due.amount, 7, Decimal("55.45"))
    assert client.get("/odbiorcy/").context["total"] == due.amount
    *body, last = sheet(client.get("/budynki/xlsx/"))[1:]
    assert round(sum(row[4] for row in body), 2) == last[4] == float(due.amount)


def test_a_household_is_not_shown_the_managers_pages(client, estate):
    flat = estate.flats[0]
    builders.round_contract(owner=flat.customer)
    client.force_login(builders.login(flat.customer))
    assert "/budynki/" not in client.get("/", follow=True).text
    builders.round_contract(owner=flat.customer)
    assert client.get("/")["Location"] == "/budynki/"


def test_more_buildings_take_no_more_queries(client, estate):
    def queries(day, value):
        meters = client.get("/budynki/odczyty/").context["cells"]
        typed = {f"stan-{one.meter.pk}": one.last[1] + value for one in meters} | {"day": day}
        counts = []
        for path in ("", "xlsx/", "odczyty/", "odczyty/wyslane/", "faktury/", "faktury/xlsx/"):
            with CaptureQueriesContext(connection) as made:
                if path == "odczyty/":
                    assert client.post(f"/budynki/{path}", typed).status_code == 302
                assert client.get(f"/budynki/{path}").status_code == 200
            counts.append(len(made))
        return counts

    builders.bill("2025-06-02")
    few = queries("2025-06-03", 1)
    for _n in range(4):
        block = building(None, "Nowa", {"2025-04-30": 9, "2025-05-31": 20}, starts="2025-04-01")
        building(None, "Lokal", {"2025-05-31": 5}, parent=block, starts="2025-05-01")
        # As after a move from another system: the meter is older than the contract.
        may = date(2025, 5, 1)
        Contract.objects.filter(pk=block.pk).update(starts=may, first_day=may)
        Access.objects.create(user=estate.user, customer=block.customer)
    builders.bill("2025-06-03")
    assert queries("2025-06-04", 1) == few


def test_flats_read_once_a_quarter_are_compared_over_that_quarter(client, estate):
    spring = {"starts": "2025-03-01"}
    falling = {"2025-03-31": 150, "2025-04-30": 250, "2025-05-31": 330}
    block = building(estate.old.customer, "Letnia 1", falling, **spring)
    building(None, "Letnia 1 m. 1", {"2025-05-31": 300}, parent=block, basis="flat_meter", **spring)
    row = rows(client)["Letnia 1"]
    # May alone would set 80 m³ against a third of the flat's 300, and raise a false alert.
    assert (row.use.volume, row.use.balance.main, row.use.balance.flats) == (80, 330, 300)
    assert not row.flats_exceed_main


def test_a_leak_stays_in_the_table_until_a_reading_ends_it(client, estate, time_machine):
    builders.reading(estate.old.dial, "2025-06-05", 720)
    time_machine.move_to("2025-06-30 12:00")
    client.force_login(estate.user)
    assert rows(client)["Polna 10"].leak
    builders.reading(estate.old.dial, "2025-06-30", 745)
    assert not rows(client)["Polna 10"].leak


def test_a_search_finds_a_house_by_its_whole_number_and_nothing_by_contact_details(client, estate):
    Customer.objects.update(street="Rynek 7", email="prezes@example.com", search_text="prezes")
    assert list(rows(client, q="POLNA 10,")) == ["Polna 10"]
    assert list(rows(client, q="polna 100")) == []  # a part of the customer number
    assert list(rows(client, q="rynek")) == ["Rynek 1"]
    assert list(rows(client, q=estate.new.dial.meter.number[2:])) == ["Polna 2"]
    assert list(rows(client, q="prezes")) == []
    assert not client.get("/odbiorcy/", {"q": "prezes"}).context["rows"]
    [cell] = client.get("/budynki/odczyty/", {"q": "polna 2"}).context["cells"]
    assert cell.meter == estate.new.dial
