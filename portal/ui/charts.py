"""Charts of sewage samples, and billing's chart of water use, which invoices also print."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from billing.delivery.charts import use_chart
from billing.effluent.verdicts import Judged, Verdict

__all__ = ["charts", "use_chart"]

SAMPLES_SHOWN = 6
WIDTH, BASELINE, TALLEST = 360, 130, 105


@dataclass(frozen=True)
class Bar:
    verdict: Verdict
    result: Judged
    left: int
    width: int
    top: int
    # Where the lines of this sample's limits cross the bar's column.
    limits: tuple[int, ...]

    @property
    def middle(self) -> int:
        return self.left + self.width // 2

    @property
    def height(self) -> int:
        return BASELINE - self.top


@dataclass(frozen=True)
class Chart:
    """One sewage indicator's results against its limit."""

    name: str
    unit: str
    bars: tuple[Bar, ...]


def charts(verdicts: Sequence[Verdict]) -> list[Chart]:
    """A chart for each indicator of one contract. Those that broke a limit come first."""
    series: dict[str, list[tuple[Verdict, Judged]]] = {}
    for verdict in verdicts:
        for result in verdict.results:
            series.setdefault(result.name, []).append((verdict, result))
    found = [_chart(points[-SAMPLES_SHOWN:]) for points in series.values()]
    return sorted(found, key=lambda chart: not any(bar.result.excess for bar in chart.bars))


def _limits(result: Judged) -> list[Decimal]:
    limit = result.finding.limit
    return [end for end in (limit.lower, limit.upper) if end is not None]


def _chart(points: Sequence[tuple[Verdict, Judged]]) -> Chart:
    highest = max(max([result.finding.value, *_limits(result)]) for _verdict, result in points)

    def level(value: Decimal) -> int:
        return BASELINE - int(TALLEST * value / (highest or 1))

    width = WIDTH // len(points)
    bars = tuple(
        Bar(
            verdict,
            result,
            index * width,
            width,
            level(result.finding.value),
            tuple(map(level, _limits(result))),
        )
        for index, (verdict, result) in enumerate(points)
    )
    return Chart(points[0][1].name, points[0][1].unit, bars)
