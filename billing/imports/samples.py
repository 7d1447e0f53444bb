"""Laboratory results: one row for each indicator of a sample."""

from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.contracts.models import Contract
from billing.effluent import samples
from billing.effluent.queries import IndicatorNames
from billing.imports import cells, units
from billing.imports.grids import Cell
from billing.imports.kinds import ImportKind, Job
from billing.imports.lookups import find_contracts
from billing.imports.table import Column, Row

_FIGURE = cells.Number(places=5, digits=7)


def _result(cell: Cell) -> str:
    # A spreadsheet's number needs no guessing, and its text may start with "<".
    return cells.plain(_FIGURE(cell)) if not isinstance(cell, str) else cells.text(cell)


COLUMNS = (
    Column("contract", ["umowa", "numer umowy", "nr umowy"], cells.identifier),
    Column("date", ["data", "data poboru", "data pobrania", "dzień poboru"], cells.day),
    Column("indicator", ["wskaźnik", "parametr", "oznaczenie", "badana cecha"], cells.text),
    Column(
        "value",
        ["wartość", "wynik", "stężenie", "wynik badania"],
        _result,
        measure=units.CONCENTRATION,
    ),
    Column(
        "limit",
        ["wartość dopuszczalna", "dopuszczalna", "norma"],
        _FIGURE,
        required=False,
        measure=units.CONCENTRATION,
    ),
    Column("point", ["punkt", "punkt poboru", "studzienka"], cells.remark, required=False),
)


def load(job: Job) -> None:
    names = IndicatorNames()
    for chunk in job.chunks():
        ids = find_contracts(row["contract"] for row in chunk)
        contracts = Contract.objects.in_bulk([key for key in ids.values() if isinstance(key, int)])
        read: list[tuple[Row, samples.NewResult]] = []
        for row in chunk:
            try:
                if isinstance(key := ids[row["contract"]], Refusal):
                    raise key
                read.append((row, _new_result(row, contracts[key], names)))
            except Refusal as refusal:
                job.record(row, refusal)
        outcomes = samples.record_results(
            [new for _row, new in read], job.today, bool(job.options.get("replace"))
        )
        for (row, _new), outcome in zip(read, outcomes, strict=True):
            job.record(row, outcome)


def _new_result(row: Row, contract: Contract, names: IndicatorNames) -> samples.NewResult:
    return samples.NewResult(
        contract,
        row["date"],
        names.find(row["indicator"]),
        *samples.parse_value(row["value"]),
        row["limit"],
        row["point"] or "",
    )


KIND = ImportKind("samples", samples.LABEL, (Role.CLERK, Role.BILLING), load, COLUMNS)
