from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.contracts.models import Contract, ContractFacts, Customer, Revision
from billing.imports import grouping
from billing.imports.kinds import run_import
from billing.ledger.models import Entry
from billing.workflows.contracts import withdraw_contract
from billing.workflows.handover import change_owner
from tests import builders
from tests.imports.files import TODAY, attempt, load, places

pytestmark = [pytest.mark.usefixtures("town"), pytest.mark.postgres]

JUNE = {"since": "2025-06-01"}
OTHER = {"contract": "B", "customer": "1002", "name": "Jan Testowy"}


@pytest.fixture(params=["one chunk", "many chunks"])
def any_chunks(request, monkeypatch):
    if request.param == "many chunks":
        monkeypatch.setattr(grouping, "CHUNK_ROWS", 1)


def terms(*names):
    return [
        (str(f.valid_from), *(getattr(f, n) for n in names)) for f in ContractFacts.objects.all()
    ]


def billed():
    load("contracts")
    load("meters")
    load("readings")
    builders.bill("2025-05-02")


def test_a_polish_file_from_excel_is_read():
    text = (
        "Nr umowy;Nr odbiorcy;Nazwa;NIP;Ulica;Kod pocztowy;Miejscowość;Obszar;Od;Rodzaj odbiorcy;"
        "Usługi;Podstawa;Okres rozliczeniowy;Forma faktury;Prognoza;m3 miesięcznie\n"
        "7/2025;0042;Myjnia „Gąbka”;PL 999-000-00-08;Wodna 2;66400;Przykładowo;Gorzów;1.03.2025;"
        "Pozostali;Woda i ścieki;Wodomierz;3;E-faktura;TAK;1 200,5\n"
    )

    assert run_import("contracts", text.encode("cp1250"), today=TODAY).saved

    customer = Customer.objects.get()
    assert (customer.number, customer.name, customer.nip) == (
        "0042",
        "Myjnia „Gąbka”",
        "9990000008",
    )
    assert Contract.objects.get().supply_address == "Wodna 2, 66-400 Przykładowo"
    assert terms("kind", "services", "delivery", "forecast", "monthly_m3") == [
        ("2025-03-01", "other", "both", "electronic", True, Decimal("1200.5"))
    ]


def test_a_repeat_writes_nothing(any_chunks):
    rows = [
        {"opening_balance": "12.30", "email": "a@example.com"},
        JUNE | {"delivery": "electronic", "email": "b@example.com", "street": "ul. Nowa 2"},
        {"contract": "A2", "street": "ul. Inna 3", "email": "c@example.com", "parent": "B"},
        {"contract": "A3", "street": "ul. Biurowa 4", "supply_street": "ul. Polna 5"},
        OTHER | {"to": "2025-12-31"},
    ]
    assert load("contracts", *rows) == (5, 0, 0)

    with CaptureQueriesContext(connection) as queries:
        assert load("contracts", *rows) == (0, 0, 5)

    assert not [q for q in queries if q["sql"].startswith(("INSERT", "UPDATE", "DELETE"))]


def test_one_bad_row_keeps_the_whole_file_out(any_chunks):
    report = attempt(
        "contracts",
        {},
        OTHER | {"nip": "9990000009"},
        {"contract": "C", "area": "atlantyda"},
        {"contract": "D", "kind": "?", "since": ""},
        {"contract": "E", "to": "2025-01-01"},
        {"contract": "F", "basis": "norm"},
        {"contract": "G" * 41},
    )

    assert places(report) == [
        *((3, "nip"), (4, "area"), (5, "from"), (5, "kind")),
        *((6, "to"), (7, "monthly_m3"), (8, "contract")),
    ]
    assert report.refused
    assert not Customer.objects.exists()


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ({"contract": "B", "name": "Jan Testowy"}, "name"),
        ({"contract": "B", "nip": "9990000014"}, "nip"),
        (JUNE | {"name": "Jan Testowy"}, "name"),
        (JUNE | {"customer": "1002"}, "customer"),
        ({"delivery": "electronic"}, "delivery"),
        (JUNE | {"opening_balance": "6"}, "opening_balance"),
    ],
)
def test_clashing_duplicates_name_both_rows(any_chunks, row, column):
    report = attempt("contracts", {"nip": "9990000008", "opening_balance": "5"}, row)

    assert places(report) == [(3, column)]
    assert "row 2" in report.problems[0].message


def test_a_later_file_cannot_give_a_contract_or_a_customer_number_to_someone_else():
    load("contracts")

    report = attempt("contracts", {"customer": "1002"}, {"contract": "B", "name": "Jan Testowy"})

    assert places(report) == [(2, "customer"), (3, "name")]


def test_one_customer_has_contracts_at_several_addresses(any_chunks):
    load("contracts", {}, {"contract": "B", "street": "ul. Polna 2"})
    load("contracts", {"contract": "C", "street": "ul. Polna 3"})

    assert Customer.objects.get().street == "ul. Źródlana 1"
    assert [c.supply_street[4:] for c in Contract.objects.all()] == [
        "Źródlana 1",
        "Polna 2",
        "Polna 3",
    ]


def test_a_later_row_changes_details_and_its_blanks_wipe_nothing():
    load(
        "contracts", {"email": "a@example.com", "to": "2025-12-31", "supply_street": "ul. Polna 2"}
    )

    assert load("contracts", {"name": "Anna Testowa", "street": "ul. Nowa 9"}) == (0, 1, 0)

    customer, contract = Customer.objects.get(), Contract.objects.get()
    assert (customer.name, customer.street) == ("Anna Testowa", "ul. Nowa 9")
    assert customer.email == "a@example.com"
    assert "testowa" in customer.search_text
    assert (contract.last_day, contract.supply_street) == (date(2025, 12, 31), "ul. Polna 2")


def test_a_further_row_states_all_facts_even_alone_in_a_later_file():
    load("contracts", {"building": "multi", "monthly_m3": "9"})

    assert load("contracts", JUNE | {"kind": "other"}) == (1, 0, 0)

    assert terms("kind", "building", "monthly_m3") == [
        ("2025-03-01", "household", "multi", 9),
        ("2025-06-01", "other", "single", None),
    ]


def test_rows_give_the_same_terms_in_whatever_order_they_arrive():
    load("contracts", JUNE, {})

    report = attempt("contracts", {"since": "2025-04-01", "kind": "other"})

    assert [kind for _day, kind in terms("kind")] == ["household", "other", "household"]
    assert "only until later terms" in report.notes[0]


def test_only_a_real_change_in_billed_time_awaits_correction():
    billed()

    load("contracts", {"since": "2025-03-20"}, JUNE | {"kind": "other"})
    assert not Revision.objects.exists()

    load("contracts", {"since": "2025-04-01", "kind": "other"})
    assert Revision.objects.get().since == date(2025, 4, 1)


def test_an_end_in_billed_time_awaits_correction():
    billed()

    assert load("contracts", {"to": "2025-04-10"}) == (0, 1, 0)

    assert Revision.objects.get().since == date(2025, 4, 10)


def test_a_row_that_ends_on_the_eve_of_the_next_does_not_end_the_contract():
    load("contracts", {"to": "2025-05-31"}, JUNE | {"kind": "other"})

    assert Contract.objects.get().last_day is None


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ({"since": "2025-02-01"}, "from"),
        ({"since": "2026-01-01"}, "from"),
        (JUNE | {"cycle_months": "1"}, "cycle_months"),
        (JUNE | {"cycle_start": "2025-06-01"}, "cycle_start"),
    ],
)
def test_a_further_row_must_fit_the_contract_and_its_periods(row, column):
    load("contracts", {"to": "2025-12-31"})

    assert places(attempt("contracts", row)) == [(2, column)]


def test_the_cycle_can_be_put_right_only_until_the_first_invoice():
    load("contracts", {"cycle_start": "2025-02-01"})
    assert load("contracts", {"cycle_start": "2025-03-01"}) == (0, 1, 0)
    billed()

    assert places(attempt("contracts", {"cycle_start": "2025-02-01"})) == [(2, "cycle_start")]


def test_a_parent_may_come_after_its_flat(any_chunks):
    load("contracts", {"parent": "B", "basis": "flat_meter"}, OTHER)

    assert Contract.objects.get(number="A").parent.number == "B"


def test_unknown_parents_and_flats_of_flats_are_refused(any_chunks):
    rows = [
        {"parent": "B"},
        OTHER,
        {"contract": "C", "parent": "A"},
        {"contract": "D", "parent": "X"},
    ]

    report = attempt("contracts", *rows, {"contract": "E", "parent": "E"})

    assert places(report) == [(4, "parent"), (5, "parent"), (6, "parent")]


@pytest.mark.parametrize(("first", "then"), [("0007", "7"), ("7", "0007")])
def test_a_contract_with_and_without_its_zeros_is_not_opened_twice(first, then):
    load("contracts", {"contract": first, "customer": "0042"})

    assert load("contracts", {"contract": then, "customer": "42"}) == (0, 0, 1)
    assert load("contracts", OTHER | {"contract": then}, {"customer": "42"}) == (2, 0, 0)


def test_addresses_may_come_in_parts_or_in_one_piece():
    parts = {"street": "ul. Polna", "house": "2a", "flat": "7", "email": "brak"}

    load("contracts", parts | {"supply_address": "dz. 12/3, 66-415 Próbna Wola"})

    assert Customer.objects.get().street == "ul. Polna 2a m. 7"
    assert Contract.objects.values_list(
        "supply_street", "supply_postcode", "supply_city"
    ).get() == (
        "dz. 12/3",
        "66-415",
        "Próbna Wola",
    )


def test_an_opening_balance_is_posted_once_on_the_eve_of_the_first_day():
    load("contracts", {"opening_balance": "-120,50"}, JUNE | {"opening_balance": "-120,50"})

    entry = Entry.objects.get()
    assert (entry.kind, entry.amount) == ("opening", Decimal("-120.50"))
    assert entry.day == entry.due == date(2025, 2, 28)
    assert places(attempt("contracts", {"opening_balance": "1"})) == [(2, "opening_balance")]


@pytest.mark.parametrize(
    ("norm", "stored"),
    [
        ("4-sewer", ("4-sewer", None)),
        ("4 Kanalizacja", ("4-sewer", None)),
        ("2 zbiornik bezodpływowy", ("2-cesspit", None)),
        ("2,4", ("", Decimal("7.2"))),
        ("3", ("", 9)),
        ("4 m3", ("", 12)),
    ],
)
def test_a_norm_is_a_row_of_the_table_or_a_volume_for_each_person(norm, stored):
    load("contracts", {"basis": "norm", "norm": norm, "persons": "3"})

    assert terms("norm", "monthly_m3") == [("2025-03-01", *stored)]


@pytest.mark.parametrize(
    ("norm", "persons", "column"),
    [("4", "3", "norm"), ("9 x", "3", "norm"), ("2,4", "", "persons")],
)
def test_an_unclear_norm_is_refused(norm, persons, column):
    report = attempt("contracts", {"basis": "norm", "norm": norm, "persons": persons})

    assert places(report) == [(2, column)]


def test_a_zone_takes_the_tariffs_spelling_and_an_unknown_one_is_pointed_out():
    builders.tariff("rybnik")
    rybnik = {"area": "Rybnik"}

    report = attempt(
        "contracts", rybnik | {"zone": "Tęczowa-Rajska"}, rybnik | OTHER | {"zone": "X"}
    )

    assert sorted(zone for _day, zone in terms("zone")) == ["X", "teczowa-rajska"]
    assert report.notes == ["No tariff of the area names these zones: X."]


def test_skipping_a_contracts_first_row_skips_the_contract():
    report = attempt(
        "contracts", {"kind": "?"}, JUNE, OTHER, OTHER | JUNE | {"kind": "?"}, skip_bad_rows=True
    )

    assert [row for row, _column in places(report)] == [2, 3, 5]
    assert Contract.objects.get().number == "B"


def test_more_contracts_take_no_more_queries():
    def queries(first, size):
        rows = [{"contract": n, "customer": n} for n in range(first, first + size)]
        with CaptureQueriesContext(connection) as made:
            load("contracts", *rows)
        return len(made)

    assert queries(100, 2) == queries(200, 30)


def test_a_flat_is_linked_and_unlinked_in_billed_time():
    load("contracts", {}, OTHER | {"basis": "flat_meter"})
    building, flat = Contract.objects.all()
    builders.meter(building, {"2025-04-30": 100})
    builders.meter(flat, {"2025-04-30": 30}, role="flat")
    builders.bill("2025-05-02")
    for parent, linked in ((building.number, building), ("", building), ("nie", None)):
        load("contracts", OTHER | {"basis": "flat_meter", "parent": parent})
        assert Contract.objects.get(pk=flat.pk).parent == linked
    assert [(one.contract, one.since) for one in Revision.objects.all()] == [
        (building, flat.first_day)
    ] * 2


def test_a_sold_buildings_rows_change_nothing_and_cannot_move_its_end():
    rows = ({}, OTHER | {"basis": "flat_meter", "parent": "A"})
    load("contracts", *rows)
    seller, facts = Contract.objects.get(number="A"), ContractFacts(**builders.HOUSEHOLD)
    change_owner(seller, date(2025, 4, 10), {}, builders.customer(number="7"), "N", facts, TODAY)
    assert load("contracts", *rows) == (0, 0, 2)
    assert places(attempt("contracts", {"to": "2025-04-05"})) == [(2, "to")]


def test_the_right_rows_take_a_withdrawn_contracts_place():
    load("contracts", {"opening_balance": "50", "kind": "other"})
    assert withdraw_contract(Contract.objects.get(), "Omyłka", TODAY).withdrawn
    load("contracts", {"since": "2025-01-15", "opening_balance": "5"})
    again = Contract.objects.get()
    assert (again.first_day, again.last_day) == (date(2025, 1, 15), None)
    assert terms("kind") == [("2025-01-15", "household")]
    assert sum(entry.amount for entry in Entry.objects.all()) == 5
