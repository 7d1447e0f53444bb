"""A customer's downloads: bills as ZIP or XLSX, use as CSV, and all their data as JSON."""

import json
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from typing import IO, Any

from django.contrib.auth.models import User
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.spreadsheets import csv_bytes, xlsx_bytes
from billing.contracts.facts import FACT_NAMES
from billing.contracts.models import Contract, Customer
from billing.delivery import documents, storage
from billing.invoicing import wording
from billing.invoicing.models import Invoice
from billing.metering.queries import readings_for_customer
from billing.metering.usage import MonthOfUse
from portal import slots
from portal.accounts.copies import for_reader

# Rendering takes about half a second a bill, so one request renders only this many.
RENDERED_AT_ONCE = 6
BILLS_IN_A_ZIP = 500


def render_some(invoices: Sequence[Invoice]) -> int:
    """Render a few missing PDFs; return how many remain. Load `invoices` with `document`."""
    missing, rendered = [one for one in invoices if not hasattr(one, "document")], 0
    for index, invoice in enumerate(missing):
        if rendered == RENDERED_AT_ONCE:
            return len(missing) - index
        try:
            invoice.document = documents.invoice_document(invoice)
            rendered += 1
        except documents.NotReady:
            continue
    return 0


def bills_zip(invoices: Sequence[Invoice], reader: User | None = None) -> IO[bytes]:
    """A ZIP of the stored PDFs, with a text file listing any missing."""
    file, absent = tempfile.TemporaryFile(), []  # noqa: SIM115 (the response closes it)
    with zipfile.ZipFile(file, "w") as archive:
        for invoice in invoices:
            if not hasattr(invoice, "document"):
                absent.append(f"{invoice}: {waiting_for_ksef()}")
                continue
            try:
                pdf = storage.read(invoice.document)
                pdf = for_reader(reader, invoice, pdf) if reader else pdf
                archive.writestr(documents.file_name(invoice), pdf)
            except Refusal:
                absent.append(f"{invoice}: {unreadable()}")
        if absent:
            archive.writestr("brakujace-faktury.txt", "\r\n".join(absent))
    file.seek(0)
    return file


def waiting_for_ksef() -> str:
    return _("The PDF will be ready once KSeF, the national e-invoice system, has taken this bill.")


def unreadable() -> str:
    return _("We can't open this PDF right now. Please contact our office.")


def bills_workbook(invoices: QuerySet[Invoice]) -> bytes:
    listed = list(invoices.defer("working_json", "seller_json").prefetch_related("lines"))
    return xlsx_bytes({_("Bills"): bill_rows(listed), _("Lines of bills"): line_rows(listed)})


def _header(*names: str) -> list[str]:
    return [capfirst(name) for name in names]


def bill_rows(invoices: list[Invoice]) -> Iterator[Sequence[object]]:
    yield _header(
        *(_("number"), _("kind"), _("contract"), _("Supply address"), _("issue date")),
        *(_("due date"), _("first day"), _("last day"), _("net"), _("VAT"), _("gross")),
    )
    for x in invoices:
        yield (
            *(x.number, x.get_kind_display(), x.buyer.contract, x.buyer.supply, x.issued),
            *(x.due, x.first_day, x.last_day, x.net, x.vat, x.gross),
        )


def line_rows(invoices: list[Invoice]) -> Iterator[Sequence[object]]:
    yield _header(
        *(_("number"), _("item"), _("side"), _("tariff group"), _("first day"), _("last day")),
        *(_("quantity"), _("unit"), _("net price"), _("net")),
    )
    for invoice in invoices:
        for row in invoice.lines.all():
            line = row.as_line()
            yield (
                *(invoice.number, wording.line_name(line), row.get_side_display(), row.group),
                *(*line.days, row.quantity, wording.line_unit(line), row.price, row.net),
            )


def use_csv(months: Sequence[MonthOfUse], less_flats: bool = False) -> bytes:
    used = _("Use less the flats', in m³") if less_flats else _("Use in m³")
    header = [_("Month"), used, _("Days read"), _("Litres a day"), _("A year earlier")]
    rows = [
        (
            f"{use.days.first:%Y-%m}",
            use.volume,
            use.known_days,
            round(use.volume * 1000 / use.known_days),
            month.year_earlier.volume if month.year_earlier.known_days else None,
        )
        for month in months
        if (use := month.use).known_days
    ]
    return csv_bytes([header, *rows])


def personal_data(customer: Customer) -> bytes:
    """All that is kept about a customer, as JSON. Features add their own sections."""
    hidden = ("id", "serial", "search_text")
    details = [field.name for field in Customer._meta.fields if field.name not in hidden]
    invoices = customer.invoices.order_by("pk").prefetch_related("lines")
    data = {
        "customer": {name: getattr(customer, name) for name in details},
        "earlier_details": list(customer.history.values("history_date", *details)[1:]),
        "contracts": [_contract(one) for one in customer.contracts.select_related("area")],
        "invoices": [_invoice(invoice) for invoice in invoices],
        "account": list(
            customer.entries.order_by("pk").values("kind", "day", "due", "amount", "reference")
        ),
        "notices": list(customer.notices.order_by("pk").values("topic", "subject", "body")),
    }
    for sections in slots.PERSONAL_DATA:
        data |= sections(customer)
    return json.dumps(data, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1).encode()


def _contract(contract: Contract) -> dict[str, Any]:
    meters = ("meter__number", "role", "fitted", "initial", "removed", "final")
    readings = ("meter__number", "day", "value", "source", "state", "note")
    alerts = ("first_day", "last_day", "daily_m3", "usual_daily_m3")
    consents = ("delivery", "valid_from", "text", "given_by", "created_at")
    return {
        "number": contract.number,
        "area": contract.area.name,
        "supply_address": contract.supply_address,
        "from": contract.starts,
        "to": contract.last_day,
        "terms": list(contract.facts.values("valid_from", *FACT_NAMES)),
        "meters": list(contract.installations.values(*meters)),
        "readings": list(readings_for_customer(contract).values(*readings)),
        "alerts": list(contract.alerts.values(*alerts)),
        "consents": list(contract.consents.values(*consents)),
    }


def _invoice(invoice: Invoice) -> dict[str, Any]:
    head = ("number", "kind", "issued", "due", "first_day", "last_day", "net", "vat", "gross")
    line = ("side", "service", "item", "group", "quantity", "price", "net")
    return {name: getattr(invoice, name) for name in head} | {
        "buyer": invoice.buyer_json,
        "lines": [{name: getattr(row, name) for name in line} for row in invoice.lines.all()],
    }
