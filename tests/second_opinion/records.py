"""The rows of the import files, as plain records. Nothing here comes from the product's code."""

import csv
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path

from dateutil.relativedelta import relativedelta

SHEETS = Path(__file__).resolve().parents[2] / "tariffs" / "bundled"
DAY = timedelta(days=1)
NEVER = date(2999, 1, 1)
STATED = ("kind", "services", "basis", "cycle_months", "forecast", "delivery", "building", "zone")
CRITERIA = (*STATED, "industrial_sewage", "garden_meter", "sewage_meter")
DEFAULTS = {"forecast": "no", "building": "single", "industrial_sewage": "no", "zone": ""}


class Held(Exception):
    pass


def read_csv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def day_of(text, default=None):
    return date.fromisoformat(text) if text else default


def days(first, last):
    return [first + DAY * n for n in range((last - first).days + 1)]


@cache
def months_after(day, months):
    return day + relativedelta(months=months)


def q3_range(group):
    return float(group.get("q3_over") or "-inf"), float(group.get("q3_upto") or "inf")


def accepts(group, facts):
    over, upto = q3_range(group)
    return over < facts["q3"] <= upto and all(
        facts[name] in group[name].split("|") for name in CRITERIA if group.get(name)
    )


def as_narrow(one, other):
    (over, upto), (other_over, other_upto) = q3_range(one), q3_range(other)
    return other_over <= over <= upto <= other_upto and all(
        one.get(name) and set(one[name].split("|")) <= set(other[name].split("|"))
        for name in CRITERIA
        if other.get(name)
    )


@dataclass(frozen=True)
class Rate:
    group: str
    price: Fraction
    fee: Fraction
    fee_per: str
    whole: bool


class Tariff:
    def __init__(self, row):
        self.area, self.starts = row["area"], day_of(row["starts"])
        self.whole = row["part_periods"] == "whole"
        self.groups = row.get("groups") or read_csv(SHEETS / f"{row['sheet']}.csv")
        self.services = {group["service"] for group in self.groups}
        lengths = [int(months) for months in row["months"].split(",")]
        self.steps = [months_after(self.starts, sum(lengths[:n])) for n in range(len(lengths))]
        self.known = {}

    def rate(self, service, day, facts):
        step = sum(start <= day for start in self.steps)
        key = (service, step, *facts.values())
        if key not in self.known:
            fitting = [g for g in self.groups if g["service"] == service and accepts(g, facts)]
            winners = [g for g in fitting if all(as_narrow(g, other) for other in fitting)]
            if len(winners) != 1:
                raise Held(f"no single {service} group on {day}")
            group = winners[0]
            price, fee = Fraction(group[f"price_{step}"]), Fraction(group[f"fee_{step}"] or 0)
            self.known[key] = Rate(group["code"], price, fee, group["fee_per"], self.whole)
        return self.known[key]


@dataclass(eq=False)
class Meter:
    """One meter on one contract. It counts on the days from `first` to `last`."""

    number: str
    contract: "Contract"
    role: str
    q3: float
    dial: int
    first: date
    last: date
    readings: dict

    def use_by_day(self, opening, closing):
        use = {}
        for before, after in pairwise(sorted(d for d in self.readings if opening <= d <= closing)):
            passed = (self.readings[after] - self.readings[before]) % self.dial
            use |= dict.fromkeys(days(before + DAY, after), passed / (after - before).days)
        return use


@dataclass(frozen=True)
class Span:
    """A month or a period: uncut from `start` to `end`, served from `first` to `last`."""

    start: date
    end: date
    first: date
    last: date
    months: tuple = ()


@dataclass(eq=False)
class Contract:
    name: str
    rows: dict
    meters: list = field(default_factory=list)
    flats: list = field(default_factory=list)

    def __post_init__(self):
        self.first = min(self.rows)
        self.last = day_of(self.rows[max(self.rows)].get("to"), NEVER)
        opening = self.rows[self.first]
        self.area, self.parent = opening["area"], opening.get("parent")
        self.cycle_start = day_of(opening.get("cycle_start"), self.first.replace(day=1))

    def row(self, day):
        return self.rows[max((d for d in self.rows if d <= day), default=min(self.rows))]

    def facts(self, day):
        row = self.row(day)
        facts = {name: row.get(name) or DEFAULTS[name] for name in (*STATED, "industrial_sewage")}
        fitted = [meter for meter in self.meters if meter.first <= day <= meter.last]
        sized = [meter for meter in fitted if meter.role == "main"]
        sized = sized or [meter for meter in fitted if meter.role in ("own_source", "sewage")]
        facts["q3"] = round(sum(meter.q3 for meter in sized), 3)
        for role in ("garden", "sewage"):
            facts[f"{role}_meter"] = "yes" if any(m.role == role for m in fitted) else "no"
        return facts

    def periods(self):
        anchor, index, cycle = self.cycle_start, 0, int(self.row(self.first)["cycle_months"])
        while (start := months_after(anchor, index)) <= self.last:
            if int(self.row(start)["cycle_months"]) != cycle:
                anchor, index, cycle = start, 0, int(self.row(start)["cycle_months"])
            edges = [months_after(anchor, index + n) for n in range(cycle + 1)]
            months = [self.span(begin, following - DAY) for begin, following in pairwise(edges)]
            served = tuple(month for month in months if month.first <= month.last)
            if served:
                yield self.span(edges[0], edges[-1] - DAY, served)
            index += cycle

    def span(self, start, end, months=()):
        return Span(start, end, max(start, self.first), min(end, self.last), months)


def load_contracts(contract_rows, meter_rows, reading_rows):
    histories, dials = {}, {}
    for row in contract_rows:
        histories.setdefault(row["contract"], {})[day_of(row["from"])] = row
    for row in reading_rows:
        dials.setdefault(row["meter"], {})[day_of(row["date"])] = Fraction(row["value"])
    contracts = {name: Contract(name, rows) for name, rows in histories.items()}
    for row in meter_rows:
        contract = contracts[row["contract"]]
        first, last = day_of(row["from"]), day_of(row.get("to"), NEVER)
        ended = [o for o in meter_rows if o is not row and o.get("to") == row["from"]]
        sold = any(other["meter"] == row["meter"] for other in ended)
        if sold and contract.first == first:
            contract.first += DAY
        if sold or any((o["contract"], o["role"]) == (contract.name, row["role"]) for o in ended):
            first += DAY
        readings = {d: v for d, v in dials.get(row["meter"], {}).items() if first <= d <= last}
        readings[first - DAY] = Fraction(row["initial"])
        if row.get("to"):
            readings[last] = Fraction(row["final"])
        q3, dial = float(row["q3"]), 10 ** int(row["digits"])
        contract.meters.append(
            Meter(row["meter"], contract, row["role"], q3, dial, first, last, readings)
        )
    for contract in contracts.values():
        for meter in contract.meters:
            meter.first = max(meter.first, contract.first)
            meter.last = min(meter.last, contract.last)
        if contract.parent:
            contracts[contract.parent].flats += [m for m in contract.meters if m.role == "flat"]
    return contracts
