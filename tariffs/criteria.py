"""The facts that decide a group. Sheets, contracts, imports, forms and wording all follow these.

Plain Python, as the calculation uses it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from typing import Any


def gettext_noop(text: str) -> str:
    """Mark a label for the message catalogue. `tariffs.wording` translates it."""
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
    """A fact that a group can depend on. `values` maps values to labels, if the set is fixed."""

    name: str
    label: str
    values: Mapping[str, str] = field(default_factory=dict)
    # What files may call its column and its values in Polish, between commas.
    headers: str = ""
    spellings: Mapping[str, str] = field(default_factory=dict)
    # The value for a contract that does not state one. With None, every contract must.
    default: str | None = None
    # What the public calculator assumes, where there is no default.
    typical: str = ""
    # Whether one value holds for all of an invoice's days. Otherwise it applies day by day.
    holds_for_invoice: bool = False
    changes_at_period_start: bool = False
    # Whether the invoice names it beside a fee that depends on it.
    names_fee: bool = False
    # If set, the fact is "yes" while the contract has a meter of this role, and is never stated.
    meter_role: str = ""
    max_length: int = 60

    @property
    def yes_no(self) -> bool:
        return self.values == _YES_NO

    @property
    def options(self) -> list[str]:
        """Every value as a group sheet spells it. Empty for free text."""
        return [str(n) for n in range(1, 13)] if self.name == CYCLE else list(self.values)

    def parse(self, text: str) -> object:
        """Turn a value as a group sheet spells it into the value that a contract stores."""
        return text == "yes" if self.yes_no else int(text) if self.name == CYCLE else text


_YES_NO = {"yes": gettext_noop("yes"), "no": gettext_noop("no")}
CYCLE = "cycle_months"
Q3 = "q3"


def _yes_no(name: str, label: str, headers: str, **more: Any) -> Criterion:
    return Criterion(name, label, _YES_NO, headers, default="no", **more)


_DECLARED = (
    Criterion(
        "kind",
        gettext_noop("kind of customer"),
        {
            "household": gettext_noop("household"),
            "food_industry": gettext_noop("food industry"),
            "other": gettext_noop("other customer"),
            "municipality": gettext_noop("gmina"),
        },
        headers="rodzaj odbiorcy, rodzaj, typ odbiorcy, typ",
        spellings={
            "household": "gospodarstwo domowe, gospodarstwa domowe, gospodarstwo, domowy",
            "food_industry": "przemysł spożywczy, spożywczy, produkcja spożywcza",
            "other": "pozostali, pozostali odbiorcy, pozostały odbiorca, inny odbiorca, "
            "pozostały, pozostałe, inny, inne, inni",
            "municipality": "gmina",
        },
        typical="household",
        max_length=20,
    ),
    Criterion(
        "services",
        gettext_noop("services"),
        {
            "water": gettext_noop("water only"),
            "sewage": gettext_noop("sewage only"),
            "both": gettext_noop("water and sewage"),
        },
        headers="usługi, zakres usług",
        spellings={
            "water": "woda, tylko woda, w",
            "sewage": "ścieki, tylko ścieki, kanalizacja, ś",
            "both": "woda i ścieki, woda + ścieki, woda i kanalizacja, obie, oba, w+ś",
        },
        typical="both",
        changes_at_period_start=True,
        max_length=10,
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
        headers="podstawa rozliczeń, podstawa, podstawa rozliczenia, sposób rozliczania",
        spellings={
            "meter": "wodomierz, wodomierz główny, licznik",
            "flat_meter": "wodomierz lokalowy, lokalowy, wodomierz w lokalu",
            "norm": "ryczałt, norma, normy, normy zużycia, przeciętne normy zużycia",
            "declared": "deklaracja, ilość deklarowana, deklarowana ilość, deklarowana",
        },
        typical="meter",
        max_length=20,
        changes_at_period_start=True,
        names_fee=True,
    ),
    Criterion(
        CYCLE,
        gettext_noop("billing period"),
        headers="okres rozliczeniowy, okres rozliczeniowy w miesiącach, cykl, cykl miesięcy, "
        "cykl miesiące, cykl w miesiącach, cykl rozliczeniowy",
        typical="1",
        changes_at_period_start=True,
        names_fee=True,
    ),
    _yes_no(
        "forecast",
        gettext_noop("monthly forecasts"),
        "prognoza, prognozy, prognozy miesięczne",
        changes_at_period_start=True,
        names_fee=True,
    ),
    Criterion(
        "delivery",
        gettext_noop("form of invoice"),
        {"paper": gettext_noop("paper invoice"), "electronic": gettext_noop("e-invoice")},
        headers="forma faktury, doręczenie, sposób doręczenia, dostawa, wysyłka",
        spellings={
            "paper": "papierowa, papier, papierowo, faktura papierowa, poczta",
            "electronic": "elektroniczna, elektronicznie, e-faktura, e-mail",
        },
        typical="paper",
        holds_for_invoice=True,
        names_fee=True,
        max_length=10,
    ),
    Criterion(
        "building",
        gettext_noop("building"),
        {"single": gettext_noop("single-family"), "multi": gettext_noop("multi-unit")},
        headers="budynek, rodzaj budynku, zabudowa",
        spellings={
            "single": "jednorodzinny, jednolokalowy, dom jednorodzinny",
            "multi": "wielolokalowy, wielorodzinny, budynek wielolokalowy",
        },
        default="single",
        max_length=10,
    ),
    Criterion("zone", gettext_noop("supply zone"), headers="strefa, strefa zasilania", default=""),
    Criterion(Q3, gettext_noop("meter flow Q3"), typical="2.5"),
    _yes_no("industrial_sewage", gettext_noop("industrial sewage"), "ścieki przemysłowe"),
    _yes_no(
        "garden_meter",
        gettext_noop("garden meter"),
        "wodomierz ogrodowy",
        names_fee=True,
        meter_role="garden",
    ),
    _yes_no(
        "sewage_meter",
        gettext_noop("sewage meter"),
        "urządzenie pomiarowe",
        names_fee=True,
        meter_role="sewage",
    ),
)
CRITERIA = {criterion.name: criterion for criterion in _DECLARED}
_DEFAULTS = {one.name: one.default for one in _DECLARED if one.default is not None}
# What a contract states itself. The rest follows from its meters.
STATED = tuple(one for one in _DECLARED if one.name != Q3 and not one.meter_role)
FREE_TEXT = tuple(one.name for one in STATED if not one.options)
BY_METER = tuple(one for one in _DECLARED if one.meter_role)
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
        known = {**_DEFAULTS, **facts}
        return cls(tuple(as_text(known[name]) for name in CRITERIA))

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
        """The names of the criteria that these conditions restrict."""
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
