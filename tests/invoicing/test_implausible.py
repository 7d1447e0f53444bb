"""Implausible use holds the bill. The limits are 3 × the usual and 30 m³ above it."""

import json
from decimal import Decimal
from importlib import import_module
from io import StringIO

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.contracts.models import Utility
from billing.delivery.models import Notice
from billing.invoicing import chunks, corrections, implausible, releases
from billing.invoicing.models import Hold
from billing.metering import confirmations
from billing.metering.doubts import doubts_about, doubts_on
from billing.metering.models import Alert, Confirmation, Reading, Standstill
from billing.metering.readings import (
    confirm_reading,
    correct_reading,
    review_reading,
    withdraw_reading,
)
from billing.rating.days import DAY, add_months
from billing.workflows.leaks import warn_of_leaks
from tariffs.models import VatRate
from tests import builders
from tests.builders import bill, contract, day, meter, reading
from tests.invoicing.any_contract import tariff_for_all

TODAY = day("2025-07-02")


@pytest.fixture(autouse=True)
def _town(db, time_machine):
    time_machine.move_to("2025-07-02 12:00")
    builders.utility()
    tariff_for_all()


def monthly(*volumes, initial=0, digits=5, **facts):
    """A home billed monthly, whose last volume is June 2025's."""
    start = add_months(day("2025-07-01"), -len(volumes))
    home = contract(starts=start, **{"cycle_months": 1} | facts)
    totals = (initial + sum(map(Decimal, volumes[: n + 1])) for n in range(len(volumes)))
    ends = (add_months(start, n + 1) - DAY for n in range(len(volumes)))
    dial = {end: total % 10**digits for end, total in zip(ends, totals, strict=True)}
    meter(home, dial, initial=initial, digits=digits)
    return home


def last_reading():
    return Reading.objects.filter(state="accepted").latest("day")


def command(*arguments):
    out = StringIO()
    call_command(*arguments, stdout=out, stderr=StringIO())
    return out.getvalue()


@pytest.mark.parametrize(
    ("volumes", "facts", "held"),
    [
        pytest.param([31, 90], {}, False, id="three times is not over three times"),
        pytest.param([31, "90.001"], {}, True, id="just over"),
        pytest.param(["3.1", 33], {}, True, id="30 m³ above"),
        pytest.param(["3.1", "32.999"], {}, False, id="less than 30 m³ above"),
        pytest.param([0, 30], {}, True, id="a usual of zero is known"),
        pytest.param([63], {}, False, id="0.7 a day without history"),
        pytest.param(["63.001"], {}, True, id="over that"),
        pytest.param([900], {"kind": "other"}, False, id="a firm without history"),
        pytest.param([900], {"building": "multi"}, False, id="a block without history"),
        pytest.param([31, 900], {"kind": "other"}, True, id="a firm with history"),
        pytest.param([30, *[5] * 11, 89], {}, False, id="the same days a year earlier"),
        pytest.param([30, *[5] * 11, 91], {}, True, id="over those"),
        pytest.param([*[20] * 5, 1, 45], {}, False, id="the last twelve months"),
        pytest.param([*[5] * 5, 31, 89], {}, False, id="the last invoice"),
    ],
)
@pytest.mark.parametrize("billed_before", [False, True])
def test_the_rule(volumes, facts, held, billed_before):
    monthly(*volumes, **facts)
    issued = bill("2025-06-01") if billed_before else []
    assert bool(doubts_about([last_reading()])) == held
    assert len(issued + bill(TODAY)) == len(volumes) - held
    assert [hold.cause for hold in Hold.objects.all()] == ["implausible"] * held


def test_a_usual_known_for_less_than_25_days_does_not_count():
    meter(contract(starts="2025-05-08", cycle_months=1), {"2025-05-31": 1, "2025-06-30": 61})
    assert len(bill(TODAY)) == 2


def test_only_the_contracts_own_supply_is_judged():
    meter(monthly(10, 10, services="water"), {"2025-06-30": 900}, role="own_source")
    assert len(bill(TODAY)) == 2


def test_the_limits_are_settings():
    monthly(31, 65)
    Utility.objects.update(implausible_times=2)
    assert len(bill(TODAY)) == 1
    Utility.objects.update(implausible_m3=36)
    assert len(bill(TODAY)) == 1


def test_later_bills_wait_behind_it_and_a_dry_run_agrees():
    monthly(10, 400, 10)
    dry = json.loads(command("bill", "--dry-run", "--json"))
    assert dry == json.loads(command("bill", "--no-documents", "--json"))
    assert (dry["issued"], len(dry["held"])) == (1, 1)
    assert Hold.objects.get().last_day == day("2025-05-31")


def test_a_dry_run_needs_a_vat_rate_too():
    VatRate.objects.all().delete()
    with pytest.raises(CommandError, match="VAT"):
        command("bill", "--dry-run")


def test_a_settlement_is_set_against_the_one_before_its_forecasts():
    home = contract(starts="2025-01-01", cycle_months=3, forecast=True)
    meter(home, {"2025-03-31": 60, "2025-06-30": 600})
    bill("2025-04-01")
    assert [one.kind for one in bill("2025-06-01")] == ["forecast"] * 2
    assert bill(TODAY) == []


@pytest.mark.parametrize(
    ("initial", "digits", "typed", "slip", "meant"),
    [
        (402, 5, "4220", "extra_digit", "422"),
        (402, 5, "4226", "extra_digit", "422"),
        ("402.4", 5, "42237", "missing_comma", "422.37"),
        ("2.5", 5, "22475", "litres", "22.475"),
        (408, 5, "482", "swapped_digits", "428"),
        (9207, 4, "927", "false_rollover", "9227"),
    ],
)
def test_the_likely_slip(initial, digits, typed, slip, meant):
    home = contract(starts="2025-05-01", cycle_months=1)
    dial = {"2025-05-31": Decimal(initial) + 10, "2025-06-30": typed}
    meter(home, dial, initial=initial, digits=digits, q3=100)
    [doubt] = doubts_about(Reading.objects.all())
    bill(TODAY)
    assert doubt.excess == Hold.objects.get().excess
    assert (doubt.excess.guess.slip, doubt.excess.guess.value) == (slip, Decimal(meant))


def test_a_true_rollover_is_billed():
    monthly(10, 10, initial=9985, digits=4)
    assert len(bill(TODAY)) == 2


def test_the_reading_that_tips_a_period_is_the_doubtful_one():
    fitted = meter(contract(starts="2025-03-01"), {"2025-04-30": 6})
    dial = {"2025-05-20": 30, "2025-06-10": 55, "2025-06-30": 57}
    doubts = doubts_about([reading(fitted, *pair) for pair in dial.items()])
    assert [doubt.reading.value for doubt in doubts] == [55]


@pytest.mark.parametrize("listed", [False, True])
def test_a_release_lets_the_bill_go_with_the_next_run(listed):
    home = monthly(10, 200, services="water")
    bill(TODAY if listed else "2025-06-01")
    assert "200" in command("release", home.number, "--reason", "pęknięta rura")
    assert not Hold.objects.exists()
    [invoice] = bill(TODAY)
    assert invoice.lines.get(item="usage").quantity == 200
    with pytest.raises(CommandError, match="nie ma faktury wstrzymanej"):
        command("release", home.number, "--reason", "jeszcze raz")
    with pytest.raises(Refusal, match="już rozliczony"):
        confirmations.take_back(Confirmation.objects.get(), "pomyłka")


def test_a_release_needs_a_contract_and_a_reason():
    home = monthly(10, 200)
    for arguments in (["nie-ma", "--reason", "x"], [home.number, "--reason", " "]):
        with pytest.raises(CommandError):
            command("release", *arguments)
    assert not Confirmation.objects.exists()


@pytest.mark.parametrize("undo", ["taken back", "corrected", "entered again"])
def test_a_release_lapses(undo):
    home = monthly(10, 200)
    releases.release(home, "wyciek", TODAY)
    if undo == "taken back":
        confirmations.take_back(Confirmation.objects.get(), "nie ta umowa")
    elif undo == "corrected":
        correct_reading(last_reading(), Decimal(1100))
    else:
        withdraw_reading(last_reading(), "pomyłka")
        reading(home.installations.get(), "2025-06-30", 210)
    assert len(bill(TODAY)) == 1


def test_a_final_reading_is_judged_and_released_too():
    home = contract(starts="2025-05-01", cycle_months=1)
    meter(home, {"2025-05-31": 10}, removed="2025-06-15", final=150)
    meter(home, {"2025-06-30": 5}, fitted="2025-06-15")
    assert len(bill(TODAY)) == 1
    [doubt] = doubts_on(home)
    assert "Czy miało być 15\u00a0m³?" in doubt
    releases.release(home, "protokół", TODAY)
    assert (doubts_on(home), len(bill(TODAY))) == ([], 1)


@pytest.mark.parametrize(("closing", "issued"), [(205, 2), (905, 1)])
def test_an_accepted_reading_vouches_only_for_the_use_up_to_it(closing, issued):
    fitted = meter(contract(starts="2025-05-01", cycle_months=1), {"2025-05-31": 10})
    sent = reading(fitted, "2025-06-15", 200, source="customer", state="pending")
    review_reading(sent, True, TODAY)
    reading(fitted, "2025-06-30", closing)
    assert len(bill(TODAY)) == issued


@pytest.mark.parametrize("listed", [False, True])
def test_a_held_correction_is_released(listed):
    home = monthly(10, 10)
    bill(TODAY)
    correct_reading(last_reading(), Decimal(200))
    if listed:
        assert corrections.correct_partly(home, TODAY)[0] == []
        assert Hold.objects.get().correcting
        assert command("bill", "--dry-run", "--json") == command("bill", "--json")
    releases.release(home, "wyciek", TODAY)
    [issued] = corrections.correct(home, TODAY)
    assert (issued.kind, Hold.objects.count()) == ("correction", 0)


def test_an_upgrade_confirms_what_staff_had_accepted_and_notes_still_meters():
    still = monthly(10, 0, 0)
    fitted = meter(contract(starts="2025-05-01"))
    sent = reading(fitted, "2025-06-30", 200, source="customer", state="pending")
    review_reading(sent, True, TODAY)
    Confirmation.objects.all().delete()
    Standstill.objects.all().delete()
    upgrade = import_module("billing.metering.migrations.0004_fill_brakes")
    upgrade.confirm_accepted(apps, None)
    upgrade.note_standstills(apps, None)
    assert len(bill(TODAY)) == 4
    assert list(Standstill.objects.values_list("installation__contract", "since")) == [
        (still.pk, day("2025-04-30"))
    ]


def test_history_is_loaded_only_where_the_last_invoice_does_not_clear_the_bill(monkeypatch):
    homes = [monthly(60, 100), monthly(10, 20), *(monthly(10, 200) for _ in range(3))]
    bill("2025-06-01")
    loaded, load = [], implausible.load_contracts
    monkeypatch.setattr(implausible, "load_contracts", lambda c: loaded.append(c) or load(c))
    counts = []
    for some in (homes[:3], homes):
        with CaptureQueriesContext(connection) as queries:
            chunks.rate(some, TODAY)
        counts.append(len(queries))
    assert (loaded[-1], counts[0]) == (homes[2:], counts[1])


def test_a_typo_alarms_nobody_until_it_is_confirmed():
    monthly(10, 10, 280)
    warn_of_leaks(timezone.now())
    assert (Alert.objects.get().doubtful, Notice.objects.count()) == (True, 0)
    confirm_reading(last_reading())
    warn_of_leaks(timezone.now())
    assert "280" in Notice.objects.get().body


def test_a_leak_that_no_slip_explains_is_told_at_once_and_only_once():
    home = monthly(10, 10, 77, initial=500)
    warn_of_leaks(timezone.now())
    assert Notice.objects.count() == 1
    releases.release(home, "wyciek", TODAY)
    assert Notice.objects.count() == 1


def test_a_customer_without_email_gets_a_letter():
    releases.release(monthly(200, owner=builders.customer(email="")), "wyciek", TODAY)
    assert Notice.objects.get().formal
