"""Rebates as lines: how they are priced, shared out and cut."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from billing.invoicing.rebates import Rebates, with_rebates
from billing.rating.days import Days
from billing.rating.results import Item, Line, Why
from billing.rating.rounding import round_money
from tariffs.criteria import Service

MAY, JUNE = Days(date(2025, 5, 1), date(2025, 5, 31)), Days(date(2025, 6, 1), date(2025, 6, 30))
WATER, SEWAGE = Service.WATER, Service.SEWAGE


def line(service, quantity, price, item=Item.USAGE, days=MAY, why=Why.METERS):
    quantity, price = Decimal(quantity), Decimal(price)
    return Line(service, item, "G", days, quantity, price, round_money(quantity * price), why)


def rebates_in(lines):
    return [
        f"{x.service} {x.item} {x.quantity.normalize():f} × {x.price} = {x.net}"
        for x in lines
        if x.why == Why.REBATE
    ]


def test_a_volume_is_shared_among_the_prices_and_gives_back_its_subsidy():
    billed = [
        line(WATER, 40, "5.00"),
        line(SEWAGE, 30, "10.00"),
        line(SEWAGE, 10, "12.00", days=JUNE),
        line(SEWAGE, 10, "-2.00", Item.SUBSIDY, JUNE),
    ]
    assert rebates_in(Rebates({SEWAGE: Decimal(20)}).applied_to(billed)) == [
        "sewage usage -15 × 10.00 = -150.00",
        "sewage usage -5 × 12.00 = -60.00",
        "sewage subsidy -5 × -2.00 = 10.00",
    ]


def test_a_sum_is_shared_between_the_services_as_the_net_is():
    billed = [line(WATER, 10, "5.00"), line(SEWAGE, 10, "10.00")]
    assert rebates_in(Rebates(net=Decimal("10.00")).applied_to(billed)) == [
        "water charge 1 × -3.33 = -3.33",
        "sewage charge 1 × -6.67 = -6.67",
    ]


def test_a_correction_reprices_the_volume_and_cuts_both_kinds_to_what_is_billed():
    standing = Rebates({SEWAGE: Decimal(20)}, Decimal(50)).applied_to([line(SEWAGE, 30, "10.00")])
    assert rebates_in(with_rebates([line(SEWAGE, 40, "11.00")], standing)) == [
        "sewage usage -20 × 11.00 = -220.00",
        "sewage charge 1 × -50.00 = -50.00",
    ]
    fee = line(SEWAGE, 1, "12.00", Item.FEE, why=Why.FEE_PER_PERIOD)
    assert rebates_in(with_rebates([line(SEWAGE, 8, "10.00"), fee], standing)) == [
        "sewage usage -8 × 10.00 = -80.00",
        "sewage charge 1 × -12.00 = -12.00",
    ]
    assert with_rebates([], standing) == ()


def test_a_rebate_outlasts_its_reading_and_keeps_the_vat_rate_of_its_line():
    standing = Rebates({WATER: Decimal(4)}).applied_to([line(WATER, 30, "5.00")])
    guess = replace(line(WATER, 9, "5.00", Item.PROVISIONAL), vat_percent=Decimal(23))
    rebate = with_rebates([guess], standing)[-1]
    assert (rebate.item, rebate.net, rebate.vat_percent) == (Item.USAGE, -20, 23)


@given(
    st.lists(st.decimals(-5, 90, places=3).filter(bool), min_size=3, max_size=3),
    st.decimals(0, 200, places=3),
    st.decimals(0, 900, places=2),
)
def test_unchanged_lines_keep_exactly_their_rebates(volumes, m3, net):
    billed = [
        line(WATER, volumes[0], "5.37"),
        line(SEWAGE, volumes[1], "9.99"),
        line(SEWAGE, volumes[1], "-1.11", Item.SUBSIDY),
        line(SEWAGE, volumes[2], "11.03", days=JUNE),
    ]
    standing = Rebates({SEWAGE: m3}, net).applied_to(billed)
    assert with_rebates(billed, standing) == standing
    assert Rebates.on(standing).m3.get(SEWAGE, 0) == max(0, min(m3, sum(volumes[1:])))
