"""A draft's grid and findings, laid out for the templates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

from django.utils.formats import number_format
from django.utils.text import capfirst
from django.utils.translation import pgettext

from billing.rating.rounding import gross_of
from billing.tariff_changes.assessment import Assessment
from billing.tariff_changes.price_list import period_days
from tariffs import sheet, wording
from tariffs.criteria import CRITERIA
from tariffs.sheet import Finding, Row

TERMS = (*sheet.CRITERIA_COLUMNS, "fee_per", *sheet.ADVICE_COLUMNS)


@dataclass
class Remark:
    """One message. `places` gives, by service and column, each (code, cell id) that it is about."""

    id: str
    message: str
    places: dict[str, list[tuple[str, str]]] = field(default_factory=dict)


def cell_id(key: str, column: str) -> str:
    return f"cell-{key}-{column or 'code'}"


def remarks(findings: Iterable[Finding], rows: Mapping[str, Row], prefix: str) -> list[Remark]:
    """Findings gathered by message, as a misprint is often repeated down a column."""
    keys, found = list(rows), dict[str, Remark]()
    for one in findings:
        remark = found.setdefault(one.message, Remark(f"{prefix}-{len(found)}", one.message))
        if one.row is not None:
            key = keys[one.row]
            cells = remark.places.setdefault(_place(rows[key]["service"], one.column), [])
            cells.append((rows[key]["code"] or "?", cell_id(key, one.column)))
    return list(found.values())


def _place(service: str, column: str) -> str:
    parts = [str(wording.SERVICES.get(service, "")), sheet.column_label(column)]
    return ", ".join(filter(None, parts))


def cell_text(column: str, text: str) -> str:
    """A stored cell's text for display, with a figure in the current language's format."""
    figure = sheet.number(text) if sheet.is_numeric(column) else None
    # Without a mark between thousands, which in English would read back as a decimal comma.
    return text if figure is None else number_format(f"{figure:f}")


def changes(amendments: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
    """An erratum's changed cells as (place, before, after)."""
    return [
        (
            f"{code} · {_place(service, column)}",
            *(_options(column).get(text) or cell_text(column, text) for text in (before, after)),
        )
        for service, code, column, before, after in amendments
    ]


def _options(column: str) -> dict[str, str]:
    """A column's choices by value, combinations included. Empty if its cells are typed in."""
    if column in ("service", "fee_per"):
        known = wording.SERVICES if column == "service" else wording.FEE_PER
        return {value: str(label) for value, label in known.items()}
    values = list(CRITERIA[column].values) if column in CRITERIA else []
    if not values:
        return {}
    return {"": pgettext("criterion", "any")} | {
        "|".join(sorted(some)): " / ".join(wording.value_text(column, value) for value in some)
        for count in range(1, len(values))
        for some in combinations(values, count)
    }


class GridLayout:
    def __init__(self, assessment: Assessment) -> None:
        self.assessment, self.grid = assessment, assessment.grid
        self.figures = sheet.figure_columns(assessment.draft.periods)
        self.periods = period_days(assessment.spec)
        self.errors = remarks(assessment.errors, self.grid.rows, "error")
        self.doubts = remarks(assessment.doubts, self.grid.rows, "doubt")
        self.labels = {name: sheet.column_label(name) for name in sheet.columns(len(self.periods))}
        self.options = {name: _options(name) for name in self.labels}

    @property
    def term_labels(self) -> list[str]:
        return [capfirst(self.labels[name]) for name in TERMS]

    @cached_property
    def _marks(self) -> dict[str, Remark]:
        every = [*self.doubts, *self.errors]
        return {
            cell: remark
            for remark in every
            for cells in remark.places.values()
            for _code, cell in cells
        }

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [self._row(key, row) for key, row in self.grid.rows.items()]

    @property
    def blank_row(self) -> dict[str, Any]:
        return self._row("new", dict.fromkeys(self.labels, "") | {"service": "water"})

    def _row(self, key: str, row: Row) -> dict[str, Any]:
        def cells(columns: Sequence[str], view: str = "") -> list[dict[str, Any]]:
            return [self._cell(key, row, column) | {"view": view} for column in columns]

        return {
            "key": key,
            "cells": [
                *cells(["code", "service"]),
                *cells(self.figures, "prices"),
                *cells(TERMS, "terms"),
            ],
        }

    def _cell(self, key: str, row: Row, column: str) -> dict[str, Any]:
        value, options = cell_text(column, row[column]), self.options[column]
        if options:
            # A value from a faulty sheet stays on show until someone chooses another.
            options = options if value in options else options | {value: value}
        net = sheet.number(row[column]) if column in self.figures else None
        remark = self._marks.get(cell_id(key, column))
        return {
            "id": cell_id(key, column),
            "column": column,
            "label": f"{row['code']}: {self.labels[column]}".removeprefix(": "),
            "value": value,
            "options": options,
            "gross": None if net is None else gross_of(net, self.assessment.vat),
            "remark": remark,
            "tone": remark.id.partition("-")[0] if remark else "",
            "carried": (key, column) in self.grid.carried,
        }
