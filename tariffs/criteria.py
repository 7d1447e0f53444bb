"""The facts that decide a group, declared once. Plain Python, as the calculation uses it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any


def gettext_noop(text: str) -> str:
    """Mark a label for translation, which `tariffs.wording` does."""
    return text


class Service(StrEnum):
    WATER = "water"
    SEWAGE = "sewage"


class FeePer(StrEnum):
    PERIOD = "period"
    MONTH = "month"


class PartPeriods(StrEnum):
    BY_DAYS = "by-days"
    WHOLE = "whole"


@dataclass(frozen=True)
class Criterion:
    """A fact that a group can ask about. `values` lists its values, unless they are open."""

    name: str
    label: str
    values: Mapping[str, str] = field(default_factory=dict)


_YES_NO = {"yes": gettext_noop("yes"), "no": gettext_noop("no")}
Q3 = "q3"

CRITERIA = {
    criterion.name: criterion
    for criterion in (
        Criterion(
            "kind",
            gettext_noop("kind of customer"),
            {
                "household": gettext_noop("household"),
                "food_industry": gettext_noop("food industry"),
                "other": gettext_noop("other customer"),
                "municipality": gettext_noop("gmina"),
            },
        ),
        Criterion(
            "services",
            gettext_noop("services"),
            {
                "water": gettext_noop("water only"),
                "sewage": gettext_noop("sewage only"),
                "both": gettext_noop("water and sewage"),
            },
        ),
        Criterion(
            "basis",
            gettext_noop("basis of billing"),
            {
                "meter": gettext_noop("main meter"),
                "flat_meter": gettext_noop("flat meter"),
                "norm": gettext_noop("average-use norms"),
                "declared": gettext_noop("declared volume"),
            },
        ),
        Criterion("cycle_months", gettext_noop("billing period")),
        Criterion("forecast", gettext_noop("monthly forecasts"), _YES_NO),
        Criterion(
            "delivery",
            gettext_noop("form of invoice"),
            {"paper": gettext_noop("paper invoice"), "electronic": gettext_noop("e-invoice")},
        ),
        Criterion(
            "building",
            gettext_noop("building"),
            {"single": gettext_noop("single-family"), "multi": gettext_noop("multi-unit")},
        ),
        Criterion("zone", gettext_noop("supply zone")),
        Criterion(Q3, gettext_noop("meter flow Q3")),
        Criterion("industrial_sewage", gettext_noop("industrial sewage"), _YES_NO),
        Criterion("garden_meter", gettext_noop("garden meter"), _YES_NO),
        Criterion("sewage_meter", gettext_noop("sewage meter"), _YES_NO),
    )
}
# Every criterion but Q3, which is a range, lists the values that it accepts.
LISTED = tuple(name for name in CRITERIA if name != Q3)


def as_text(value: object) -> str:
    """A fact as a group sheet spells it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


@dataclass(frozen=True)
class Profile:
    """One contract's facts on one day, as text in the order of `CRITERIA`."""

    values: tuple[str, ...]

    @classmethod
    def of(cls, facts: Mapping[str, object]) -> "Profile":
        return cls(tuple(as_text(facts[name]) for name in CRITERIA))

    def as_dict(self) -> dict[str, str]:
        return dict(zip(CRITERIA, self.values, strict=True))


@dataclass(frozen=True)
class Conditions:
    """What a group asks of a contract. A criterion that is left out accepts everything."""

    accepted: Mapping[str, frozenset[str]] = field(default_factory=dict)
    q3_over: Decimal | None = None
    q3_upto: Decimal | None = None

    @property
    def names(self) -> list[str]:
        """The criteria that this group cares about."""
        ranged = self.q3_over is not None or self.q3_upto is not None
        return [name for name in CRITERIA if name in self.accepted or (name == Q3 and ranged)]

    def failed_by(self, profile: Profile) -> list[str]:
        facts = profile.as_dict()
        return [name for name in self.names if not self._accepts(name, facts[name])]

    def _accepts(self, name: str, value: str) -> bool:
        if name != Q3:
            return value in self.accepted[name]
        over, upto = self._q3_range
        return over < Decimal(value) <= upto

    @property
    def _q3_range(self) -> tuple[Decimal, Decimal]:
        return (
            Decimal("-Infinity") if self.q3_over is None else self.q3_over,
            Decimal("Infinity") if self.q3_upto is None else self.q3_upto,
        )

    def within(self, other: "Conditions") -> bool:
        """Whether these are at least as narrow as `other` on every criterion."""
        (over, upto), (other_over, other_upto) = self._q3_range, other._q3_range
        return (other_over <= over and upto <= other_upto) and all(
            name in self.accepted and self.accepted[name] <= values
            for name, values in other.accepted.items()
        )

    def overlaps(self, other: "Conditions") -> bool:
        """Whether some contract could meet both."""
        (over, upto), (other_over, other_upto) = self._q3_range, other._q3_range
        return max(over, other_over) < min(upto, other_upto) and all(
            values & other.accepted.get(name, values) for name, values in self.accepted.items()
        )

    def to_json(self) -> dict[str, Any]:
        limits = {"q3_over": self.q3_over, "q3_upto": self.q3_upto}
        return {name: sorted(values) for name, values in self.accepted.items()} | {
            name: as_text(limit) for name, limit in limits.items() if limit is not None
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Conditions":
        over, upto = (Decimal(data[n]) if n in data else None for n in ("q3_over", "q3_upto"))
        return cls({name: frozenset(data[name]) for name in LISTED if data.get(name)}, over, upto)
