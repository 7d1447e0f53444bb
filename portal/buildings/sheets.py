"""The table of buildings and a choice of invoices, as spreadsheets."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from django.db.models import QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.spreadsheets import xlsx_bytes
from billing.invoicing.models import Invoice
from billing.payments.queries import invoice_states
from billing.reports.buildings import Row, Totals
from portal.household.downloads import bill_rows, line_rows
from portal.slots import Badge


def alerts_of(row: Row) -> list[Badge]:
    found = []
    if row.leak:
        found.append(Badge(_("High use: a leak?"), "bad"))
    if row.flats_exceed_main:
        found.append(Badge(_("Flats exceed the main meter"), "warning"))
    if row.reading_waits:
        found.append(Badge(_("Reading under review"), "warning"))
    if row.read_by:
        found.append(Badge(_("Read by %s") % formats.day(row.read_by), "neutral"))
    return found


def table_workbook(rows: Sequence[Row]) -> bytes:
    return xlsx_bytes({_("Buildings"): _table_rows(rows)})


def _table_rows(rows: Sequence[Row]) -> Iterator[Sequence[object]]:
    names = (
        *(_("Supply address"), _("contract"), _("Customer no."), _("customer"), _("Left to pay")),
        *(_("Of which overdue"), _("Overpaid"), _("Use from"), _("Use up to"), _("Use in m³")),
        *(_("A year earlier"), _("Change in %"), _("Compared from"), _("Compared up to")),
        *(_("Main meter in m³"), _("Flats in m³"), _("Difference in m³"), _("Alerts")),
    )
    yield [capfirst(name) for name in names]
    for row in rows:
        contract, use, balance = row.contract, row.use, row.use.balance
        remarks = [_("Contract ended")] if row.ended else [one.label for one in alerts_of(row)]
        yield (
            contract.supply_address if contract else _("Outside the contracts"),
            *(contract and contract.number, row.customer.number, row.customer.name),
            *(row.owed, row.overdue, row.credit or None),
            *(*(use.days or (None, None)), use.volume, use.year_earlier, _tenths(row.change)),
            *(
                (*balance.days, balance.main, balance.flats, balance.difference)
                if balance
                else [None] * 5
            ),
            "; ".join(map(str, remarks)) or None,
        )
    total = Totals.of(rows)
    yield (
        *(_("Total"), None, None, None, total.owed, total.overdue, total.credit or None),
        *(None, None, total.volume, None, _tenths(total.change), None, None),
        *((total.main, total.flats, total.difference) if total.balanced else ()),
    )


def _tenths(percent: Decimal | None) -> Decimal | None:
    return None if percent is None else percent.quantize(Decimal("0.1"), ROUND_HALF_UP)


def invoices_workbook(chosen: QuerySet[Invoice], today: date) -> bytes:
    slim = chosen.defer("working_json", "seller_json").select_related("customer")
    listed = list(slim.prefetch_related("lines"))
    sheets = {_("Bills"): _invoice_rows(listed, today), _("Lines of bills"): line_rows(listed)}
    return xlsx_bytes(sheets)


def _invoice_rows(invoices: list[Invoice], today: date) -> Iterator[Sequence[object]]:
    """A customer's own sheet of bills, which ends in net, VAT and gross, with more columns."""
    states, (header, *rows) = invoice_states(invoices, today), bill_rows(invoices)
    yield (*header, _("Left to pay"), _("Customer no."), capfirst(_("customer")))
    for invoice, row in zip(invoices, rows, strict=True):
        yield (*row, states[invoice.pk].left, invoice.customer.number, invoice.customer.name)
    sums = [sum(getattr(one, name) for one in invoices) for name in ("net", "vat", "gross")]
    left = sum(state.left for state in states.values())
    yield (_("Total"), *[None] * (len(header) - 1 - len(sums)), *sums, left)
