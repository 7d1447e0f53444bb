"""What the benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A row of the table. Texts carry their units; `met` is None where there is no target."""

    name: str
    value: str
    baseline: str = ""
    target: str = ""
    met: bool | None = None


def markdown(figures: list[Figure]) -> str:
    verdicts = {True: "met", False: "**not met**", None: ""}
    rows = [("Work", "Measured", "Baseline", "Target", "Result"), ("---",) * 5]
    rows += [(f.name, f.value, f.baseline, f.target, verdicts[f.met]) for f in figures]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
