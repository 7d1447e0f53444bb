"""Finding the errors that keep a group sheet from being published."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from tariffs.book import GroupSpec
from tariffs.sheet import CRITERIA_COLUMNS, MOST_GROUPS, Finding, Row, read_row


@dataclass(frozen=True)
class Checked:
    """A checked sheet: one group for each row, in order. Any `errors` block publishing."""

    groups: tuple[GroupSpec, ...]
    errors: tuple[Finding, ...]

    def without_errors_in(self, *columns: str) -> dict[int, GroupSpec]:
        """The groups that have no error in these columns, by row number."""
        bad = {error.row for error in self.errors if error.column in columns}
        return {row: group for row, group in enumerate(self.groups) if row not in bad}


def check_sheet(rows: Sequence[Row], periods: int) -> Checked:
    if not rows:
        return Checked((), (Finding(None, "", _("The tariff has no groups.")),))
    if len(rows) > MOST_GROUPS:
        return Checked((), (Finding(None, "", too_many_groups()),))
    read = [read_row(row, periods) for row in rows]
    cells = Checked(
        tuple(group for group, _errors in read),
        tuple(
            Finding(row, column, message)
            for row, (_group, errors) in enumerate(read)
            for column, message in errors.items()
        ),
    )
    errors = [
        *cells.errors,
        *_repeated_codes(cells.without_errors_in("service", "code")),
        *_rivals(cells.without_errors_in("service", "code", *CRITERIA_COLUMNS)),
    ]
    return Checked(cells.groups, tuple(sorted(errors, key=lambda error: error.row or 0)))


def too_many_groups() -> str:
    return _("A tariff can have at most %s groups.") % MOST_GROUPS


def _repeated_codes(groups: Mapping[int, GroupSpec]) -> Iterator[Finding]:
    seen = set()
    for row, group in groups.items():
        key = (group.service, group.code.casefold())
        if key in seen:
            yield Finding(row, "code", _("The code %s is repeated.") % group.code)
        seen.add(key)


def _rivals(groups: Mapping[int, GroupSpec]) -> Iterator[Finding]:
    """An error for each group that ties with an earlier one: one each, to keep the list short."""
    earlier: list[GroupSpec] = []
    for row, group in groups.items():
        if rival := next((other for other in earlier if _tie(group, other)), None):
            message = _(
                "One contract can match both %(one)s and %(other)s, and neither is narrower. "
                "Add a criterion that tells them apart."
            )
            yield Finding(row, "", message % {"one": rival.code, "other": group.code})
        earlier.append(group)


def _tie(one: GroupSpec, other: GroupSpec) -> bool:
    mine, theirs = one.conditions, other.conditions
    return (
        one.service == other.service
        and mine.overlaps(theirs)
        and mine.within(theirs) == theirs.within(mine)
    )
