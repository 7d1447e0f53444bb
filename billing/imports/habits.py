"""Cells such as 1.234 and 01/02/2026, which only the rest of their file can explain."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.imports.cells import number_parts

_SLASHED = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}.*)", re.ASCII)


def _doubtful(whole: str, fraction: str) -> bool:
    return len(fraction) == 3 and 1 <= len(whole) <= 3 and not whole.startswith("0")


class Habits:
    """How one file writes numbers and dates. It is searched only once a cell is in doubt."""

    def __init__(
        self,
        numbers: Callable[[], Iterable[str]],
        days: Callable[[], Iterable[str]],
        separator: str,
    ) -> None:
        self._numbers, self._days, self._separator = numbers, days, separator

    def check_number(self, written: str, small_unit: bool = False) -> None:
        """Refuse a number whose mark could as well separate thousands.

        In a `small_unit`, such as litres, it always could.
        """
        parts = number_parts(written) if "." in written or "," in written else None
        if not parts or not _doubtful(parts[1], parts[3]):
            return
        if small_unit or parts[2] not in self._decimal_marks:
            raise Refusal(
                _(
                    "“%(value)s” is ambiguous in this file: “%(mark)s” could mark decimals or "
                    "thousands. Use one decimal mark throughout, and no mark for thousands."
                )
                % {"value": written, "mark": parts[2]}
            )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        certain, doubtful, thousands, whole_numbers = set(), set(), set(), False
        for _sign, whole, mark, fraction in filter(None, map(number_parts, self._numbers())):
            thousands |= {".", ","} & set(whole)
            if not mark:
                whole_numbers = True
            elif _doubtful(whole, fraction):
                doubtful.add(mark)
            else:
                certain.add(mark)
        marks = certain or doubtful
        if not certain and whole_numbers:
            # Among whole numbers, a mark that is foreign to the separator may well be thousands.
            marks -= {{",": ",", ";": "."}.get(self._separator, "")}
        return marks - thousands if len(marks) == 1 else set()

    def day_first(self, written: str) -> str:
        """Put a slashed date day first, going by the file's other dates. Refuses if unclear."""
        found = _SLASHED.fullmatch(written)
        if not found:
            return written
        first, second = int(found[1]), int(found[2])
        if first > 12 or first == second or self._day_places == {1}:
            return written
        if self._day_places == {2}:
            return f"{second}/{first}/{found[3]}"
        raise Refusal(
            _("“%s” could have the day or the month first. Write it as 2026-03-31 or 31.03.2026.")
            % written[:60]
        )

    @cached_property
    def _day_places(self) -> set[int]:
        dates = filter(None, map(_SLASHED.fullmatch, self._days()))
        return {place for found in dates for place in (1, 2) if int(found[place]) > 12}
