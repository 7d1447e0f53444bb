"""The billing rules once more, one day at a time, in exact fractions.

Slow and plain on purpose, and it shares no code with the product. Every quantity is a dict of
day -> amount, already rounded by its running total, so a line is just a sum of days.
Left out: faulty days, pins, declared volumes, norms by persons and releases by staff.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from itertools import groupby

import holidays

from tests.second_opinion.records import DAY, Held, Tariff, day_of, days, load_contracts

WINDOW = 10 * DAY
VAT = Fraction(8, 100)
HOLIDAYS = holidays.country_holidays("PL")
FOR_THE_WHOLE_INVOICE = ("services", "basis", "cycle_months", "forecast", "delivery")
WATER = {"main": 1, "flat": 1, "flats_below": -1}
SEWAGE = WATER | {"own_source": 1, "garden": -1}


class Waiting(Exception):
    pass


def rounded(number, places):
    """Half up, which for a negative number is away from zero."""
    top, bottom = abs(number.numerator) * 10**places, number.denominator
    units = (2 * top + bottom) // (2 * bottom)
    return Fraction(units if number >= 0 else -units, 10**places)


def by_running_total(exact, places):
    parts, total, before = {}, Fraction(0), Fraction(0)
    for day, amount in exact.items():
        total += amount
        after = rounded(total, places)
        parts[day], before = after - before, after
    return parts


def spread(volume, first, last):
    covered = days(first, last)
    return by_running_total(dict.fromkeys(covered, rounded(volume, 3) / len(covered)), 3)


def due_date(issued, delivery):
    day = issued + DAY * (17 if delivery == "paper" else 14)
    while day.weekday() >= 5 or day in HOLIDAYS:
        day += DAY
    return day


@dataclass(frozen=True)
class Line:
    service: str
    item: str
    group: str
    quantity: Fraction
    price: Fraction

    @property
    def net(self):
        return rounded(self.quantity * self.price, 2)


def merged(service, item, priced_days):
    """Lines from (group, price, quantity) for each day, in the order of days."""
    for price, run in groupby(priced_days, key=lambda entry: entry[1]):
        entries = list(run)
        quantity = sum(entry[2] for entry in entries)
        if quantity and price:
            yield Line(service, item, entries[-1][0], quantity, price)


class Account:
    """One contract, and what has been billed on it so far."""

    def __init__(self, town, contract):
        self.town, self.contract = town, contract
        self.billed_to = contract.first - DAY
        self.roles = {meter: meter.role for meter in contract.meters}
        self.roles |= dict.fromkeys(contract.flats, "flats_below")
        self.last_read = {m: max(m.first, contract.first) - DAY for m in self.roles}
        self.open_lines, self.means, self.sewage_billed = [], None, []

    def bill(self, on):
        for period in self.contract.periods():
            if period.last <= self.billed_to:
                continue
            self.terms = self.contract.facts(period.first)
            if period.last < on:
                self.close(period, on)
                continue
            for month in period.months[:-1] if self.terms["forecast"] == "yes" else ():
                if self.billed_to < month.last < on:
                    self.provide("forecast", period, month.last, on)
            return

    @property
    def services(self):
        stated = self.terms["services"]
        return ("water", "sewage") if stated == "both" else (stated,)

    # Readings

    def signs(self, service, day):
        if service == "water":
            return WATER
        return {"sewage": 1} if self.contract.facts(day)["sewage_meter"] == "yes" else SEWAGE

    def closing_day(self, meter, last, on):
        """The day of the closing reading, or None where the meter stays unread."""
        opening, garden = self.last_read[meter], self.roles[meter] == "garden"
        if opening not in meter.readings:
            raise Held(f"{meter.number} has no opening reading")
        seen = [
            d for d in meter.readings if opening <= d <= min(on, meter.last, self.contract.last)
        ]
        if meter.last <= last and meter.last in seen:
            return meter.last
        if last == self.contract.last:
            if last not in seen:
                raise Held(f"{meter.number} has no last reading")
            return last
        if near := [day for day in seen if abs(day - last) <= WINDOW]:
            return min(near, key=lambda day: (abs(day - last), day))
        latest = max(day for day in seen if day < last)
        if garden:
            return latest
        if on <= last + WINDOW:
            raise Waiting
        return latest if latest - opening >= 20 * DAY else None

    def close(self, period, on):
        kind = "settlement" if self.terms["forecast"] == "yes" else "periodic"
        if self.terms["basis"] in ("norm", "declared"):
            volume = self.norm(period, period.last) if self.terms["basis"] == "norm" else {}
            return self.settle(kind, period, on, dict.fromkeys(self.services, volume), {})
        closings = {
            meter: self.closing_day(meter, period.last, on)
            for meter in self.roles
            if meter.first <= period.last and self.last_read[meter] < meter.last
        }
        unread = [meter for meter, closing in closings.items() if closing is None]
        if any(self.roles[meter] != "flats_below" for meter in unread):
            return self.provide("estimate", period, period.last, on)
        spans = {m: (self.last_read[m], closings[m]) for m in closings if m not in unread}
        uses = {meter: meter.use_by_day(*span) for meter, span in spans.items()}
        usage = {service: {} for service in self.services}
        guessed = {service: {} for service in self.services}
        for meter, exact in uses.items():
            self.count(usage, self.roles[meter], by_running_total(exact, 3))
        for meter in unread:
            self.count(guessed, "flats_below", self.unread_flat(meter, period.last))
        self.refuse_negative(usage, guessed, spans, uses)
        if self.settle(kind, period, on, usage, guessed):
            self.remember_means(spans, uses)
        self.last_read |= {meter: closing for meter, (_, closing) in spans.items()}
        self.sewage_billed += usage.get("sewage", {}).items()
        return None

    def count(self, volumes, role, parts):
        for service, volume in volumes.items():
            for day, amount in parts.items():
                if sign := self.signs(service, day).get(role):
                    volume[day] = volume.get(day, 0) + sign * amount

    def refuse_negative(self, usage, guessed, spans, uses):
        watered = {m: rounded(Fraction(sum(use.values())), 3) for m, use in uses.items()}
        gardens = [meter for meter in spans if self.roles[meter] == "garden" and watered[meter]]
        for service, volume in usage.items():
            floor = 0
            if service == "sewage" and gardens:
                opening = min(spans[meter][0] for meter in gardens)
                billed = sum(m3 for day, m3 in self.sewage_billed if day > opening)
                floor = -min(billed, sum(watered[meter] for meter in gardens))
            # What was taken off for an unread flat comes back now, and counts in the total.
            open_lines = [x for x in self.open_lines if x.service == service]
            back = sum(
                -x.quantity for x in open_lines if x.item == "provisional" and x.quantity < 0
            )
            if sum(volume.values()) + sum(guessed[service].values()) + back < min(floor, 0):
                raise Held(f"{service} below zero")

    # Volumes that no meter gave

    def norm(self, period, last, first=None):
        volume, first = {}, first or period.first
        for month in period.months:
            whole = days(month.start, month.end)
            monthly = {d: Fraction(self.contract.row(d).get("monthly_m3") or 0) for d in whole}
            parts = by_running_total({d: m3 / len(whole) for d, m3 in monthly.items()}, 3)
            volume |= {day: m3 for day, m3 in parts.items() if first <= day <= last}
        return volume

    def remember_means(self, spans, uses):
        def length(meters):
            return (max(spans[m][1] for m in meters) - min(spans[m][0] for m in meters)).days

        counted = [meter for meter in spans if self.roles[meter] != "garden"]
        if counted and length(counted) >= 25:
            self.means = {}
            for role in {self.roles[meter] for meter in spans}:
                meters = [meter for meter in spans if self.roles[meter] == role]
                use = sum(sum(uses[meter].values()) for meter in meters)
                self.means[role] = use / length(meters) if length(meters) else Fraction(0)

    def daily_mean(self, service):
        signs = WATER if service == "water" else {"sewage": 1} if "sewage" in self.means else SEWAGE
        return max(Fraction(0), sum(sign * self.means.get(r, 0) for r, sign in signs.items()))

    def unread_flat(self, meter, last):
        flat = self.town.accounts[meter.contract.name]
        first, last = self.last_read[meter] + DAY, min(last, meter.last)
        if flat.means is not None:
            return spread(flat.daily_mean("water") * len(days(first, last)), first, last)
        volume = {}
        for period in flat.contract.periods():
            if period.first > last:
                break
            volume |= flat.norm(period, last, first)
        return spread(Fraction(sum(volume.values())), first, last)

    # Invoices

    def provide(self, kind, period, last, on):
        first, lines = self.billed_to + DAY, []
        for service in self.services:
            # A forecast on norms follows the norm, whatever an earlier meter showed.
            if self.means is None or self.terms["basis"] == "norm":
                volume = self.norm(period, last, first)
            else:
                volume = spread(self.daily_mean(service) * len(days(first, last)), first, last)
            lines += self.volume_lines(service, "provisional", volume, last)
        self.issue(kind, period, last, on, lines)
        self.open_lines += lines

    def settle(self, kind, period, on, usage, guessed):
        measured, provisional = [], []
        for service, volume in usage.items():
            measured += self.volume_lines(service, "usage", volume, period.last)
        for service, volume in guessed.items():
            provisional += self.volume_lines(service, "provisional", volume, period.last)
        taken_back = [
            replace(line, quantity=-line.quantity)
            if line.item == "subsidy"
            else replace(line, quantity=-line.quantity, item="taken_back")
            for line in self.open_lines
        ]
        lines = self.issue(kind, period, period.last, on, measured + provisional + taken_back)
        self.open_lines = provisional
        return lines

    def rate(self, service, day, last):
        fixed = self.terms | {"delivery": self.contract.row(last)["delivery"]}
        facts = self.contract.facts(day) | {name: fixed[name] for name in FOR_THE_WHOLE_INVOICE}
        return self.town.tariff(self.contract.area, service, day).rate(service, day, facts)

    def volume_lines(self, service, item, volume, last):
        rates = [(day, self.rate(service, day, last)) for day in sorted(volume)]
        lines = list(merged(service, item, [(r.group, r.price, volume[day]) for day, r in rates]))
        for _, run in groupby(rates, key=lambda entry: entry[1].price):
            relief = [
                (
                    r.group,
                    -self.town.subsidy(self.contract.area, service, r.group, day),
                    volume[day],
                )
                for day, r in run
            ]
            lines += merged(service, "subsidy", relief)
        return lines

    def fee_lines(self, service, period, last):
        charged = {}
        for per, span in [("period", period), *(("month", month) for month in period.months)]:
            if not self.billed_to < span.last <= last:
                continue
            uncut, served = days(span.start, span.end), days(span.first, span.last)
            shares = {
                whole: by_running_total(dict.fromkeys(over, Fraction(1, len(over))), 4)
                for whole, over in ((False, uncut), (True, served))
            }
            for day in served:
                rate = self.rate(service, day, last)
                if rate.fee_per == per:
                    charged[day] = (rate.group, rate.fee, shares[rate.whole][day])
        return list(merged(service, "fee", [charged[day] for day in sorted(charged)]))

    def issue(self, kind, period, last, on, lines):
        lines = lines + [fee for s in self.services for fee in self.fee_lines(s, period, last)]
        delivery = self.contract.row(last)["delivery"]
        net = sum(line.net for line in lines)
        if lines:
            vat = rounded(net * VAT, 2)
            self.town.invoices.append(
                {
                    "contract": self.contract.name,
                    "kind": kind,
                    "issued": on,
                    "due": due_date(on, delivery),
                    "from": self.billed_to + DAY,
                    "to": last,
                    "delivery": delivery,
                    "net": net,
                    "vat": vat,
                    "gross": net + vat,
                    "lines": [vars(line) | {"net": line.net} for line in lines],
                }
            )
        self.billed_to = last
        return lines


class Utility:
    def __init__(self, tariffs, contracts, meters, readings, subsidies=()):
        self.tariffs = sorted(map(Tariff, tariffs), key=lambda t: t.starts, reverse=True)
        self.subsidies = defaultdict(list)
        for row in subsidies:
            dated = day_of(row["from"]), day_of(row["to"], date.max), Fraction(row["per_m3"])
            self.subsidies[row["area"], row["service"], row["group"]].append(dated)
        loaded = load_contracts(contracts, meters, readings)
        self.accounts = {name: Account(self, contract) for name, contract in loaded.items()}
        self.invoices = []

    def tariff(self, area, service, day):
        for tariff in self.tariffs:
            if tariff.area == area and tariff.starts <= day and service in tariff.services:
                return tariff
        raise Held(f"no tariff on {day}")

    def subsidy(self, area, service, group, day):
        dated = self.subsidies[area, service, group]
        return sum(per_m3 for first, last, per_m3 in dated if first <= day <= last)

    def bill(self, on):
        """Returns the names of the waiting contracts, and the held ones with their reasons."""
        waiting, held = set(), {}
        # Flats come first: a parent may need their daily means.
        for name, account in sorted(self.accounts.items(), key=lambda a: bool(a[1].contract.flats)):
            try:
                account.bill(on)
            except Waiting:
                waiting.add(name)
            except Held as reason:
                held[name] = str(reason)
        return waiting, held
