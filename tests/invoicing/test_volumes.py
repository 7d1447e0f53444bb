"""Sections 4 to 7 of the rules, beyond the worked examples."""

from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.models import Norm
from billing.contracts.operations import change_facts, declare_volume, pin_group, release_at_zero
from billing.invoicing.models import Hold, Wait
from billing.metering.faults import mark_faulty
from billing.rating.days import Days
from tariffs.models import Subsidy
from tests import builders
from tests.builders import bill, contract, day, lines, meter, reading


def water(invoice):
    return [x for x in lines(invoice) if x.startswith("water") and "fee" not in x]


def sewage(invoice):
    return [x for x in lines(invoice) if x.startswith("sewage") and "fee" not in x]


def test_the_earlier_reading_wins_a_tie(town):
    meter(contract(), {"2025-04-27": 10, "2025-05-03": 12})
    assert water(bill("2025-05-05")[0]) == ["water usage 10 × 7.23"]


def test_a_contract_waits_ten_days_and_then_gets_an_estimate(town):
    meter(contract(monthly_m3=Decimal(4)))
    assert bill("2025-05-10") == []
    assert Wait.objects.get().last_day == date(2025, 4, 30)
    [estimate] = bill("2025-05-11")
    assert (estimate.kind, water(estimate)) == ("estimate", ["water provisional 8 × 7.23"])
    assert not Wait.objects.exists()


@pytest.mark.parametrize(("read", "kind"), [("2025-03-19", "estimate"), ("2025-03-20", "periodic")])
def test_an_early_reading_closes_only_after_twenty_days(town, read, kind):
    meter(contract(), {read: 5})
    assert bill("2025-05-11")[0].kind == kind


def test_a_pending_reading_is_not_billed(town):
    reading(meter(contract()), "2025-04-30", 500, state="pending")
    assert bill("2025-05-02") == []


def test_the_last_period_is_held_until_the_last_day_is_read(town):
    installed = meter(contract(ends="2025-04-10"), {"2025-04-09": 7})
    assert bill("2025-04-11") == []
    assert "10.04.2025" in Hold.objects.get().reason
    reading(installed, "2025-04-10", 8, source="agreed")
    assert water(bill("2025-04-12")[0]) == ["water usage 8 × 7.23"]
    assert not Hold.objects.exists()


def test_a_meter_from_the_old_system_needs_its_opening_reading(town):
    meter(contract(), {"2025-04-30": 50}, fitted="2022-01-01")
    assert bill("2025-05-02") == []
    assert "28.02.2025" in Hold.objects.get().reason


def test_days_before_the_first_tariff_hold_the_contract(town):
    contract(starts="2024-05-01", basis="norm", monthly_m3=Decimal(3))
    assert bill("2024-07-01") == []
    assert "wcześniejszą taryfę" in Hold.objects.get().reason


def test_a_tariff_goes_on_at_its_last_prices_until_a_successor_starts(db):
    builders.tariff("gorzow", "2020-01-01")
    builders.tariff("gorzow", "2025-04-01")
    contract(basis="norm", monthly_m3=Decimal(10))
    assert water(bill("2025-05-01")[0]) == ["water usage 10 × 7.23", "water usage 10 × 7.7"]


def test_the_handover_day_is_the_sellers(town):
    seller, buyer = contract(ends="2025-03-31"), contract(starts="2025-03-31")
    meter(seller, number="7", removed="2025-03-31", final=9)
    meter(buyer, {"2025-04-30": 14}, number="7", initial=9)
    sold, bought = bill("2025-05-02")
    assert (sold.last_day, bought.first_day) == (date(2025, 3, 31), date(2025, 4, 1))
    # 31 and 30 days of 61.
    assert "water fee 0.5082 × 17.39" in lines(sold)
    assert {"water fee 0.4918 × 17.39", "water usage 5 × 7.23"} <= set(lines(bought))


def test_a_change_of_kind_applies_from_its_day(town):
    home = contract()
    meter(home, {"2025-04-30": 61})
    change_facts(home, day("2025-04-01"), {"kind": "other"})
    [invoice] = bill("2025-05-02")
    assert water(invoice) == ["water usage 30 × 7.28", "water usage 31 × 7.23"]
    # Sewage costs the same in both groups, so it is one line, under the later group.
    assert invoice.lines.get(service="sewage", item="usage").group == "G3BIW+Ś"


def test_norms_follow_the_persons_and_the_dated_table(town):
    Norm.objects.create(code="4-sewer", valid_from=date(2025, 4, 1), monthly_m3=Decimal("2.5"))
    contract(basis="norm", norm="4-sewer", persons=3)
    assert water(bill("2025-05-01")[0]) == ["water usage 16.5 × 7.23"]


def test_leaving_norms_for_a_meter_opens_on_the_day_before(town):
    home = contract(starts="2025-01-01", basis="norm", monthly_m3=Decimal(5))
    meter(home, {"2025-02-28": 3, "2025-04-30": 10}, fitted="2025-02-10")
    change_facts(home, day("2025-03-01"), {"basis": "meter"})
    assert [water(one) for one in bill("2025-05-01")] == [
        ["water usage 10 × 7.23"],
        ["water usage 7 × 7.23"],
    ]


def test_fire_fighting_water_is_declared_and_pinned(town):
    brigade = contract(kind="municipality", services="water", basis="declared")
    pin_group(brigade, town.groups.get(code="G3AIW"), brigade.first_day, "cele przeciwpożarowe")
    declare_volume(brigade, day("2025-03-12"), Decimal(40))
    first, second = bill("2025-07-01")
    assert (water(first), water(second)) == (["water usage 40 × 7.28"], [])
    assert first.working.groups[0].pin_reason == "cele przeciwpożarowe"


def test_days_with_no_lines_count_as_billed_without_an_invoice(db):
    builders.tariff("jaswily", "2024-05-01")
    brigade = contract(area="jaswily", kind="municipality", services="water", basis="declared")
    assert bill("2025-05-01") == []
    brigade.refresh_from_db()
    assert brigade.billed_to == date(2025, 4, 30)


def test_a_garden_meter_may_take_back_no_more_sewage_than_was_billed(town):
    for garden in (14, 16):
        home = contract(starts="2025-01-01")
        meter(home, {"2025-02-28": 10, "2025-04-30": 15})
        meter(home, {"2025-04-30": garden}, role="garden")
    bill("2025-03-01")
    [invoice] = bill("2025-05-01")
    assert sewage(invoice) == ["sewage usage -9 × 9.41"]
    assert Hold.objects.get().cause == "below_zero"


def test_a_garden_meter_takes_back_what_was_billed_for_the_days_since_its_reading(town):
    home = contract(starts="2025-01-01")
    meter(home, {"2025-02-28": 59, "2025-04-30": 60})
    meter(home, {"2025-02-08": 39, "2025-04-30": 59}, role="garden")
    [first] = bill("2025-03-01")
    # 1 m³ a day, all of it for the garden until 8 February: the 20 m³ are for the days after.
    assert sewage(first) == ["sewage usage 20 × 9.41"]
    [second] = bill("2025-05-01")
    assert sewage(second) == ["sewage usage -19 × 9.41"]


def building():
    block = contract(area="rybnik", cycle_months=1, building="multi")
    flat = contract(area="rybnik", cycle_months=1, basis="flat_meter", parent=block)
    return block, flat


def test_flats_above_the_main_meter_hold_it_until_it_is_released_at_zero(rybnik):
    block, flat = building()
    meter(block, {"2025-03-31": 10, "2025-04-30": 25})
    meter(flat, {"2025-03-31": 12, "2025-04-30": 24}, role="flat")
    bill("2025-04-01")
    hold = Hold.objects.get()
    assert "−2\u00a0m³" in hold.reason
    release_at_zero(block, hold.last_day, "różnica klas wodomierzy")
    bill("2025-05-01")
    assert [water(one) for one in block.invoices.order_by("pk")] == [[], ["water usage 3 × 7.22"]]


def test_an_unread_flat_is_taken_off_its_parent_at_its_own_mean(rybnik):
    block, flat = building()
    meter(block, {"2025-03-31": 35, "2025-04-30": 70, "2025-05-31": 105})
    meter(flat, {"2025-03-31": 31, "2025-05-31": 95}, role="flat")
    for on in ("2025-04-01", "2025-05-10", "2025-05-11", "2025-06-01"):
        bill(on)
    _march, april, may = block.invoices.order_by("pk")
    assert (april.kind, april.issued) == ("periodic", date(2025, 5, 11))
    assert water(april) == ["water provisional -30 × 7.22", "water usage 35 × 7.22"]
    assert water(may) == ["water taken_back 30 × 7.22", "water usage -29 × 7.22"]


def test_a_gap_between_meters_is_billed_at_the_mean_of_the_three_months_before(town):
    home = contract(starts="2024-11-01")
    # 1 m³ a day until the removal, then 10 days without a meter.
    meter(home, {"2024-12-31": 61, "2025-02-28": 120}, removed="2025-03-31", final=151)
    meter(home, {"2025-04-30": 4}, fitted="2025-04-11")
    invoice = bill("2025-05-01")[-1]
    assert water(invoice) == ["water usage 45 × 7.23"]
    assert invoice.working.meters[0].faults[0].method == "three_months"


def test_a_gap_with_no_history_holds_until_a_daily_use_is_agreed(town):
    home = contract()
    old = meter(home, removed="2025-03-10", final=3)
    meter(home, {"2025-04-30": 4}, fitted="2025-03-21")
    assert bill("2025-05-01") == []
    mark_faulty(old, Days(day("2025-03-11"), day("2025-03-20")), "protokół", Decimal("0.3"))
    assert water(bill("2025-05-01")[0]) == ["water usage 10 × 7.23"]


def test_a_swap_is_not_taken_for_the_successor_of_a_second_meter_removed_for_good(town):
    home = contract(starts="2024-11-01")
    meter(home, {"2024-12-31": 61, "2025-02-28": 120}, removed="2025-03-10", final=130, q3="1.6")
    meter(home, {"2024-12-31": 5, "2025-02-28": 10}, removed="2025-04-10", final=15, q3="1.6")
    meter(home, {"2025-04-30": 4}, fitted="2025-04-11", q3="1.6")
    invoice = bill("2025-05-01")[-1]
    assert water(invoice) == ["water usage 19 × 7.23"]


def test_a_removed_meter_with_no_successor_holds_the_contract(town):
    meter(contract(), removed="2025-04-10", final=3)
    assert bill("2025-05-01") == []
    assert "11.04.2025–30.04.2025" in Hold.objects.get().reason


@pytest.mark.parametrize(
    ("starts", "early", "method", "volume"),
    [
        # 122 m³ in March and April 2025 is 2 m³ a day.
        ("2025-03-01", {"2025-04-30": 122}, "year_earlier", "122"),
        # 122 m³ from July to October 2025, then 61 more, is 183 in 184 days.
        ("2025-07-01", {"2025-10-31": 122}, "previous_year", "60.668"),
    ],
)
def test_faulty_days_fall_back_on_last_year(town, starts, early, method, volume):
    installed = meter(contract(starts=starts), early | {"2025-12-31": 183})
    # An earlier fault leaves the three months before March without sound readings.
    mark_faulty(installed, Days(day("2026-01-01"), day("2026-02-27")), "stoi", Decimal(1))
    reading(installed, "2026-02-28", 184)
    mark_faulty(installed, Days(day("2026-03-01"), day("2026-04-30")), "stoi")
    invoice = bill("2026-05-01")[-1]
    assert water(invoice) == [f"water usage {volume} × 7.42"]
    assert invoice.working.meters[0].faults[0].method == method


def test_a_subsidy_stands_beside_each_line_and_is_taken_back_with_a_forecast(town):
    Subsidy.objects.create(
        area=town.area,
        service="water",
        group="G1AIIEW+Ś",
        first_day=date(2025, 1, 17),
        last_day=date(2025, 12, 31),
        per_m3=Decimal("0.50"),
    )
    terms = {"cycle_months": 3, "forecast": True, "delivery": "electronic"}
    meter(contract(starts="2025-01-01", monthly_m3=Decimal(31), **terms), {"2025-03-31": 180})
    [forecast], [settlement] = bill("2025-02-01"), bill("2025-04-01")
    assert water(forecast) == ["water provisional 31 × 7.23", "water subsidy 15 × -0.5"]
    assert water(settlement) == [
        "water subsidy -15 × -0.5",
        "water subsidy 148 × -0.5",
        "water taken_back -31 × 7.23",
        "water usage 180 × 7.23",
    ]
