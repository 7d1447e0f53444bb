"""The chart of use, as SVG that needs no style sheet, for pages and PDFs alike."""

from collections.abc import Sequence
from decimal import Decimal

from django.utils.dates import MONTHS_3
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.common import formats
from billing.metering.usage import MonthOfUse

THIS_YEAR = "#0b5563"
PART_READ = "#4f9aa8"
YEAR_EARLIER = "#b4c0c4"
GRID = "#dde4e6"
TEXT = "#4a5a5f"
# One font under its PDF and its page name. WeasyPrint would keep a space after a comma.
FONTS = "StrugaInter,Inter,sans-serif"
FONT_SIZE = 11
TOP, BOTTOM = 26, 18


def use_chart(months: Sequence[MonthOfUse], width: int = 440, height: int = 170) -> SafeString:
    """Each month's bar beside last year's, with a legend. A month read in part is paler."""
    volumes = [use.volume for month in months for use in (month.use, month.year_earlier)]
    top = _round_top(max(volumes, default=Decimal(0)))
    scale = [formats.number(value, 0, 2) for value in (Decimal(0), top / 2, top)]
    left, floor = 7 * max(map(len, scale)) + 6, height - BOTTOM
    slot, room = (width - left) / max(len(months), 1), floor - TOP
    bar = slot * 0.34

    # One path for each colour: WeasyPrint's time goes by the number of elements.
    paths = dict.fromkeys((GRID, YEAR_EARLIER, THIS_YEAR, PART_READ), "")
    labels = []
    for step, text in enumerate(scale):
        y = floor - room * step / 2
        paths[GRID] += _box(left, y + 0.8, width - left, 0.8)
        labels.append((left - 5.0, y + 4, "end", text))
    for index, month in enumerate(months):
        middle = left + slot * (index + 0.5)
        for use, x, colour in (
            (month.year_earlier, middle - bar - 0.5, YEAR_EARLIER),
            (month.use, middle + 0.5, THIS_YEAR if month.use.complete else PART_READ),
        ):
            if use.volume > 0:
                paths[colour] += _box(x, floor, bar, room * float(use.volume / top))
        labels.append((middle, height - 4, "middle", str(MONTHS_3[month.use.days.first.month])))
    x = float(left)
    for colour, text in _legend().items():
        if paths[colour]:
            paths[colour] += _box(x, 11, 9, 9)
            labels.append((x + 13, 11, "start", text))
            x += 28 + 5.6 * len(text)
    return format_html(
        '<svg xmlns="http://www.w3.org/2000/svg" class="use-chart" viewBox="0 0 {} {}" role="img"'
        ' aria-label="{}" font-family="{}" font-size="{}" fill="{}">{}{}</svg>',
        width,
        height,
        _("Use in m³ month by month, beside the year before"),
        FONTS,
        FONT_SIZE,
        TEXT,
        format_html_join("", '<path fill="{}" d="{}"/>', (p for p in paths.items() if p[1])),
        format_html_join(
            "",
            '<text x="{}" y="{}" text-anchor="{}">{}</text>',
            ((f"{x:.1f}", f"{y:.1f}", anchor, text) for x, y, anchor, text in labels),
        ),
    )


def _legend() -> dict[str, str]:
    return {
        THIS_YEAR: _("use in m³"),
        PART_READ: _("part of a month"),
        YEAR_EARLIER: _("a year earlier"),
    }


def _box(x: float, bottom: float, width: float, height: float) -> str:
    return f"M{x:.1f} {bottom:.1f}h{width:.1f}v-{height:.1f}h-{width:.1f}z"


def _round_top(highest: Decimal) -> Decimal:
    """The top of the scale: the lowest round number, with a round half, that is at least this."""
    highest = max(highest, Decimal(1))
    power = Decimal(10) ** highest.adjusted()
    steps = (Decimal(step) * power for step in ("1", "1.2", "1.6", "2", "3", "4", "6", "8", "10"))
    return next(step for step in steps if step >= highest)
