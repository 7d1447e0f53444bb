import re
from datetime import date
from decimal import Decimal

from lxml import etree

from billing.delivery import charts
from billing.metering.usage import MonthOfUse
from billing.rating.days import Days
from billing.rating.usage import Use


def month(volume, earlier=0, known=31):
    days = Days(date(2025, 3, 1), date(2025, 3, 31))
    return MonthOfUse(Use(days, Decimal(volume), known), Use(days, Decimal(earlier), 31))


def bars(months):
    """Each colour's heights, without the grid and the legend."""
    svg = etree.fromstring(charts.use_chart(months, height=144))
    paths = {path.get("fill"): path.get("d") for path in svg.iter("{*}path")}
    del paths[charts.GRID]
    return {
        fill: [float(h) for h in re.findall(r"v-([\d.]+)", d)[:-1]] for fill, d in paths.items()
    }


def test_bars_are_to_scale_and_a_month_read_in_part_is_paler():
    assert bars([month(10, earlier=8), month(5), month(2, known=9)]) == {
        charts.THIS_YEAR: [100, 50],
        charts.YEAR_EARLIER: [80],
        charts.PART_READ: [20],
    }


def test_nothing_is_drawn_for_no_use_or_less():
    assert bars([month(0), month(-3)]) == bars([]) == {}


def test_it_has_no_inline_style_which_the_portal_would_block():
    assert "style" not in charts.use_chart([month(1234567)])
