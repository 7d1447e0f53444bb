"""Made-up contracts with their meters, before they are written out as import files."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import count

from billing.rating.days import DAY, Days, add_months
from portal.demo import names
from portal.demo.use import Use, chance

Facts = dict[str, str]
HOUSEHOLD: Facts = {
    "kind": "household",
    "services": "both",
    "basis": "meter",
    "cycle_months": "2",
    "forecast": "no",
    "delivery": "paper",
    "building": "single",
    "industrial_sewage": "no",
}


@dataclass
class MeterPlan:
    number: str
    role: str
    uses: list[Use]
    fitted: date
    initial: Decimal
    q3: Decimal = Decimal("2.5")
    digits: int = 5
    removed: date | None = None
    remote: bool = False
    unread: Days | None = None

    def dial(self, day: date) -> Decimal:
        used = sum(use.over(Days(self.fitted, day)) for use in self.uses)
        return (self.initial + used) % 10**self.digits


@dataclass
class Plan:
    number: str
    party: names.Party
    street: str
    starts: date
    facts: Facts
    cycle_start: date
    ends: date | None = None
    parent: str = ""
    meters: list[MeterPlan] = field(default_factory=list)
    # Facts that change from a day on.
    changes: dict[date, Facts] = field(default_factory=dict)

    def reading_days(self, meter: MeterPlan, today: date) -> Iterator[date]:
        """Radio reads at each month's end; a reader comes in a period's last days."""
        step = 1 if meter.remote else int(self.facts["cycle_months"])
        for months in count(step, step):
            early = 0 if meter.remote else chance(self.street, months, below=4)
            day = add_months(self.cycle_start, months) - (1 + early) * DAY
            if day >= min(today, meter.removed or today):
                return
            if day > meter.fitted and not (meter.unread and meter.unread.covers(day)):
                yield day


class Planner:
    """Hands out customer, contract and meter numbers in turn."""

    def __init__(self) -> None:
        self._customers, self._contracts, self._meters = count(1), count(1), count(1)

    def party(self, kind: str = "household", name: str = "", email: str = "") -> names.Party:
        return names.party(next(self._customers), kind, name, email)

    def bare(self, starts: date, party: names.Party | None = None, **facts: str) -> Plan:
        """A contract without meters."""
        facts = HOUSEHOLD | facts
        party = party or self.party(facts["kind"])
        number = f"U-{next(self._contracts):05d}"
        return Plan(number, party, party.street, starts, facts, cycle_start=starts)

    def contract(
        self, starts: date, party: names.Party | None = None, litres: int = 0, **facts: str
    ) -> Plan:
        """A contract with the meter or norm that its facts call for. `litres` are for a day."""
        plan = self.bare(starts, party, **facts)
        facts, persons = plan.facts, 1 + chance(plan.number, "persons", below=5)
        if facts["basis"] == "norm":
            outlet = "cesspit" if facts["services"] == "water" else "sewer"
            at_home = {"norm": f"4-{outlet}", "persons": str(persons)}
            facts |= at_home if facts["kind"] == "household" else {"monthly_m3": str(3 * persons)}
            return plan
        litres = litres or persons * _litres_a_unit(facts) + chance(plan.number, below=40)
        if facts["kind"] == "household" and _litres_a_unit(facts) > 1000:
            # A house that used this much would be held as implausible.
            facts["building"] = "multi"
        if facts["forecast"] == "yes":
            facts["monthly_m3"] = str(litres * 30 // 1000)
        role = "flat" if facts["basis"] == "flat_meter" else "main"
        role = "own_source" if facts["services"] == "sewage" else role
        self.meter(plan, role, Use(plan.number, litres))
        return plan

    def meter(self, plan: Plan, role: str, *uses: Use) -> MeterPlan:
        serial, litres = next(self._meters), sum(use.litres_a_day for use in uses)
        meter = MeterPlan(
            f"{serial + 410_000:08d}",
            role,
            list(uses),
            plan.starts,
            initial=Decimal(litres * chance(serial, "age", below=700)).scaleb(-3),
            q3=Decimal("2.5" if litres < 1500 else "6.3" if litres < 7000 else "16"),
            remote=litres >= 1500 or chance(serial, "radio", below=3) == 0,
        )
        plan.meters.append(meter)
        return meter


def _litres_a_unit(facts: Facts) -> int:
    if facts["cycle_months"] == "1":
        return 7500
    if facts["basis"] == "meter" and (facts["building"] == "multi" or facts["forecast"] == "yes"):
        return 1300
    return 95 if facts["kind"] == "household" else 350
