"""Putting the pasted figures into the grid, as the administrator has mapped and matched them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.tariff_changes.grid import Grid, Kind, Printed, same
from billing.tariff_changes.pasting.columns import Role
from billing.tariff_changes.pasting.matching import Choice, How
from billing.tariff_changes.pasting.tables import Entry, Table
from tariffs.checks import too_many_groups
from tariffs.criteria import FeePer
from tariffs.sheet import MOST_GROUPS, figure_column, tidy

_PER_MONTH = re.compile(r"zł ?/ ?(?:\w+ ?/ ?)?(?:m-c|mies)", re.IGNORECASE)


@dataclass(frozen=True)
class Merged:
    """The grid after a paste. `kept` counts entered figures that the paste differed from."""

    grid: Grid
    filled: int
    confirmed: int
    kept: int
    new_groups: int


def merge(
    before: Grid,
    tables: Sequence[Table],
    choices: Sequence[Choice],
    periods: int,
    *,
    overwrite: bool = False,
) -> Merged:
    """Fill a copy of the grid: blank and carried-over cells, and entered ones if `overwrite`.

    Whatever was pasted is remembered, so that the checks can compare it with the grid from then on.
    """
    grid = deepcopy(before)
    pasted = list(dict.fromkeys(_pasted(grid, tables, choices)))
    if not pasted:
        raise Refusal(_("Nothing would be filled in. Choose a service for at least one table."))
    if len(grid.rows) > MOST_GROUPS:
        raise Refusal(too_many_groups())
    grid = grid.with_rows(grid.rows, periods)
    # A dash leaves its cell blank, but has settled it.
    settled = {(one.row, one.column) for one in before.printed if one.kind == Kind.NET}
    written: set[tuple[str, str]] = set()
    outcomes: Counter[str] = Counter()
    for one in pasted:
        place, row = (one.row, one.column), grid.rows[one.row]
        if one.column == "fee_per":
            row["fee_per"] = row["fee_per"] if one.row in before.rows else one.value
        elif one.kind == Kind.NET:
            blank = not row[one.column].strip() and place not in settled
            if place not in written and (blank or overwrite or place in grid.carried):
                row[one.column] = tidy(one.column, one.value)
                outcomes["filled"] += 1
            else:
                outcomes["confirmed" if same(row[one.column], one.value) else "kept"] += 1
            written.add(place)
    grid.carried -= written
    grid.printed = list(dict.fromkeys([*grid.printed, *pasted]))
    added = len(grid.rows) - len(before.rows)
    return Merged(grid, outcomes["filled"], outcomes["confirmed"], outcomes["kept"], added)


def _pasted(grid: Grid, tables: Sequence[Table], choices: Sequence[Choice]) -> Iterator[Printed]:
    """Every figure with its cell. New groups are added to `grid` on the way."""
    new: dict[tuple[str, str, int], str] = {}
    for number, (table, choice) in enumerate(zip(tables, choices, strict=True), 1):
        if choice.service is None:
            continue
        _check_roles(number, choice.roles)
        seen: Counter[str] = Counter()
        for entry, target in zip(table.entries, choice.targets, strict=True):
            code, rows = entry.label.code, target.rows
            if target.how == How.UNDECIDED:
                message = _("Line %s: choose a group for this row, or leave it out.")
                raise Refusal(message % entry.rows[0].line.number)
            if target.how == How.NEW:
                # A code that a table repeats makes two groups; each year's table fills the same.
                seen[code] += 1
                key = (choice.service.value, code, seen[code])
                if key not in new:
                    new[key] = grid.add_row(service=key[0], code=code, fee_per=FeePer.PERIOD.value)
                rows = (new[key],)
            for row in rows:
                if grid.rows[row]["service"] != choice.service:
                    message = _("Line %s: the chosen group is of the other service.")
                    raise Refusal(message % entry.rows[0].line.number)
                yield from _figures(row, entry, choice.roles)


def _check_roles(table: int, roles: Sequence[Role | None]) -> None:
    used = [role for role in roles if role]
    if not used or any(role.period is None for role in used):
        message = _("Table %s: say what each column holds, or leave the table out.")
        raise Refusal(message % table)
    if len(set(used)) < len(used):
        raise Refusal(_("Table %s: two columns are given the same meaning.") % table)


def _figures(key: str, entry: Entry, roles: Sequence[Role | None]) -> Iterator[Printed]:
    for row in entry.rows:
        for cell, role in zip(row.cells, roles, strict=True):
            if not role or role.period is None or (cell.value is None and not cell.dash):
                continue
            item = role.item or row.item
            if not item:
                message = _(
                    "Line %s doesn't say if it is a price or a fee. Set that in its columns."
                )
                raise Refusal(message % row.line.number)
            value = "" if cell.value is None else f"{cell.value:f}"
            yield Printed(key, figure_column(item, role.period), role.kind, value)
        if row.item == "fee" and _PER_MONTH.search(row.line.text):
            yield Printed(key, "fee_per", Kind.NET, FeePer.MONTH.value)
