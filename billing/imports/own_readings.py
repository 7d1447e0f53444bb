"""The file in which a customer sends the readings of many meters, and its template."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.imports import limits, readings
from billing.imports.table import Row, Table, read_table
from billing.metering.many_readings import check_count
from billing.metering.models import Installation
from billing.metering.queries import last_reading
from billing.metering.readings import find_meters
from billing.metering.timeline import readable_days

MOST_BYTES = limits.MEGABYTE
MOST_ROWS = 10_000
# Any customer can send a file, so a workbook gets far less room than a clerk's.
MOST_CELLS = 200_000

_STAFFS = {column.name: column for column in readings.COLUMNS}
# A manager's own sheet has the last reading too, so the new one's header says that it is new.
_NEW = ("nowy", "bieżący", "obecny", "aktualny", "końcowy")
_VALUE_HEADERS = (
    "reading",
    *(
        header
        for noun in ("stan", "odczyt", "stan licznika", "stan wodomierza")
        for new in _NEW
        for header in (f"{new} {noun}", f"{noun} {new}")
    ),
    *("wskazanie bieżące", "wskazanie obecne", "wskazanie aktualne", "wskazanie końcowe"),
)
COLUMNS = (
    replace(
        _STAFFS["meter"], polish=(*_STAFFS["meter"].polish, "numer seryjny"), may_be_blank=True
    ),
    replace(_STAFFS["date"], required=False),
    replace(
        _STAFFS["value"], polish=(*_STAFFS["value"].polish, *_VALUE_HEADERS), may_be_blank=True
    ),
    _STAFFS["unit"],
)


@dataclass(frozen=True)
class Line:
    """A row that gives a reading. It has a `problem`, or else a day and a value."""

    row: int
    meter: str
    day: date | None
    value: Decimal | None
    problem: str = ""


@dataclass(frozen=True)
class Contents:
    """`blank` counts the meters that the file lists without a reading."""

    lines: list[Line]
    blank: int = 0


def template_rows(meters: Sequence[Installation]) -> Iterator[Sequence[object]]:
    """A row for each meter, to be filled in. The headers are Polish, as the reader knows them."""
    yield (
        *("Adres", "Umowa", "Rodzaj", "Wodomierz", "Poprzednio odczytany", "Poprzedni stan"),
        *("Data odczytu", "Nowy stan"),
    )
    for one in meters:
        where = (one.contract.supply_address, one.contract.number, one.get_role_display())
        yield (*where, one.meter.number, *last_reading(one), None, None)


def read_file(data: bytes, day: date | None) -> Contents:
    """The file's readings. `day` is for rows that have none. Raises `Refusal` for the file."""
    if len(data) > MOST_BYTES:
        message = _("The file is larger than %s MB. Split it into several files.")
        raise Refusal(message % (MOST_BYTES // limits.MEGABYTE))
    table, lines, blank = read_table(data, COLUMNS, most_cells=MOST_CELLS), [], 0
    for count, row in enumerate(table, 1):
        if count > MOST_ROWS:
            message = _("The file has more than %s rows. Split it into several files.")
            raise Refusal(message % formats.number(MOST_ROWS))
        if row["value"] is None and not any(one.field in ("", "value") for one in row.problems):
            blank += row["meter"] is not None
            continue
        lines.append(_line(table, row, day))
        check_count(len(lines))
    return Contents(lines, blank)


def _line(table: Table, row: Row, default_day: date | None) -> Line:
    day = row["date"][0] if row["date"] else default_day
    problems = [
        f"{table.headers[one.field]}: {one}" if one.field else str(one) for one in row.problems
    ]
    if not problems and not row["meter"]:
        problems.append(_("This row has a reading, but no meter's number."))
    if not problems and not day:
        problems.append(_("This row has no date. Give it in the file, or one for all in the form."))
    if any(one.field == "date" for one in row.problems):
        day = None
    return Line(row.number, row["meter"] or "", day, row["value"], " ".join(problems))


def meters_of(lines: Sequence[Line], own: Sequence[Installation]) -> list[Installation | Refusal]:
    """Each line's meter. Only `own` is searched, so another customer's is as good as unknown."""
    served = defaultdict(list)
    for one in own:
        served[one.meter].append(one)
    bare_numbers = {meter.bare_number for meter in served}
    # A dial shows its number in capitals, which people don't always type.
    numbers = [
        line.meter if line.meter.lstrip("0") in bare_numbers else line.meter.upper()
        for line in lines
    ]
    meters = find_meters(numbers, among=served)
    found: list[Installation | Refusal] = []
    for line, number in zip(lines, numbers, strict=True):
        meter = meters[number]
        if number.lstrip("0") not in bare_numbers:
            message = _("None of your meters in use has the number “%s”. See the template's list.")
            found.append(Refusal(message % line.meter[:60], "meter"))
        elif isinstance(meter, Refusal):
            found.append(meter)
        else:
            then = (one for one in served[meter] if readable_days(one).covers(line.day or date.max))
            found.append(next(then, served[meter][-1]))
    return found
