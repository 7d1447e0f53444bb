"""Reading the file of an old system's invoices."""

from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_each_language
from billing.common.refusal import Refusal
from billing.imports import cells, units
from billing.imports.lookups import find_contracts
from billing.imports.open_items import NUMBER_HEADERS
from billing.imports.report import Problem
from billing.imports.table import Column, Row, read_table
from billing.moving_in.models import Finding, OldInvoice, Outcome
from billing.rating.days import add_months

MOST_PROBLEMS = 200
_BATCH = 2000
_VOLUME = cells.Number(signed=True)

COLUMNS = (
    Column("contract", ("umowa", "numer umowy"), cells.identifier),
    Column(
        "to",
        ("do", "data do", "okres do", "do dnia", "rozliczono do", "ostatni dzień", "koniec okresu"),
        cells.day,
    ),
    Column(
        "gross",
        ("brutto", "kwota brutto", "wartość brutto", "razem brutto", "kwota"),
        cells.Number(places=2, signed=True),
        measure=units.MONEY,
    ),
    Column("number", NUMBER_HEADERS, cells.identifier, required=False),
    Column(
        "water_m3",
        ("woda m³", "woda", "zużycie wody", "ilość wody", "water"),
        _VOLUME,
        required=False,
        measure=units.VOLUME,
    ),
    Column(
        "sewage_m3",
        ("ścieki m³", "ścieki", "ilość ścieków", "sewage"),
        _VOLUME,
        required=False,
        measure=units.VOLUME,
    ),
)


@dataclass
class OldFile:
    """Unsaved rows. `strangers` are the invoices of contracts that Struga doesn't have."""

    invoices: list[OldInvoice] = field(default_factory=list)
    strangers: list[Finding] = field(default_factory=list)
    days: set[date] = field(default_factory=set)
    problems: list[str] = field(default_factory=list)


def read_old_invoices(data: bytes, today: date) -> OldFile:
    """A bad file is reported in `problems`, not raised."""
    try:
        found = _read(data, today)
    except Refusal as refusal:
        return OldFile(problems=[str(refusal)])
    if not (found.days or found.problems):
        found.problems.append(_("The file has no rows under its header."))
    return found


def _read(data: bytes, today: date) -> OldFile:
    table, found = read_table(data, COLUMNS), OldFile()
    rows, seen = iter(table), dict[tuple[object, ...], int]()
    unknown = in_each_language(lambda: _("Struga has no contract with this number."))
    while len(found.problems) < MOST_PROBLEMS and (batch := list(islice(rows, _BATCH))):
        contracts = find_contracts(row["contract"] for row in batch if not row.problems)
        for row in batch:
            if refusals := row.problems or _faults(row, seen, today):
                found.problems += [
                    str(Problem(row.number, table.headers.get(one.field, ""), str(one)))
                    for one in refusals
                ]
                continue
            found.days.add(row["to"])
            old = OldInvoice(last_day=row["to"], gross=row["gross"])
            old.number = (row["number"] or "")[:200]
            old.water, old.sewage = row["water_m3"], row["sewage_m3"]
            if isinstance(key := contracts[row["contract"]], int):
                old.contract_id = key
                found.invoices.append(old)
            else:
                found.strangers.append(_stranger(row["contract"], old, unknown))
    if len(found.problems) >= MOST_PROBLEMS:
        stopped = _("Reading stopped after %s errors.") % MOST_PROBLEMS
        found.problems[MOST_PROBLEMS:] = [stopped]
    return found


def _faults(row: Row, seen: dict[tuple[object, ...], int], today: date) -> list[Refusal]:
    if row["to"] > add_months(today, 12):
        return [Refusal(_("%s is more than a year ahead.") % formats.day(row["to"]), "to")]
    if (first := seen.setdefault(tuple(row.values.values()), row.number)) != row.number:
        message = _("This repeats row %s. Delete one, or give each invoice its own number.")
        return [Refusal(message % first, "contract")]
    return []


def _stranger(number: str, old: OldInvoice, explanations: dict[str, str]) -> Finding:
    return Finding(
        contract_number=number[:200],
        outcome=Outcome.ONLY_OLD,
        old_number=old.number,
        old_last_day=old.last_day,
        old_gross=old.gross,
        old_water=old.water,
        old_sewage=old.sewage,
        difference=-old.gross,
        explanations=explanations,
    )
