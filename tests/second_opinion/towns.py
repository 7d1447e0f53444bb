"""Seeded, made-up towns in which as much as possible falls on an awkward day."""

import random
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice

from tests.second_opinion.records import DAY, SHEETS, Contract, day_of, read_csv

OPENS, CLOSES = date(2025, 1, 1), date(2025, 12, 31)
KINDS = ["household", "food_industry", "other", "municipality"]
CHOICES = {
    "kind": KINDS,
    "services": ["both", "both", "both", "water", "sewage"],
    "basis": ["meter", "meter", "meter", "meter", "norm"],
    "cycle_months": ["1", "2", "3"],
    "forecast": ["no", "yes"],
    "delivery": ["paper", "electronic"],
    "building": ["single", "multi"],
    "zone": ["", "", "teczowa-rajska"],
    "industrial_sewage": ["no", "no", "yes"],
}


def open_sheet(rng):
    """A sheet that has a group for any facts, so that forecasts meet cut periods, norms and all."""
    narrower = [{}, {"kind": "other|municipality"}]
    narrower += [narrower[1] | {"delivery": "paper"}, {"kind": "household"}]
    narrower += [narrower[3] | {"garden_meter": "yes"}, {"kind": "food_industry", "q3_over": "3"}]
    groups = []
    for service in ("water", "sewage"):
        for number, criteria in enumerate(narrower):
            group = {"service": service, "code": f"{service[0].upper()}{number}", **criteria}
            group["fee_per"] = "month" if criteria.get("kind") == "household" else "period"
            for step in (1, 2, 3):
                group[f"price_{step}"] = rng.choice(["5.55", "5.55", "6.17", "7.03"])
                group[f"fee_{step}"] = rng.choice(["9.99", "9.99", "14.35", "21.07"])
            groups.append(group)
    return groups


@dataclass
class Town:
    tariffs: list = field(default_factory=list)
    contracts: list = field(default_factory=list)
    meters: list = field(default_factory=list)
    readings: list = field(default_factory=list)
    subsidies: list = field(default_factory=list)
    runs: list = field(default_factory=list)


class Builder:
    def __init__(self, seed):
        self.rng, self.town = random.Random(seed), Town()
        self.sheets, self.serial = {}, 0

    def chance(self, odds):
        return self.rng.random() < odds

    def day(self, first, last):
        return first + DAY * self.rng.randint(0, max(0, (last - first).days))

    def number(self):
        self.serial += 1
        return self.serial

    def area(self, area):
        rng = self.rng
        groups = open_sheet(rng) if area == "open" else read_csv(SHEETS / f"{area}.csv")
        self.sheets[area] = groups
        step = self.day(OPENS + 40 * DAY, OPENS + 200 * DAY)
        tariff = {
            "area": area,
            "sheet": area,
            "starts": str(step.replace(year=rng.choice([2023, 2024]))),
            "months": "12,12,12",
            "part_periods": "whole" if area == "wagrowiec" else "by-days",
        }
        self.town.tariffs.append(tariff | ({"groups": groups} if area == "open" else {}))
        if self.chance(0.6):
            services = rng.choice([("water",), ("sewage",), ("water", "sewage")])
            successor = [group for group in groups if group["service"] in services]
            starts = str(self.day(step + 5 * DAY, CLOSES - 60 * DAY))
            self.town.tariffs.append(
                tariff | {"starts": starts, "months": "1,2,33", "groups": successor}
            )
        for group in groups:
            first = self.day(OPENS, CLOSES - 100 * DAY)
            for _ in range(rng.randint(1, 2) if self.chance(0.3) else 0):
                last = self.day(first, first + 150 * DAY)
                self.town.subsidies.append(
                    {"area": area, "service": group["service"], "group": group["code"]}
                    | {"from": str(first), "to": str(last), "per_m3": rng.choice(["0.55", "1.27"])}
                )
                first = last + DAY * rng.choice([1, 1, 9])

    def has_groups(self, area, facts):
        wanted = ("water", "sewage") if facts["services"] == "both" else (facts["services"],)
        return all(
            any(
                group["service"] == service
                and all(facts[n] in group[n].split("|") for n in CHOICES if group.get(n))
                for group in self.sheets[area]
            )
            for service in wanted
        )

    def facts(self, area, fixed):
        """Facts for which the area has groups, as far as `fixed` allows."""
        choices = CHOICES | ({"cycle_months": ["1", "2", "3", "6"]} if area == "wagrowiec" else {})
        for _ in range(200):
            facts = {name: self.rng.choice(values) for name, values in choices.items()} | fixed
            if self.has_groups(area, facts) or self.chance(0.002):
                break
        return facts

    def contract(self, area, first, last, *, steady=False, **fixed):
        rng, number = self.rng, self.number()
        row = {"contract": f"C{number}", "customer": str(number), "name": f"Odbiorca {number}"}
        row |= {"email": f"odbiorca{number}@example.com", "street": f"ul. Zmyślona {number}"}
        row |= {"postcode": "00-001", "city": "Zmyślone", "area": area, "from": str(first)}
        anchors = ["", "", date(2024, 12, rng.randint(29, 31)), first, first - 17 * DAY]
        row |= {"to": str(last or ""), "cycle_start": str(rng.choice(anchors))}
        row |= self.facts(area, fixed)
        if row["basis"] == "norm" or self.chance(0.5):
            row["monthly_m3"] = str(Decimal(rng.randint(2000, 15000)) / 1000)
        rows = {first: row}
        for _ in range(rng.choice([0, 0, 1, 2, 3])):
            self.change(rows, last or CLOSES, steady)
        self.town.contracts += rows.values()
        return Contract(row["contract"], rows)

    def change(self, rows, last, steady):
        rng, latest = self.rng, max(rows)
        row = rows[latest]
        starts = [p.start for p in islice(Contract("", rows).periods(), 13)]
        starts = [start for start in starts if latest + DAY < start <= last]
        if starts and not steady and self.chance(0.5):
            day, free = rng.choice(starts[:3]), ["cycle_months", "forecast", "delivery"]
            free += ["services"] if self.chance(0.4) else []
            free += ["basis"] if self.chance(0.4) else []
        else:
            day = self.day(latest + 2 * DAY, latest + 150 * DAY)
            free = rng.sample(["kind", "delivery", "building", "zone", "industrial_sewage"], 2)
        if day > last:
            return
        kept = {name: row[name] for name in CHOICES if name not in free}
        changed = row | self.facts(row["area"], kept) | {"from": str(day)}
        if changed["basis"] == "norm" and not changed.get("monthly_m3"):
            changed["monthly_m3"] = "6.5"
        if changed.get("monthly_m3") and self.chance(0.4):
            changed["monthly_m3"] = str(Decimal(rng.randint(2000, 15000)) / 1000)
        rows[day] = changed

    def reading_days(self, contract, skipping):
        chosen = set()
        for period in islice(contract.periods(), 13):
            if not self.chance(skipping):
                off = self.rng.choice([0, 0, 0, -1, 2, -4, 5, 7, -10, 10, -11, 11, -15])
                chosen |= {period.last + DAY * off}
                chosen |= {period.last - DAY * off} if self.chance(0.2) else set()
            if self.chance(0.2):
                chosen.add(self.day(period.first, period.last))
        return chosen

    def meter(self, contract, role, first, last, litres, *, skipping=0.2, taken_over=None):
        """Fits a meter that counts from `first`, reads it, and returns its row."""
        rng = self.rng
        value = rng.choice([0, rng.randint(0, 8_000_000), 9_990_000 + rng.randint(0, 9000)])
        row = {"meter": f"{self.number():08}", "q3": rng.choice(["2.5", "2.5", "4", "6.3"])}
        if taken_over:
            row, value = dict(taken_over), int(Decimal(taken_over["final"]) * 1000)
        row |= {"contract": contract.name, "role": role, "digits": "4", "from": str(first)}
        row |= {"initial": str(Decimal(value) / 1000), "to": "", "final": ""}
        before, end = first - DAY, last or CLOSES + 20 * DAY
        chosen = {day for day in self.reading_days(contract, skipping) if first < day < end}
        for day in sorted(chosen | ({last} if last else set())):
            value += int((day - before).days * litres * rng.uniform(0.8, 1.2))
            before, shown = day, str(Decimal(value % 10_000_000) / 1000)
            if day == last:
                row |= {"to": str(day), "final": shown}
            else:
                self.town.readings.append({"meter": row["meter"], "date": str(day), "value": shown})
        self.town.meters.append(row)
        return row

    def socket(self, contract, role, first, last, litres, **options):
        """One place for a meter, in which the meter may be swapped."""
        end = last or CLOSES
        if (end - first).days > 10 and self.chance(0.25):
            swap = self.day(first + 2 * DAY, end - 3 * DAY)
            self.meter(contract, role, first, swap, litres, **options)
            row = self.meter(contract, role, swap + DAY, last, litres, skipping=0.2)
            row["from"] = str(swap + DAY * self.rng.randint(0, 1))
            return row
        return self.meter(contract, role, first, last, litres, **options)

    def stretches(self, contract, needed):
        """The (first, last) days over which the rows need a meter; None is an open end."""
        found, first = [], None
        for day, row in sorted(contract.rows.items()):
            if needed(row):
                first = first or day
            elif first:
                found.append((first, day - DAY))
                first = None
        return found + ([(first, day_of(row["to"]))] if first else [])

    def house(self, contract):
        rng, skipping = self.rng, self.rng.choice([0.05, 0.2, 0.7])
        for first, last in self.stretches(contract, lambda row: row["basis"] == "meter")[:1]:
            rows = [row for day, row in contract.rows.items() if first <= day <= (last or CLOSES)]
            well = all(row["services"] == "sewage" for row in rows)
            litres = rng.choice([0, 170, 333, 333, 900])
            role = "own_source" if well else "main"
            row = self.socket(contract, role, first, last, litres, skipping=skipping)
            if row["from"] == str(contract.first) and self.chance(0.15):
                self.migrate(row, contract)
            elif row["to"] == str(contract.last) and self.chance(0.3):
                if self.chance(0.8):
                    reading = {"meter": row["meter"], "date": row["to"], "value": row["final"]}
                    self.town.readings.append(reading)
                row |= {"to": "", "final": ""}
            drained = all(row["services"] != "water" for row in rows)
            extras = {"main": 0.1, "garden": 0.3, "own_source": 0.1, "sewage": 0.12}
            for extra, odds in extras.items():
                useful = drained or extra == "main" or self.chance(0.3)
                if self.chance(odds) and useful and extra != role:
                    self.extra_meter(contract, extra, first, last, litres)
        for first, last in self.stretches(contract, lambda row: row["basis"] == "meter")[1:]:
            self.socket(contract, "main", first, last, 250)

    def migrate(self, row, contract):
        if self.chance(0.9):
            eve = str(contract.first - DAY)
            self.town.readings.append({"meter": row["meter"], "date": eve, "value": row["initial"]})
        row |= {"from": "2020-06-15", "initial": "0"}

    def extra_meter(self, contract, role, first, last, litres):
        end = last or CLOSES
        if (end - first).days > 20 and self.chance(0.4):
            middle = self.day(first + 5 * DAY, end - 5 * DAY)
            first, last = (first, middle) if self.chance(0.5) else (middle, last)
        litres = litres * self.rng.choice([0.2, 0.7]) if role == "garden" else 200
        skipping = 0.6 if role == "garden" else 0.1
        self.meter(contract, role, first, last, litres, skipping=skipping)

    def sale(self, area, first, role, skipping=0.2, **fixed):
        day = self.day(first + 3 * DAY, CLOSES - 60 * DAY)
        seller = self.contract(area, first, day, steady=True, **fixed)
        sold = self.meter(seller, role, first, day, 150, skipping=skipping)
        written = day if self.chance(0.5) else day + DAY
        buyer = self.contract(area, written, None, steady=True, **fixed)
        bought = self.meter(buyer, role, day + DAY, None, 150, skipping=skipping, taken_over=sold)
        bought["from"] = str(written)

    def block(self, area, first):
        fixed = {"services": "both", "building": "multi", "kind": "household"}
        parent = self.contract(area, first, None, steady=True, basis="meter", **fixed)
        self.socket(parent, "main", first, None, 1500, skipping=0.1)
        fixed |= {"basis": "flat_meter", "parent": parent.name}
        for _ in range(self.rng.randint(1, 3)):
            skipping = 0.4 if self.chance(0.5) else 0
            moves_in = self.rng.choice([first, self.day(first, first + 100 * DAY)])
            if self.chance(0.3):
                self.sale(area, moves_in, "flat", skipping, **fixed)
                continue
            moves_out = self.day(moves_in, CLOSES) if self.chance(0.2) else None
            flat = self.contract(area, moves_in, moves_out, steady=True, **fixed)
            self.socket(flat, "flat", moves_in, moves_out, 150, skipping=skipping)

    def property(self):
        area = self.rng.choice([*self.sheets, "open", "gorzow"])
        first = self.rng.choice([OPENS, self.day(OPENS, OPENS + 120 * DAY)])
        if area != "jaswily" and self.chance(0.1):
            self.block(area, first)
        elif self.chance(0.08):
            self.sale(area, first, "main", basis="meter", services="both")
        else:
            length = self.rng.choice([0, 3, 12, 40, 100, 200, 250])
            last = first + DAY * length if self.chance(0.3) else None
            self.house(self.contract(area, first, last))


def awkward_town(seed, properties):
    builder = Builder(seed)
    for area in ("gorzow", "rybnik", "wagrowiec", "rzeczenica", "jaswily", "open"):
        builder.area(area)
    for _ in range(properties):
        builder.property()
    day = OPENS + 20 * DAY
    while (day := day + DAY * builder.rng.choice([1, 6, 10, 11, 20, 30, 31, 75])) < CLOSES:
        builder.town.runs.append(day)
    builder.town.runs.append(CLOSES + 15 * DAY)
    return builder.town
