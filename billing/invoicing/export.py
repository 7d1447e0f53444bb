"""Invoices as plain records, for other systems."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from billing.invoicing.models import Invoice, InvoiceLine
from billing.rating.results import Item

LINE_COLUMNS = ("service", "item", "group", "quantity", "price", "net")
INVOICE_COLUMNS = (
    *("number", "kind", "contract", "customer", "issued", "due", "from", "to", "delivery"),
    *("net", "vat", "gross", "corrects"),
)


def in_order(invoices: QuerySet[Invoice]) -> Iterator[Invoice]:
    """Yield invoices in order of issue, with their lines, a few hundred in memory at a time."""
    return (
        invoices.select_related("corrects").prefetch_related("lines").order_by("pk").iterator(500)
    )


def record(invoice: Invoice) -> dict[str, Any]:
    values = (
        *(invoice.number, invoice.kind, invoice.buyer.contract, invoice.buyer.number),
        *(invoice.issued, invoice.due, invoice.first_day, invoice.last_day, invoice.delivery),
        *(invoice.net, invoice.vat, invoice.gross),
        invoice.corrects.number if invoice.corrects else None,
    )
    lines = [line_record(line) for line in invoice.lines.all()]
    return dict(zip(INVOICE_COLUMNS, values, strict=True)) | {"lines": lines}


def line_record(line: InvoiceLine) -> dict[str, Any]:
    quantity = _with_places(line.quantity, 4 if line.item == Item.FEE else 3)
    values = (line.service, line.item, line.group, quantity, _with_places(line.price, 2), line.net)
    found = dict(zip(LINE_COLUMNS, values, strict=True))
    found["vat_percent"] = _with_places(line.rate, 0)
    return found | {"side": line.side} if line.side else found


def _with_places(value: Decimal, places: int) -> Decimal:
    """The value with `places` decimals, or with more if rounding would lose a digit."""
    return round(value, places) if round(value, places) == value else value.normalize()


def table(invoices: QuerySet[Invoice]) -> Iterator[list[object]]:
    """A header, then a row for each line. Totals are on an invoice's first row only, to add up."""
    yield [*INVOICE_COLUMNS, *LINE_COLUMNS[:-1], "line_net", "side", "vat_percent"]
    for invoice in in_order(invoices):
        found = record(invoice)
        for line in found["lines"]:
            yield [
                *(found[name] for name in INVOICE_COLUMNS),
                *(line[name] for name in LINE_COLUMNS),
                line.get("side"),
                line["vat_percent"],
            ]
            found |= dict.fromkeys(("net", "vat", "gross"))
