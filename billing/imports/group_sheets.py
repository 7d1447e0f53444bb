"""Group sheets: reading one into a grid, and publishing one as it is.

The kind is not registered for the office's upload page. Staff load a sheet as a draft, which
goes through the preview and the approval.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from django.db import transaction

from billing.common import formats
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts.models import Revision
from billing.imports import cells, units, vocabulary
from billing.imports.grids import Cell
from billing.imports.kinds import ImportKind, Job, Problem, Report, run_import
from billing.imports.table import Column, Table, read_table
from billing.tariff_changes import drafts, messages, publishing
from billing.tariff_changes.models import Draft
from tariffs import sheet
from tariffs.bundled import bundled_tariffs
from tariffs.checks import check_sheet, too_many_groups
from tariffs.criteria import LISTED, PartPeriods, as_text
from tariffs.doubts import doubts
from tariffs.models import Area, Tariff
from tariffs.queries import tariff_spec
from tariffs.signals import bundled_tariff_loaded

USUAL_MONTHS = (12, 12, 12)
_FEE_PER = cells.Choice(
    {"period": ("okres", "okres rozliczeniowy", "za okres"), "month": ("miesiąc", "za miesiąc")}
)


def _listed(read: Callable[[Cell], object]) -> Callable[[Cell], str]:
    """A reader that respells `|`-separated values. Unknown ones stay, for the checks to name."""

    def one(text: str) -> str:
        try:
            return as_text(read(text.strip()))
        except Refusal:
            return text.strip()

    return lambda cell: "|".join(map(one, cells.text(cell).split("|")))


def _optional(name: str, *polish: str, read: Callable[[Cell], str] = cells.text) -> Column:
    return Column(name, polish, read, required=False)


def _figure(cell: Cell) -> str:
    """A figure without its thousands' marks. Anything else stays, for the checks to name."""
    written = cells.remark(cells.figure(cell))
    parts = cells.number_parts(written)
    return f"{cells.number_of(parts):f}" if parts and sheet.number(written) is None else written


def _figures(name: str, measure: units.Measure, *polish: str) -> Column:
    return Column(name, polish, _figure, required=False, measure=measure)


COLUMNS = (
    Column("service", ("usługa",), _listed(vocabulary.SERVICE), may_be_blank=True),
    Column("code", ("kod", "grupa", "grupa taryfowa"), cells.identifier, may_be_blank=True),
    *(
        _optional(
            name,
            *vocabulary.FACT_HEADERS[name],
            read=_listed(vocabulary.FACTS.get(name, cells.text)),
        )
        for name in LISTED
    ),
    _figures("q3_over", units.FLOW, "q3 powyżej"),
    _figures("q3_upto", units.FLOW, "q3 do"),
    _figures("advised_over", units.MONTHLY_VOLUME, "zalecana powyżej"),
    _figures("advised_upto", units.MONTHLY_VOLUME, "zalecana do"),
    _optional("fee_per", "opłata za", "abonament za", read=_listed(_FEE_PER)),
    Column("price_#", ("cena #",), _figure, may_be_blank=True, measure=units.PRICE),
    _figures("fee_#", units.FEE, "opłata #", "abonament #", "opłata abonamentowa #"),
)


def _grid(table: Table, months: tuple[int, ...]) -> dict[int, dict[str, str]]:
    """The rows that could be read, by their number in the file."""
    wanted = sheet.figure_columns(len(months))
    found = [name for name in table.headers if name.startswith(("price_", "fee_"))]
    found = [name for name in found if name != "fee_per"]
    if set(found) != set(wanted):
        raise Refusal(
            messages.WRONG_PERIODS
            % {
                "months": ",".join(map(str, months)),
                "wanted": ", ".join(wanted),
                "found": ", ".join(found),
            }
        )
    grid = {}
    for count, row in enumerate(table, 1):
        if count > sheet.MOST_GROUPS:
            raise Refusal(too_many_groups())
        if not row.problems:
            grid[row.number] = {name: row[name] or "" for name in sheet.columns(len(months))}
    return grid


def read_sheet(data: bytes, months: tuple[int, ...]) -> list[dict[str, str]]:
    """A CSV or XLSX sheet as a draft's grid, which may still fail the checks."""
    table = read_table(data, COLUMNS, strict=True)
    grid = _grid(table, months)
    for row in table:
        for problem in row.problems:
            column = table.headers.get(problem.field, problem.field)
            raise Refusal(str(Problem(row.number, column, str(problem))))
    return list(grid.values())


@dataclass(frozen=True)
class _Request:
    area: str
    starts: date
    months: tuple[int, ...]
    part_periods: str
    name: str
    decision: str
    bundled: str


def _area(code: str) -> Area:
    code = " ".join(code.split())
    known = {formats.fold(area.code): area for area in Area.objects.all()}
    area = known.get(formats.fold(code)) or Area(code=code, name=code)
    if not area.pk:
        check_fields(area)
        area.save()
    return area


def _load(job: Job) -> None:
    asked: _Request = job.options["request"]
    grid = _grid(job.table, asked.months)
    # Going through the rows records those with a cell that could not be read at all.
    numbers = [row.number for row in job.rows()]
    checked = check_sheet(list(grid.values()), len(asked.months))
    for error in checked.errors:
        if error.row is None:
            raise Refusal(error.message)
        job.record(numbers[error.row], Refusal(error.message, error.column))
    if job.report.problems:
        return
    tariff = Tariff(
        area=_area(asked.area),
        name=asked.name,
        decision=asked.decision,
        starts=asked.starts,
        months=list(asked.months),
        part_periods=asked.part_periods,
    )
    book = publishing.locked_book(tariff.area_id)
    spec = tariff_spec(tariff, checked.groups)
    if publishing.already_published(book, spec):
        job.report.unchanged = len(grid)
        job.note(messages.ALREADY_PUBLISHED)
        return
    revisions = Revision.objects.count()
    publishing.publish(tariff, checked.groups)
    if asked.bundled:
        bundled_tariff_loaded.send(Tariff, tariff=tariff, name=asked.bundled)
    job.report.new = len(grid)
    for doubt in doubts(checked, publishing.predecessors(book, spec)):
        if doubt.row is None:
            job.note(messages.WARNING % Problem(None, doubt.column, doubt.message))
        # A bundled tariff's rows are as the regulator approved them, and can't be mended.
        elif not asked.bundled:
            message = f"{doubt.message} ({checked.groups[doubt.row].code})"
            job.note(messages.WARNING % Problem(numbers[doubt.row], doubt.column, message))
    if not job.dry_run:
        day = formats.day(tariff.starts)
        job.note(messages.PUBLISHED % {"name": tariff.name, "area": tariff.area, "day": day})
    if Revision.objects.count() > revisions:
        job.note(messages.IN_BILLED_TIME)


@transaction.atomic
def draft_bundled(key: str, area: str, starts: date) -> Draft:
    """Start a draft from a bundled tariff, to be reviewed and published like any other."""
    bundled = bundled_tariffs()[key]
    tariff = Tariff(
        area=_area(area),
        name=bundled.name,
        decision=bundled.decision,
        starts=starts,
        months=list(bundled.months),
        part_periods=bundled.part_periods,
    )
    draft = drafts.start_draft(tariff, read_sheet(bundled.sheet, bundled.months))
    bundled_tariff_loaded.send(Tariff, tariff=tariff, name=key)
    return draft


_KIND = ImportKind("tariff", messages.GROUP_SHEET, (), _load, COLUMNS, strict=True)


def import_tariff(
    source: str | bytes,
    *,
    area: str,
    starts: date,
    months: tuple[int, ...] | None = None,
    part_periods: str | None = None,
    name: str = "",
    decision: str = "",
    dry_run: bool = False,
) -> Report:
    """Publish a bundled tariff, given by name, or a sheet. A bad sheet is reported, not raised."""
    bundled = bundled_tariffs()[source] if isinstance(source, str) else None
    if bundled:
        months, part_periods = months or bundled.months, part_periods or bundled.part_periods
        name, decision = name or bundled.name, decision or bundled.decision
    request = _Request(
        area,
        starts,
        months or USUAL_MONTHS,
        str(part_periods or PartPeriods.BY_DAYS),
        name or in_polish(lambda: messages.DEFAULT_NAME % formats.day(starts)),
        decision,
        bundled.key if bundled else "",
    )
    data = source if isinstance(source, bytes) else bundled_tariffs()[source].sheet
    return run_import(_KIND, data, today=starts, dry_run=dry_run, options={"request": request})
