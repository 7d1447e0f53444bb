from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.contracts.operations import change_facts, declare_volume, set_last_day
from billing.invoicing import corrections
from billing.invoicing.models import Hold
from billing.invoicing.releases import release
from billing.metering.faults import mark_faulty
from billing.metering.models import Reading
from billing.metering.readings import correct_reading
from billing.rating.days import Days
from tariffs.models import VatRate
from tests import builders
from tests.builders import bill, charged, contract, correct, day, lines, meter, reading

pytestmark = pytest.mark.postgres


def test_a_back_dated_group_gives_one_correction_with_the_differences(town):
    home = builders.billed_household(kind="other")
    change_facts(home, home.first_day, {"kind": "household"}, "uznana reklamacja")
    assert correct("2025-05-10", "--dry-run") == []
    [fix] = correct("2025-05-10")
    # 18 m³ × (7,23 − 7,28); VAT 26,42 instead of 26,50.
    assert (fix.net, fix.vat, fix.gross) == (Decimal("-0.90"), Decimal("-0.08"), Decimal("-0.98"))
    assert (fix.number, fix.corrects.number) == ("FK/2025/000001", "FV/2025/000001")
    assert (fix.reason, fix.entry.amount) == ("uznana reklamacja", Decimal("-0.98"))
    assert fix.lines_before == fix.corrects.lines_after
    assert sum(line.net for line in fix.lines.all()) == fix.net
    assert charged(home) == Decimal("356.72")
    assert correct("2025-05-10", "--all") == []


def test_a_correction_can_be_corrected_and_keeps_the_originals_vat_rate(town):
    home = builders.billed_household()
    VatRate.objects.create(valid_from=date(2025, 5, 5), percent=23)
    for value in (128, 118):
        correct_reading(Reading.objects.get(), Decimal(value))
        correct("2025-05-10")
    original, first, second = home.invoices.order_by("pk")
    assert (first.gross, second.gross) == (Decimal("179.72"), Decimal("-179.72"))
    assert (second.corrects, second.previous, second.vat_percent) == (original, first, 8)


def test_a_corrected_reading_moves_use_between_two_invoices_and_the_forecast_built_on_it(town):
    terms = {"cycle_months": 3, "forecast": True, "delivery": "electronic"}
    home = contract(starts="2024-07-01", **terms)
    meter(home, {"2024-09-30": 92, "2024-12-31": 200})
    for on in ("2024-10-01", "2024-11-01", "2025-01-01"):
        bill(on)
    correct_reading(Reading.objects.get(day="2024-09-30"), Decimal(82))
    fixes = correct("2025-01-05")
    assert [(fix.corrects.kind, fix.net) for fix in fixes] == [
        ("settlement", Decimal("-166.40")),
        # 31 days at 82 m³ in 92 days are 27,630 m³ instead of 31, at 7,23 and 9,41.
        ("forecast", Decimal("-56.08")),
        ("settlement", Decimal("222.48")),
    ]


def test_a_reading_that_arrives_late_changes_no_invoice(town):
    home = contract(starts="2025-05-01")
    installed = meter(home, {"2025-06-30": 22})
    bill("2025-07-01")
    reading(installed, "2025-05-19", 1)
    assert correct("2025-07-02", "--all") == []


def test_a_flats_corrected_reading_corrects_its_parent_too(rybnik):
    block = contract(area="rybnik", cycle_months=1)
    flat = contract(area="rybnik", cycle_months=1, basis="flat_meter", parent=block)
    meter(block, {"2025-03-31": 20})
    installed = meter(flat, {"2025-03-31": 8}, role="flat")
    bill("2025-04-01")
    correct_reading(installed.meter.readings.get(), Decimal(9))
    assert {fix.contract: fix.net for fix in correct("2025-04-02")} == {
        flat: Decimal("17.42"),
        block: Decimal("-17.42"),
    }


def test_a_fault_found_later_replaces_what_the_meter_showed(town):
    home = contract(starts="2024-11-01", services="water")
    installed = meter(home, {"2024-12-31": 61, "2025-02-28": 120, "2025-04-30": 500})
    release(home, "sprawdzono", day("2025-05-01"))
    bill("2025-05-01")
    mark_faulty(
        installed, Days(day("2025-03-01"), day("2025-04-30")), "ekspertyza", kind="miscounting"
    )
    [fix] = correct("2025-05-20")
    assert fix.net == (61 - 380) * Decimal("7.23")


def test_a_move_reported_late_corrects_the_estimate_to_the_last_days(town):
    home = contract(monthly_m3=Decimal(9))
    installed = meter(home)
    bill("2025-05-12")
    reading(installed, "2025-03-31", 5)
    set_last_day(home, day("2025-03-31"))
    assert bill("2025-05-13") == []
    assert Hold.objects.get().cause == "needs_correction"
    [last] = correct("2025-05-14")
    assert (last.corrects.kind, last.last_day) == ("estimate", date(2025, 3, 31))
    assert lines(SimpleNamespace(lines=last.lines_after)) == [
        "sewage fee 0.5082 × 13.39",
        "sewage usage 5 × 9.41",
        "water fee 0.5082 × 17.39",
        "water usage 5 × 7.23",
    ]
    assert bill("2025-09-01") == []
    assert not Hold.objects.exists()


def test_a_volume_declared_late_gets_the_invoice_that_it_never_had(db):
    builders.tariff("jaswily", "2024-05-01")
    brigade = contract(area="jaswily", kind="municipality", services="water", basis="declared")
    bill("2025-05-01")
    declare_volume(brigade, day("2025-04-02"), Decimal(10))
    [invoice] = correct("2025-05-03")
    assert (invoice.kind, invoice.net) == ("periodic", Decimal("33.80"))


def test_facts_with_no_group_correct_nothing_and_stay_pending(town):
    home = builders.billed_household()
    change_facts(home, home.first_day, {"kind": "food_industry"})
    assert correct("2025-05-10") == []
    assert list(corrections.awaiting_correction()) == [home]


def test_an_invoice_to_the_wrong_buyer_goes_to_zero_and_is_issued_again(town):
    home, right = builders.billed_household(), builders.customer(name="Właściwy Nabywca")
    to_zero, again = corrections.reissue(home.invoices.get(), right, day("2025-05-10"), "pomyłka")
    assert (to_zero.customer, to_zero.gross) == (home.customer, Decimal("-356.72"))
    assert (again.buyer.name, again.gross) == ("Właściwy Nabywca", Decimal("356.72"))
    correct_reading(Reading.objects.get(), Decimal(119))
    [fix] = correct("2025-05-11")
    assert (fix.corrects, fix.customer) == (again, right)


def quantities_and_amounts(home):
    """What stands after all corrections, by invoice period and line."""
    found = Counter()
    for invoice in home.invoices.prefetch_related("lines"):
        found[invoice.days, "vat"] += invoice.vat
        for line in invoice.lines.all():
            key = (invoice.days, line.service, line.item, line.group, line.price)
            found[*key, "quantity"] += line.quantity
            found[*key, "net"] += line.net
    return {key: value for key, value in found.items() if value}


@settings(max_examples=12)
@given(
    forecast=st.booleans(),
    steps=st.lists(st.tuples(st.integers(20, 110), st.integers(0, 90_000)), min_size=3, max_size=5),
    since=st.integers(0, 200),
    corrected_after=st.integers(2, 9),
)
def test_originals_and_corrections_equal_billing_with_the_right_facts(
    town, forecast, steps, since, corrected_after
):
    start, readings, when, litres = date(2025, 1, 1), {}, date(2024, 12, 31), 0
    for days, used in steps:
        when, litres = when + timedelta(days=days), litres + used
        readings[when] = Decimal(litres) / 1000
    terms = {"cycle_months": 3 if forecast else 2, "forecast": forecast, "delivery": "electronic"}
    with transaction.atomic():
        right, wrong = (contract(starts=start, monthly_m3=Decimal(8), **terms) for _ in range(2))
        for home in (right, wrong):
            meter(home, readings)
        change = (start + timedelta(days=since), {"kind": "other"})
        change_facts(right, *change)
        for month in range(2, 12):
            bill(date(2025, month, 12))
            if month == corrected_after:
                change_facts(wrong, *change)
                correct(f"2025-{month:02d}-12")
        assert quantities_and_amounts(wrong) == quantities_and_amounts(right)
        assert charged(wrong) == charged(right)
        transaction.set_rollback(True)
