import pytest

from tariffs.checks import check_sheet
from tariffs.doubts import doubts
from tariffs.sheet import row_of
from tests import builders


def group(code="A", **cells):
    return {"service": "water", "code": code, "price_1": "5,00"} | cells


def errors(*rows):
    return [(error.row, error.column) for error in check_sheet(rows, 1).errors]


def doubted(rows, periods=3, predecessors=()):
    found = doubts(check_sheet(rows, periods), predecessors)
    return [(rows[doubt.row]["code"], doubt.column) for doubt in found]


def bundled(name):
    return [row_of(one) for one in builders.groups(name)]


@pytest.mark.parametrize(
    ("column", "text"),
    [
        ("service", "gas"),
        ("code", " "),
        ("code", "x" * 41),
        ("kind", "household|castle"),
        ("services", "sewage"),
        ("cycle_months", "13"),
        ("q3_over", "-1"),
        ("fee_per", "year"),
        ("price_1", ""),
        ("price_1", "-"),
        ("price_1", "-0,01"),
        ("price_1", "5,001"),
        ("price_1", "NaN"),
        ("price_1", "1e3"),
        ("price_1", "123456789"),
        ("fee_1", "1,2,3"),
    ],
)
def test_a_bad_cell_blocks_and_is_named(column, text):
    assert errors(group() | {column: text}) == [(0, column)]


def test_a_range_that_nothing_fits_blocks():
    assert errors(group(q3_over="5", q3_upto="5")) == [(0, "q3_upto")]


def test_a_code_may_repeat_only_across_services():
    assert errors(group(), group(service="sewage")) == []
    assert errors(group(kind="other"), group("a", kind="household")) == [(1, "code")]


@pytest.mark.parametrize(
    ("one", "other", "tie"),
    [
        ({}, {}, True),
        ({"kind": "household"}, {"delivery": "paper"}, True),
        ({"q3_upto": "6"}, {"q3_over": "5"}, True),
        ({"kind": "other|household"}, {"kind": "other|municipality"}, True),
        ({"q3_upto": "5"}, {"q3_over": "5"}, False),
        ({"kind": "household"}, {"kind": "household", "delivery": "paper"}, False),
    ],
)
def test_two_groups_for_one_contract_block_unless_one_is_narrower(one, other, tie):
    assert errors(group(**one), group("B", **other)) == ([(1, "")] if tie else [])


@pytest.mark.parametrize("name", ["rybnik", "wagrowiec", "rzeczenica", "jaswily"])
def test_sound_real_tariffs_raise_no_doubt(name):
    assert doubted(bundled(name)) == []


def test_gorzow_lacks_twins_for_food_industry_and_for_water_on_norms():
    found = doubted(bundled("gorzow"))
    assert {column for _code, column in found} == {"delivery"}
    assert {("G2AIEW", "delivery"), ("G1AIVW", "delivery")} <= set(found)
    assert ("G1AIW", "delivery") not in found


@pytest.mark.parametrize(("code", "misprint"), [("G1AIW+Ś", "19.94"), ("G1BIVŚ", "11.63")])
def test_gorzows_misprints_stand_out_even_when_typed(code, misprint):
    rows = [r | {"fee_3": misprint} if r["code"] == code else r for r in bundled("gorzow")]
    assert [found for found in doubted(rows) if found[1] != "delivery"] == [(code, "fee_3")]


def test_the_first_period_is_compared_with_the_tariff_before():
    old = [group(str(n), cycle_months=str(n)) for n in (1, 2, 3, 4)]
    new = [row | {"price_1": "5,30"} for row in old[:3]] + [old[3] | {"price_1": "3,50"}]
    assert doubted(new, 1, check_sheet(old, 1).groups) == [("4", "price_1")]


def test_an_e_invoice_fee_above_its_paper_twin_is_doubted():
    rows = [
        group("P", delivery="paper", fee_1="9"),
        group("E", delivery="electronic", fee_1="9,01"),
    ]
    assert doubted(rows, 1) == [("E", "fee_1")]


def test_a_zero_price_and_a_fee_missing_from_one_period_are_doubted():
    assert doubted([group(fee_1="3", price_2="0")], 2) == [("A", "price_2"), ("A", "fee_2")]
