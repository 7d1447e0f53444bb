"""The kinds of contract that a tariff has groups for, and a crowd of them in likely shares."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import product

from portal.demo.calendar import Calendar
from portal.demo.plans import HOUSEHOLD, Facts, Plan, Planner
from portal.demo.use import chance
from tariffs.book import TariffSpec
from tariffs.criteria import Profile, Service

_ONE_SMALL_METER = {"zone": "", "q3": Decimal("2.5"), "garden_meter": "no", "sewage_meter": "no"}


def contract_kinds(tariff: TariffSpec) -> list[Facts]:
    """Sets of facts that can all be billed, and that between them fall in every group."""
    kinds: list[Facts] = []
    covered: set[tuple[Service, str | None]] = set()
    for group in tariff.groups:
        accepted = group.conditions.accepted
        for values in product(*(sorted(some, reverse=True) for some in accepted.values())):
            facts = HOUSEHOLD | dict(zip(accepted, values, strict=True))
            profile = Profile.of(_ONE_SMALL_METER | facts)
            services = [s for s in Service if facts["services"] in (s, "both")]
            found = {(service, tariff.match(service, profile).code) for service in services}
            if (
                all(code for _service, code in found)
                and (group.service, group.code) in found - covered
            ):
                kinds.append(facts)
                covered |= found
    return kinds


def one_of(planner: Planner, calendar: Calendar, facts: Facts, months: int) -> Plan:
    """A contract with at most this many months of history, which starts with a whole period."""
    party = planner.party(facts["kind"])
    later = chance(party.number, "cycle", below=int(facts["cycle_months"]))
    return planner.contract(calendar.ago(max(months - later, 1)), party, 0, **facts)


def crowd(
    planner: Planner, calendar: Calendar, kinds: Sequence[Facts], size: int, months: int
) -> Iterator[Plan]:
    weighted = [facts for facts in kinds for _copy in range(_share(facts))]
    for serial in range(size):
        yield one_of(planner, calendar, weighted[chance(serial, below=len(weighted))], months)


def _share(facts: Facts) -> int:
    """This kind's weight in the draw. Most of a town is metered houses with water and sewage."""
    factors = {"kind": 8, "services": 4, "basis": 4, "cycle_months": 4}
    share = 1
    for name, factor in factors.items():
        share *= factor if facts[name] == HOUSEHOLD[name] else 1
    return share
