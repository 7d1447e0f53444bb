"""The group sheet: a tariff's groups as rows of text, which may be incomplete or wrong."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from tariffs import wording
from tariffs.book import GroupSpec
from tariffs.criteria import CRITERIA, CYCLE, LISTED, Q3, Conditions, FeePer, Service, as_text

MOST_GROUPS = 300
MOST_PERIODS = 12
LONGEST_CODE = 40
LONGEST_ZONE = 60
ITEMS = ("price", "fee")
Q3_COLUMNS = ("q3_over", "q3_upto")
ADVICE_COLUMNS = ("advised_over", "advised_upto")
CRITERIA_COLUMNS = tuple(
    column for name in CRITERIA for column in (Q3_COLUMNS if name == Q3 else (name,))
)
GROUP_COLUMNS = ("service", "code", *CRITERIA_COLUMNS, *ADVICE_COLUMNS, "fee_per")

_NUMBER = re.compile(r"-?[0-9]{1,8}(\.[0-9]{1,12})?")
_FIGURE_COLUMN = re.compile(r"(price|fee)_([0-9]+)")
_DASHES = ("-", "–", "—")

Row = Mapping[str, str]


@dataclass(frozen=True)
class Finding:
    """Something wrong or doubtful. `row` counts from zero, and is None for the whole sheet."""

    row: int | None
    column: str
    message: str


def figure_column(item: str, period: int) -> str:
    return f"{item}_{period + 1}"


def figure_columns(periods: int) -> list[str]:
    return [figure_column(item, period) for period in range(periods) for item in ITEMS]


def columns(periods: int) -> list[str]:
    return [*GROUP_COLUMNS, *figure_columns(periods)]


def column_label(column: str) -> str:
    if column in CRITERIA:
        return str(wording.label(column))
    if figure := _FIGURE_COLUMN.fullmatch(column):
        item, period = figure.groups()
        return (_("price in period %s") if item == "price" else _("fee in period %s")) % period
    return {
        "service": _("service"),
        "code": _("code"),
        "q3_over": _("Q3 above, m³/h"),
        "q3_upto": _("Q3 up to, m³/h"),
        "advised_over": _("advised above m³ a month"),
        "advised_upto": _("advised up to m³ a month"),
        "fee_per": _("fee charged"),
    }.get(column, column)


def number(text: str) -> Decimal | None:
    """A number written with a comma or a point, perhaps with spaces and "zł"; else None."""
    plain = "".join(text.split()).lower().removesuffix("zł").replace(",", ".").replace("−", "-")
    return Decimal(plain) + 0 if _NUMBER.fullmatch(plain) else None


def is_numeric(column: str) -> bool:
    return column in (*Q3_COLUMNS, *ADVICE_COLUMNS) or bool(_FIGURE_COLUMN.fullmatch(column))


def tidy(column: str, text: str) -> str:
    """A cell in the sheet's own spelling, so that equal values are equal text. Errors are kept."""
    if column in LISTED:
        return "|".join(sorted(value.strip() for value in text.split("|")))
    if is_numeric(column) and (figure := number(text)) is not None:
        in_grosze = _FIGURE_COLUMN.fullmatch(column) and figure == round(figure, 2)
        return f"{figure:.2f}" if in_grosze else as_text(figure)
    return text or (FeePer.PERIOD.value if column == "fee_per" else "")


def row_of(group: GroupSpec) -> dict[str, str]:
    row = dict.fromkeys(GROUP_COLUMNS, "")
    row |= {"service": group.service.value, "code": group.code, "fee_per": group.fee_per.value}
    for name, value in group.conditions.to_json().items():
        row[name] = "|".join(value) if name in LISTED else value
    for name, limit in zip(ADVICE_COLUMNS, (group.advised_over, group.advised_upto), strict=True):
        row[name] = "" if limit is None else as_text(limit)
    for period, pair in enumerate(zip(group.prices, group.fees, strict=True)):
        for item, figure in zip(ITEMS, pair, strict=True):
            row[figure_column(item, period)] = "" if figure is None else f"{figure:.2f}"
    return row


def read_row(row: Row, periods: int) -> tuple[GroupSpec, dict[str, str]]:
    """Parse a row into a group and its errors by column. Bad cells are blank in the group."""
    cells = _Cells(row)
    group = GroupSpec(
        Service(cells.one_of("service", Service) or Service.WATER),
        cells.code(),
        Conditions(
            {name: values for name in LISTED if (values := cells.accepted(name))},
            *cells.range(*Q3_COLUMNS),
        ),
        FeePer(cells.one_of("fee_per", FeePer, FeePer.PERIOD) or FeePer.PERIOD),
        tuple(cells.price(figure_column("price", period)) for period in range(periods)),
        tuple(cells.fee(figure_column("fee", period)) for period in range(periods)),
        *cells.range(*ADVICE_COLUMNS),
    )
    served = group.conditions.accepted.get("services")
    if served and "service" not in cells.errors and not served & {group.service.value, "both"}:
        cells.errors["services"] = _("No contract with these services is billed for this one.")
    return group, cells.errors


class _Cells:
    """Reads one row's cells, and notes each one's error instead of stopping at the first."""

    def __init__(self, row: Row) -> None:
        self.row = row
        self.errors: dict[str, str] = {}

    def text(self, column: str) -> str:
        return self.row.get(column, "").strip()

    def code(self) -> str:
        code = " ".join(self.text("code").split())
        if not code:
            self.errors["code"] = _("The group has no code.")
        elif len(code) > LONGEST_CODE or not code.isprintable():
            self.errors["code"] = _("A code is plain text of at most %s characters.") % LONGEST_CODE
        return code

    def one_of(self, column: str, known: Iterable[str], default: str = "") -> str:
        value = self.text(column) or default
        return value if self._is_known(column, value, list(known)) else ""

    def _is_known(self, column: str, value: str, known: list[str]) -> bool:
        if value not in known:
            self.errors[column] = _("“%(value)s” is not one of: %(known)s.") % {
                "value": value[:LONGEST_ZONE],
                "known": ", ".join(known),
            }
        return value in known

    def accepted(self, name: str) -> frozenset[str]:
        values = [value.strip() for value in self.text(name).split("|") if value.strip()]
        known = CRITERIA[name].options
        if name == CYCLE:
            # A column of numbers with blanks in it is often saved as 1.0, 2.0.
            values = [re.sub(r"[.,]0+$", "", value) for value in values]
        if known:
            return frozenset(v for v in values if self._is_known(name, v, known))
        if any(len(value) > LONGEST_ZONE or not value.isprintable() for value in values):
            self.errors[name] = _("A zone is plain text of at most %s characters.") % LONGEST_ZONE
        return frozenset(values)

    def range(self, over_column: str, upto_column: str) -> tuple[Decimal | None, Decimal | None]:
        over, upto = self._amount(over_column, 3), self._amount(upto_column, 3)
        if over is not None and upto is not None and over >= upto:
            self.errors[upto_column] = _(
                "Impossible range: nothing is above %(over)s and at most %(upto)s."
            ) % {"over": self.text(over_column), "upto": self.text(upto_column)}
        return over, upto

    def price(self, column: str) -> Decimal:
        if self.text(column) in ("", *_DASHES):
            self.errors[column] = _("The price is missing.")
            return Decimal(0)
        return self._amount(column, 2) or Decimal(0)

    def fee(self, column: str) -> Decimal | None:
        return None if self.text(column) in _DASHES else self._amount(column, 2)

    def _amount(self, column: str, places: int) -> Decimal | None:
        text = self.text(column)
        value = number(text)
        if not text:
            return None
        if value is None:
            self.errors[column] = _("“%s” is not a number such as 7,23.") % text[:LONGEST_CODE]
        elif value < 0:
            self.errors[column] = _("%s is negative.") % text
        elif value != round(value, places):
            self.errors[column] = _("%(value)s has more than %(places)s decimal places.") % {
                "value": text,
                "places": places,
            }
        else:
            return value
        return None
