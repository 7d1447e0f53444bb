"""Taking a whole import back. On the round tariff a month costs 10 zł and 5 zł a m³, plus 8%."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError, call_command

from billing.common.refusal import Refusal
from billing.contracts.models import Contract, ContractFacts, Customer
from billing.effluent.models import Result, Sample
from billing.imports import traces
from billing.imports.kinds import all_kinds, run_import
from billing.imports.models import PastImport
from billing.imports.undoing import undo_of
from billing.metering.models import Fault, Installation, Meter, Reading
from billing.metering.readings import correct_reading, withdraw_reading
from billing.payments.models import Payment
from billing.workflows.past_imports import find_import, undo_import
from tariffs.models import Subsidy
from tests import builders
from tests.effluent import lab
from tests.imports.files import TODAY, attempt, command, file_of, load
from tests.payments import bank

pytestmark = pytest.mark.postgres

ROUND = {"area": "round", "services": "water", "cycle_months": "1"}
OTHER = ROUND | {"contract": "B", "customer": "1002", "name": "Jan Testowy"}
MARCH = {"date": "2025-03-31", "value": "110"}


@pytest.fixture(autouse=True)
def home(db, monkeypatch):
    monkeypatch.setattr(traces, "BATCH", 2)
    builders.utility()
    builders.round_tariff()
    load("contracts", ROUND)
    load("meters")
    return Contract.objects.get()


def undo(key=None):
    return undo_import(find_import(key), TODAY)


def text_import(kind, *lines, **how):
    report = run_import(kind, "\n".join(lines).encode(), today=TODAY, **how)
    assert report.problems == []
    return report


def values():
    accepted = Reading.objects.filter(state="accepted").order_by("day")
    return list(accepted.values_list("value", flat=True))


def stored():
    models = (Customer, Contract, ContractFacts, Meter, Installation, Fault, Subsidy)
    return [list(model.objects.order_by("pk").values()) for model in models]


def test_every_kind_of_import_can_be_undone():
    assert [name for name in all_kinds() if not undo_of(name)] == []


def test_billed_readings_make_way_for_the_right_file(home, tmp_path, capsys):
    file = tmp_path / "marzec.csv"
    file.write_bytes(file_of("readings", {"date": "2025-03-30", "value": "130"}))
    call_command("import_readings", file)
    assert f"undo_import {find_import(None).pk}" in capsys.readouterr().err
    builders.bill("2025-04-01")

    assert "A, " in command("undo_import", "--last", "--dry-run")
    assert values() == [130]
    command("undo_import", "--last", "--reason", "Zły plik")
    load("readings", MARCH)
    [correction] = builders.correct("2025-04-02")

    assert (correction.gross, builders.charged(home)) == (Decimal("-108"), Decimal("64.80"))
    assert "marzec.csv. New: 1, changed: 0. It has been undone." in command("undo_import", "--list")


def test_last_passes_over_what_changed_nothing_or_is_undone():
    meters, readings = find_import(None), attempt("readings").import_id
    assert attempt("readings").import_id is None
    assert attempt("readings", MARCH, dry_run=True).import_id is None

    undo()

    assert (values(), find_import(None)) == ([], meters)
    for wrong, message in ((readings, "was undone on"), (999999, "no import 999999")):
        with pytest.raises(CommandError, match=message):
            command("undo_import", wrong)


def test_replaced_values_come_back_and_then_the_first_import_can_go():
    first = attempt("readings", MARCH, {}).import_id
    higher = [MARCH | {"value": "120"}, {"value": "125"}, {"date": "2025-05-31", "value": "126"}]
    second = attempt("readings", *higher, options={"replace": True}).import_id

    with pytest.raises(Refusal, match=f"Undo import {second} first"):
        undo(first)
    undo(second)
    assert values() == [110, 118]
    undo(first)
    assert values() == []


def test_a_reading_mended_by_hand_is_left_and_named():
    load("readings", MARCH, {})
    correct_reading(Reading.objects.get(value=118), Decimal(119))

    [note] = undo().notes

    assert (values(), "00100001, 30.04.2025" in note) == ([119], True)


def test_an_undo_that_is_refused_halfway_leaves_everything():
    load("readings", {"value": "150"})
    wrong = attempt("readings", MARCH, {}, options={"replace": True}).import_id
    load("readings", {"date": "2025-05-31", "value": "130"})

    with pytest.raises(Refusal, match="can't get its earlier value back"):
        undo(wrong)

    assert values() == [110, 118, 130]
    undo()
    undo(wrong)
    assert values() == [150]


def test_a_swap_and_a_handover_are_put_back():
    load("contracts", ROUND | {"to": "2025-06-10"}, OTHER | {"since": "2025-06-10"})
    before = stored()
    load(
        "meters",
        {"to": "2025-04-10", "final": "110", "q3": "4", "radio_id": "R1"},
        {"meter": "N", "since": "2025-04-10", "initial": "0", "to": "2025-06-10", "final": "9"},
        {"meter": "N", "contract": "B", "since": "2025-06-10", "initial": "9"},
    )

    undo()

    assert stored() == before


def test_what_builds_on_an_import_is_named_and_goes_first(home):
    meters, contracts = PastImport.objects.values_list("pk", flat=True)
    readings = attempt("readings").import_id
    by_hand = builders.reading(home.installations.get(), "2025-03-31", 110)

    with pytest.raises(Refusal, match=f"Undo import {meters} first"):
        undo(contracts)
    with pytest.raises(Refusal, match=r"31\.03\.2025\. Withdraw that reading"):
        undo(meters)
    withdraw_reading(by_hand, "pomyłka")
    with pytest.raises(Refusal, match=f"Undo import {readings} first"):
        undo(meters)
    for _ in range(3):
        undo()

    assert not any(stored())


def test_contracts_go_with_their_new_customers_and_changes_are_put_back(home):
    load("readings", MARCH)
    builders.bill("2025-04-01")
    before = stored()
    changed = ROUND | {"name": "Anna Omyłkowa", "to": "2025-03-20", "opening_balance": "90"}
    later = changed | {"since": "2025-03-10", "kind": "other"}
    flats = [OTHER | {"contract": f"F{n}", "parent": "B", "basis": "flat_meter"} for n in range(3)]
    load("contracts", changed | {"street": "ul. Inna 2", "building": "multi"}, later, OTHER, *flats)
    builders.correct("2025-04-02")

    undo()
    builders.correct("2025-04-03")

    assert stored() == before
    assert bank.balance(home.customer) == Decimal("64.80")


def test_payments_are_reversed_and_the_same_file_books_again(home):
    rows = ["date;amount;customer;title", "2025-04-05;50;1001;woda", "2025-04-05;7;;nieznana"]
    text_import("payments", *rows)

    undo()

    assert bank.balance(home.customer, "2025-04-05") == 0
    assert set(Payment.objects.values_list("state", flat=True)) == {"reversed"}
    assert text_import("payments", *rows).new == 2
    assert text_import("payments", *rows).import_id is None
    assert bank.balance(home.customer) == -50


def test_a_payment_counts_again_once_its_reversal_is_undone(home):
    account = bank.own(home.customer)
    paid = bank.load(bank.mt940(bank.operation("2025-04-05", 50, "woda", paid_into=account)))
    taken = bank.operation("2025-04-09", 50, "woda", mark="RC", paid_into=account)
    reversal = bank.load(bank.mt940(taken, opening=50, number="2"))
    assert bank.balance(home.customer) == 0

    with pytest.raises(Refusal, match=f"Undo import {reversal.import_id} first"):
        undo(paid.import_id)
    undo()

    assert [bank.balance(home.customer, f"2025-04-0{n}") for n in (5, 9)] == [-50, -50]
    undo()
    assert bank.balance(home.customer) == 0


def test_faults_are_withdrawn_and_a_closed_one_is_open_again():
    text_import("faults", "meter,from", "00100001,2025-04-01")
    before = stored()
    rows = ["00100001,2025-04-01,2025-04-09", "00100001,2025-05-01,"]
    text_import("faults", "meter,from,to", *rows)

    undo()

    assert stored() == before


def test_subsidies_are_put_back():
    header, water = "area,service,group,from,to,per_m3", "round,water,W"
    text_import("subsidies", header, f"{water},2025-01-01,2025-12-31,1")
    rows = [f"{water},2025-01-01,2025-03-31,2", f"{water},2025-04-01,2025-12-31,3"]
    text_import("subsidies", header, *rows)

    undo()

    assert Subsidy.objects.values_list("last_day", "per_m3").get() == (date(2025, 12, 31), 1)


def test_laboratory_results_are_put_back():
    lab.sample(lab.plant("gorzow"), "2025-03-03", ("BZT5", 900, 700))
    rows = ["ZAKLAD,2025-03-03,BZT5,800,700", "ZAKLAD,2025-03-09,BZT5,5,700"]
    text_import("samples", "contract,date,indicator,value,limit", *rows, options={"replace": True})

    undo()

    assert (Result.objects.get().value, Sample.objects.count()) == (900, 1)


def test_a_contract_with_an_opening_balance_makes_way_for_the_right_row():
    load("contracts", OTHER | {"since": "2024-09-01", "opening_balance": "90"})
    customer = Customer.objects.get(number="1002")

    for _ in range(2):
        undo()
        assert (bank.balance(customer), builders.bill("2025-03-02")) == (0, [])
        load("contracts", OTHER | {"basis": "norm", "monthly_m3": "2", "opening_balance": "9"})

    assert [invoice.gross for invoice in builders.bill("2025-04-01")] == [Decimal("21.60")]
    assert bank.balance(customer) == Decimal("30.60")
    with pytest.raises(Refusal, match="Contract B has been billed"):
        undo()


def test_a_file_that_conflicts_with_the_record_names_the_way_out():
    load("readings", MARCH)
    report = attempt("readings", {"date": "2025-04-30", "value": "105"})
    assert report.refused
    assert any("undo_import" in note for note in report.notes)


def test_numbers_given_to_the_wrong_people_are_free_again_despite_opening_balances():
    third = OTHER | {"contract": "C", "customer": "1003", "name": "Ewa Próbna"}
    shifted = {"contract": "B", "name": "Jan Testowy", "opening_balance": "90"}
    load("contracts", third | shifted)

    undo()
    load("contracts", OTHER | {"opening_balance": "90"}, third)

    owners = [Contract.objects.get(number=number).customer for number in "BC"]
    assert [(one.name, bank.balance(one)) for one in owners] == [
        ("Jan Testowy", 90),
        ("Ewa Próbna", 0),
    ]
