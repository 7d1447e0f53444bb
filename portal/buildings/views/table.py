from collections.abc import Callable
from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from billing.reports.buildings import Row, Totals, building_rows
from portal.accounts.access import customers_of, login_view
from portal.buildings import sheets
from portal.buildings.forms import TableForm
from portal.ui.downloads import download
from portal.ui.paging import page_of

# The greatest comes first, and rows without the figure last.
FIGURES: dict[str, Callable[[Row], Decimal | int | None]] = {
    "naleznosc": lambda row: row.owed,
    "zaleglosc": lambda row: row.overdue,
    "zuzycie": lambda row: row.use.volume,
    "zmiana": lambda row: row.change,
    "roznica": lambda row: abs(row.use.balance.difference) if row.use.balance else None,
    "uwagi": lambda row: row.alerts + 10 * row.leak,
}


def _rows(request: HttpRequest, form: TableForm) -> list[Row]:
    rows = building_rows(customers_of(request.user), timezone.localdate(), form.query)
    if figure := FIGURES.get(form.order):
        rows.sort(key=lambda row: (figure(row) is None, -(figure(row) or 0)))
    return rows


@login_view
def table(request: HttpRequest) -> HttpResponse:
    form = TableForm(request.GET)
    rows = _rows(request, form)
    page = page_of(request, rows)
    context = {
        "form": form,
        "page": page,
        "rows": [(row, sheets.alerts_of(row)) for row in page],
        "totals": Totals.of(rows),
        "any_flats": any(row.use.has_flats for row in rows),
    }
    return render(request, "buildings/table.html", context)


@login_view
def sheet(request: HttpRequest) -> HttpResponse:
    workbook = sheets.table_workbook(_rows(request, TableForm(request.GET)))
    return download(workbook, f"budynki-{timezone.localdate()}.xlsx")
