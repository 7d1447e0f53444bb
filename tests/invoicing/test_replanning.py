"""Corrections where days, readings or means change. A month of 10 m³ is 60 zł net."""

from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from billing.contracts.models import ContractFacts, Revision
from billing.contracts.operations import (
    change_facts,
    declare_volume,
    release_at_zero,
    set_last_day,
)
from billing.invoicing import corrections
from billing.invoicing.models import Hold, Invoice
from billing.metering.faults import mark_faulty
from billing.metering.fitting import Fitting
from billing.metering.readings import correct_reading, withdraw_reading
from billing.payments.interest import accrued
from billing.rating.days import Days
from billing.rating.inputs import FaultKind
from billing.reports import verification
from billing.workflows.ending import end_contract
from billing.workflows.handover import change_owner
from billing.workflows.invoices import release_and_bill
from billing.workflows.meters import swap_meter
from tariffs.models import VatRate
from tests import builders
from tests.builders import bill, charged, correct, day, meter, reading, round_contract

pytestmark = pytest.mark.postgres

QUARTER = {"2025-01-31": 10, "2025-02-28": 20, "2025-03-31": 30}
MONTH = Decimal("64.80")


@pytest.fixture(autouse=True)
def _books_stay_whole(round_town):
    yield
    assert [problem for check in verification.CHECKS.values() for problem in check()] == []


def bill_monthly(last_month):
    for month in range(2, last_month + 2):
        bill(date(2025, month, 1))


def read_on(installed, when):
    return installed.meter.readings.get(day=when, state="accepted")


def summary(documents):
    return [(one.kind, one.last_day.isoformat()[5:], one.net) for one in documents]


def raise_vat(since):
    VatRate.objects.create(valid_from=day(since), percent=23)


def test_a_last_day_moved_by_one_is_one_small_correction_that_keeps_rate_and_interest():
    home = round_contract()
    installed = meter(home, {"2025-01-31": 40})
    bill("2025-02-01")
    raise_vat("2025-02-15")
    end_contract(home, day("2025-01-30"), {installed: Decimal(40)}, False, day("2025-12-01"))
    before = accrued([home.customer_id], day("2025-12-01"))[home.customer_id]
    [fix] = correct("2025-12-01")
    # The fee is 0,9677 × 10.
    assert (fix.net, fix.vat, fix.vat_percent) == (Decimal("-0.32"), Decimal("-0.03"), 8)
    after = accrued([home.customer_id], day("2025-12-01"))[home.customer_id]
    assert before > 15
    assert 0 <= before - after <= Decimal("0.04")


def test_selling_a_flat_leaves_the_buildings_invoices_alone():
    block = round_contract(building="multi")
    flat = round_contract(basis="flat_meter", parent=block)
    meter(block, {"2025-01-28": 50, "2025-02-28": 100, "2025-03-31": 150})
    installed = meter(flat, QUARTER, role="flat")
    bill_monthly(3)
    reading(block.installations.get(), "2025-01-31", 55)
    facts = ContractFacts(**builders.HOUSEHOLD | {"services": "water", "cycle_months": 1})
    dials, today = {installed: Decimal(4)}, day("2025-04-05")
    change_owner(flat, day("2025-01-10"), dials, builders.customer(), "K", facts, today)
    fixes = correct(today)
    assert {fix.contract for fix in fixes} == {flat}
    # 4 m³ and 0,3226 of the fee are 23,23.
    assert summary(fixes) == [
        ("correction", "01-10", Decimal("-36.77")),
        ("correction", "02-28", -60),
        ("correction", "03-31", -60),
    ]


def test_invoices_before_the_first_day_touched_are_left_alone():
    home = round_contract()
    installed = meter(home, QUARTER)
    bill_monthly(3)
    # Behind the product's back, so that January would differ if it were priced again.
    installed.meter.readings.filter(day="2025-01-31").update(value=11)
    correct_reading(read_on(installed, "2025-03-31"), Decimal(32))
    assert summary(correct("2025-04-02")) == [("correction", "03-31", 10)]
    assert len(correct("2025-04-02", "--all")) == 2


def test_an_end_taken_back_corrects_the_same_invoices_again_at_their_first_rate():
    home = round_contract()
    meter(home, QUARTER | {"2025-04-30": 40})
    bill_monthly(3)
    set_last_day(home, day("2025-01-31"))
    assert [fix.net for fix in correct("2025-04-02")] == [-60, -60]
    raise_vat("2025-04-10")
    set_last_day(home, None)
    assert correct("2025-05-01") == []
    assert [(one.kind, one.gross) for one in bill("2025-05-01")] == [
        ("correction", MONTH),
        ("correction", MONTH),
        ("periodic", Decimal("73.80")),
    ]


def test_a_last_invoice_taken_back_in_mid_period_is_billed_with_the_period_at_its_first_rate():
    home = round_contract(ends="2025-01-10")
    installed = meter(home, {"2025-01-10": 4})
    bill("2025-01-11")
    raise_vat("2025-01-15")
    set_last_day(home, None)
    assert summary(correct("2025-01-20")) == [("correction", "01-10", Decimal("-23.23"))]
    reading(installed, "2025-01-31", 10)
    assert [(one.kind, one.gross) for one in bill("2025-02-01")] == [("periodic", MONTH)]


def test_monthly_bills_are_set_against_the_quarterly_invoice_that_billed_their_days():
    home = round_contract(cycle_months=3, starts="2025-05-01")
    installed = meter(home, {"2025-05-31": 10, "2025-06-30": 20, "2025-07-31": 30})
    [invoice] = bill("2025-08-01")
    change_facts(home, home.first_day, {"cycle_months": 1})
    [fix] = correct("2025-08-02")
    assert (fix.corrects, fix.days, fix.net) == (invoice, invoice.days, 0)
    assert [x.quantity for x in fix.lines_after if x.item == "usage"] == [10, 10, 10]
    correct_reading(read_on(installed, "2025-07-31"), Decimal(31))
    assert summary(correct("2025-08-03")) == [("correction", "07-31", 6)]


def test_a_quarterly_bill_is_set_against_the_last_of_three_monthly_invoices():
    home = round_contract()
    meter(home, QUARTER)
    bill_monthly(3)
    change_facts(home, home.first_day, {"cycle_months": 3})
    assert [fix.net for fix in correct("2025-04-02")] == [-60, -60, 120]
    assert charged(home) == 3 * MONTH


def test_a_withdrawn_reading_gives_an_estimate_until_the_right_one_is_entered():
    home = round_contract()
    installed = meter(home, {"2025-01-31": "15.5", "2025-02-27": 50})
    bill_monthly(2)
    withdraw_reading(read_on(installed, "2025-02-27"), "zły plik")
    assert corrections.review(home, day("2025-03-03")).guessing
    # 28 days at 0,5 m³ instead of 34,5 m³.
    assert summary(correct("2025-03-03")) == [("correction", "02-28", Decimal("-102.50"))]
    reading(installed, "2025-03-04", "25.5")
    assert summary(correct("2025-03-05")) == [("correction", "02-28", -20)]
    reading(installed, "2025-03-31", "35.5")
    assert not corrections.awaiting_correction().exists()
    assert [one.gross for one in bill("2025-04-01")] == [MONTH]


def test_estimates_built_on_a_typo_follow_it_and_then_give_way_to_the_real_readings():
    home = round_contract()
    installed = meter(home, {"2025-01-31": 10, "2025-02-28": 38})
    for on in ("2025-03-01", "2025-04-12", "2025-05-12"):
        bill(on)
    correct_reading(read_on(installed, "2025-02-28"), Decimal(24))
    # The mean falls from 1 m³ a day to 0,5.
    assert [fix.net for fix in correct("2025-05-20")] == [-70, Decimal("-77.50"), -75]
    reading(installed, "2025-03-31", 30)
    reading(installed, "2025-04-30", 40)
    correct("2025-05-21")
    assert charged(home) == 4 * MONTH


def test_an_ordinary_estimate_stands_when_its_reading_comes_late():
    home = round_contract()
    installed = meter(home, {"2025-01-31": 31})
    bill("2025-03-12")
    reading(installed, "2025-02-28", 40)
    assert not Revision.objects.exists()
    assert correct("2025-03-13", "--all") == []


def test_a_swap_entered_late_is_one_correction():
    home = round_contract()
    old = meter(home, {"2025-01-31": 10})
    bill("2025-03-12")
    new = Fitting("N", home.pk, "main", Decimal("2.5"), 5, day("2025-01-20"), Decimal(0))
    withdraw_reading(read_on(old, "2025-01-31"), "to stan z dnia wymiany")
    swap_meter(old, day("2025-01-20"), Decimal(10), new, day("2025-03-13"))
    installed = home.installations.get(meter__number="N")
    reading(installed, "2025-01-31", 3)
    reading(installed, "2025-02-28", 13)
    correct("2025-03-13")
    assert charged(home) == 2 * MONTH + Decimal("16.20")
    assert home.invoices.filter(corrects=None).count() == 2


@pytest.fixture
def block():
    """A building with 10 m³ of its own in each of two months, beside its flat's 10."""
    block = round_contract(building="multi")
    meter(block, {"2025-01-31": 20, "2025-02-28": 40})
    flat = round_contract(basis="flat_meter", parent=block)
    block.flats_meter = meter(flat, {"2025-01-31": 10, "2025-02-28": 22}, role="flat")
    return block


@pytest.mark.parametrize(("carry", "february_m3"), [(True, 18), (False, 19)])
def test_a_period_that_cannot_be_priced_is_held_and_blocks_no_other(block, carry, february_m3):
    bill_monthly(2)
    correct_reading(read_on(block.flats_meter, "2025-01-31"), Decimal(21))
    fixes = [fix for fix in correct("2025-03-02") if fix.contract == block]
    assert summary(fixes) == [("correction", "02-28", 55)]
    hold = Hold.objects.get()
    assert (hold.cause, hold.last_day, hold.correcting) == ("below_zero", date(2025, 1, 31), True)
    bill("2025-03-02")
    assert Hold.objects.get().correcting
    assert release_and_bill(block, "różnica wskazań", day("2025-03-03"), carry) == []
    correct("2025-03-03")
    assert charged(block) == (20 + february_m3 * 5) * Decimal("1.08")
    assert not Hold.objects.exists()
    assert not corrections.awaiting_correction().exists()


def test_a_reading_mended_with_a_new_typo_holds_its_correction_until_it_is_released():
    home = round_contract()
    installed = meter(home, QUARTER)
    bill_monthly(3)
    correct_reading(read_on(installed, "2025-03-31"), Decimal(310))
    assert correct("2025-04-02") == []
    assert (Hold.objects.get().cause, Hold.objects.get().correcting) == ("implausible", True)
    call_command("release", home.number, "--reason", "pęknięta rura", stdout=StringIO())
    assert summary(correct("2025-04-02")) == [("correction", "03-31", 1400)]
    # What has been billed is not held again when it changes a little.
    correct_reading(read_on(installed, "2025-03-31"), Decimal(311))
    assert summary(correct("2025-04-03")) == [("correction", "03-31", 5)]


def test_a_shortfall_is_carried_on_until_there_is_use_to_take_it_from():
    block = round_contract(building="multi")
    meter(block, {"2025-01-31": 10, "2025-02-28": 22, "2025-03-31": 40})
    flat = round_contract(basis="flat_meter", parent=block)
    meter(flat, {"2025-01-31": 15, "2025-02-28": 25, "2025-03-31": 35}, role="flat")
    release_at_zero(block, day("2025-01-31"), "różnica wskazań", carry=True)
    bill("2025-04-01")
    invoices = block.invoices.order_by("pk")
    assert [one.net for one in invoices] == [10, 10, 35]
    assert [one.working.shortfall_deducted.get("water") for one in invoices] == [None, 2, 3]


def test_a_line_taken_back_keeps_the_rate_that_it_was_billed_at():
    home = round_contract(monthly_m3=Decimal(20))
    installed = meter(home)
    bill("2025-02-12")
    raise_vat("2025-02-20")
    reading(installed, "2025-02-28", 4)
    [invoice] = bill("2025-03-01")
    # 23% of 20 + 10, less 8% of 100.
    assert (invoice.net, invoice.vat) == (-70, Decimal("-1.10"))
    correct_reading(read_on(installed, "2025-02-28"), Decimal(6))
    assert [(fix.net, fix.vat) for fix in correct("2025-03-02")] == [(10, Decimal("2.30"))]


def test_another_buyers_invoice_keeps_the_rate_first_billed():
    meter(round_contract(), QUARTER)
    bill("2025-02-01")
    raise_vat("2025-02-02")
    both = corrections.reissue(Invoice.objects.get(), builders.customer(), day("2025-02-03"), "x")
    assert [one.gross for one in both] == [-MONTH, MONTH]


def test_declared_volumes_add_up_and_are_priced_on_their_own_days():
    brigade = round_contract(starts="2025-06-01", cycle_months=2, basis="declared")
    for when, m3 in (("2025-06-30", 7), ("2025-06-30", 3), ("2025-07-01", 4)):
        declare_volume(brigade, day(when), Decimal(m3))
    [invoice] = bill("2025-08-01")
    usage = [(x.quantity, x.price) for x in invoice.lines_after if x.item == "usage"]
    assert usage == [(10, 5), (4, 6)]


def test_a_flat_billed_later_on_the_same_day_changes_no_provisional_deduction():
    block = round_contract(building="multi")
    flat = round_contract(basis="flat_meter", parent=block)
    meter(block, {"2025-01-31": 50, "2025-02-28": 100, "2025-03-31": 150})
    in_flat = meter(flat, {"2025-01-31": 10}, role="flat")
    bill("2025-04-01")
    reading(in_flat, "2025-03-31", 45)
    bill("2025-04-01")
    assert correct("2025-04-01", "--all") == []


def test_a_late_reading_counts_only_in_a_correction_that_is_due_anyway():
    installed = meter(round_contract(), {"2025-01-31": 10, "2025-02-28": 38})
    bill_monthly(2)
    reading(installed, "2025-02-14", 17)
    assert correct("2025-03-05") == []
    faulty = Days(day("2025-02-15"), day("2025-02-28"))
    mark_faulty(installed, faulty, "ekspertyza", Decimal("0.5"), FaultKind.MISCOUNTING)
    # 7 m³ on the dial and 14 days of 0,5 take the place of 28 m³.
    assert summary(correct("2025-03-05")) == [("correction", "02-28", -70)]
