"""Plans written as CSV files and loaded by the importers that a real utility uses."""

from collections.abc import Iterator, Sequence
from datetime import date

from billing.common.refusal import Refusal
from billing.common.spreadsheets import csv_bytes
from billing.imports.kinds import Report, run_import
from billing.rating.days import DAY, Days
from portal.demo import names
from portal.demo.plans import HOUSEHOLD, Plan
from portal.demo.use import chance

Rows = Iterator[Sequence[object]]
_FACTS = (*HOUSEHOLD, "monthly_m3", "norm", "persons")


def register(plans: Sequence[Plan], area: str, today: date) -> None:
    files = {
        "contracts": _contracts(plans, area),
        "meters": _meters(plans),
        "readings": _readings(plans, today),
    }
    for kind, rows in files.items():
        insist(run_import(kind, csv_bytes(rows), today=today))


def insist(report: Report) -> None:
    if report.refused:
        raise Refusal("\n".join(map(str, report.problems[:10])))


def _contracts(plans: Sequence[Plan], area: str) -> Rows:
    yield [
        *("contract", "customer", "name", "nip", "email", "street", "postcode", "city"),
        *("supply_street", "area", "from", "to", "cycle_start", "parent", *_FACTS),
    ]
    for plan in plans:
        who, facts = plan.party, plan.facts
        for since, changes in {plan.starts: {}, **plan.changes}.items():
            facts = facts | changes
            yield [
                *(plan.number, who.number, who.name, who.nip, who.email, who.street),
                *(names.POSTCODE, names.TOWN, plan.street, area, since, plan.ends),
                *(plan.cycle_start, plan.parent, *(facts.get(name) for name in _FACTS)),
            ]


def _meters(plans: Sequence[Plan]) -> Rows:
    yield [
        *("meter", "contract", "role", "q3", "digits", "from", "initial", "to", "final"),
        *("radio_id", "legalised"),
    ]
    for plan in plans:
        for meter in plan.meters:
            age = chance(meter.number, "legalised", below=1150) if meter.initial else 0
            yield [
                *(meter.number, plan.number, meter.role, meter.q3, meter.digits, meter.fitted),
                *(meter.initial, meter.removed, meter.removed and meter.dial(meter.removed)),
                f"R{meter.number}" if meter.remote else "",
                meter.fitted - (30 + age) * DAY,
            ]


def _readings(plans: Sequence[Plan], today: date) -> Rows:
    yield ["meter", "date", "value", "source"]
    for plan in plans:
        for meter in plan.meters:
            value, since = meter.initial, meter.fitted
            for day in plan.reading_days(meter, today):
                value += sum(use.over(Days(since, day)) for use in meter.uses)
                since = day + DAY
                source = "remote" if meter.remote else "utility"
                yield [meter.number, day, value % 10**meter.digits, source]
