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
from billing.repricing.assessment import Assessment
from billing.repricing.price_list import period_days
from tariffs import sheet, wording
from tariffs.criteria import CRITERIA
from tariffs.sheet import Finding, Row

TERMS = (*sheet.CRITERIA_COLUMNS, "fee_per", *sheet.ADVICE_COLUMNS)


@dataclass
class Remark:
    """One message, with each (label, cell id) that it is about."""

    id: str
    message: str
    places: list[tuple[str, str]] = field(default_factory=list)


def cell_id(key: str, column: str) -> str:
    return f"cell-{key}-{column or 'code'}"


def remarks(findings: Iterable[Finding], rows: Mapping[str, Row], prefix: str) -> list[Remark]:
    """Findings gathered by message, as a misprint is often repeated down a column."""
    keys, found = list(rows), dict[str, Remark]()
    for finding in findings:
        remark = found.setdefault(
            finding.message, Remark(f"{prefix}-{len(found)}", finding.message)
        )
        if finding.row is not None:
            key = keys[finding.row]
            remark.places.append(
                (place_name(rows[key], finding.column), cell_id(key, finding.column))
            )
    return list(found.values())


def place_name(row: Row, column: str) -> str:
    service = str(wording.SERVICES.get(row["service"], "")).lower()
    details = ", ".join(filter(None, [service, sheet.column_label(column)]))
    return f"{row['code'] or '?'} ({details})"


def cell_text(column: str, text: str) -> str:
    """A stored cell as the reader writes it."""
    figure = sheet.number(text)
    if figure is None or column in ("code", *CRITERIA):
        return text
    # Without a mark between thousands, which in English would read back as a decimal comma.
    needed = len(f"{figure.normalize():f}".partition(".")[2])
    return number_format(figure, max(needed, 0 if column in TERMS else 2))


def changes(amendments: Iterable[Sequence[str]]) -> list[tuple[str, ...]]:
    """An erratum's cells as (place, before, after)."""
    return [
        (
            place_name({"service": service, "code": code}, column),
            *(_options(column).get(text) or cell_text(column, text) for text in (before, after)),
        )
        for service, code, column, before, after in amendments
    ]


def _options(column: str) -> dict[str, str]:
    """Every value that a listed column can have, each combination included."""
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
        return {cell: remark for remark in every for _label, cell in remark.places}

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
            value = "|".join(sorted(value.split("|"))) or ("period" if column == "fee_per" else "")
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
