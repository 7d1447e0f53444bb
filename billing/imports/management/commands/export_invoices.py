import csv
import json
import re
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand, day_argument, progress_bar
from billing.common.refusal import Refusal
from billing.common.spreadsheets import csv_cell, xlsx_bytes
from billing.contracts.models import Contract
from billing.delivery.documents import invoice_pdf
from billing.invoicing import export
from billing.invoicing.models import Invoice, InvoiceLine
from billing.ksef.fa3 import invoice_xml

# What one sheet holds, less its header.
MOST_XLSX_LINES = 1_048_575


class Command(StrugaCommand):
    help = "Print invoices in order of issue, and write their PDFs or KSeF files if asked."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--contract", metavar="ID", help="only this contract's")
        parser.add_argument("--since", type=day_argument, help="only those issued from this day")
        parser.add_argument("--until", type=day_argument, help="only those issued up to this day")
        parser.add_argument("--format", choices=["jsonl", "csv", "xlsx"], default="jsonl")
        parser.add_argument("--output", metavar="FILE", help="write here, not to standard output")
        parser.add_argument("--pdf", metavar="DIR", help="also write each invoice's PDF")
        parser.add_argument("--ksef-xml", metavar="DIR", help="also write each invoice as FA(3)")

    def handle(self, *args: Any, **options: Any) -> None:
        invoices = _chosen(options)
        try:
            # A reader such as `head` may have had enough, and the files are still wanted.
            with suppress(BrokenPipeError):
                if options["format"] == "xlsx":
                    self._write_workbook(invoices, options["output"])
                else:
                    self._write_text(invoices, options["format"], options["output"])
            named = invoices.filter(customer__anonymised_on=None)
            failures = [
                *_write_files(invoices, options["pdf"], "pdf", invoice_pdf),
                *_write_files(named, options["ksef_xml"], "xml", invoice_xml),
            ]
        except OSError as error:
            raise Refusal(
                _("%(name)s can't be written: %(cause)s.")
                % {"name": error.filename or options["output"], "cause": error.strerror}
            ) from None
        if failures:
            raise Refusal("\n".join([_("These invoices' files were not written:"), *failures]))

    def _text_output(self, path: str | None) -> AbstractContextManager[Any]:
        if path:
            return Path(path).open("w", encoding="utf-8", newline="")
        return nullcontext(self.stdout)

    def _write_text(self, invoices: QuerySet[Invoice], layout: str, path: str | None) -> None:
        with self._text_output(path) as output:
            if layout == "csv":
                rows = ([csv_cell(cell) for cell in row] for row in export.table(invoices))
                csv.writer(output, lineterminator="\n").writerows(rows)
                return
            for invoice in export.in_order(invoices):
                line = json.dumps(export.record(invoice), ensure_ascii=False, default=csv_cell)
                output.write(f"{line}\n")

    def _write_workbook(self, invoices: QuerySet[Invoice], path: str | None) -> None:
        if not path and sys.stdout.isatty():
            raise Refusal(_("A workbook can't be shown here. Give --output FILE."))
        if InvoiceLine.objects.filter(invoice__in=invoices).count() > MOST_XLSX_LINES:
            raise Refusal(
                _("A sheet holds at most %s lines. Use CSV, or --since and --until.")
                % formats.number(MOST_XLSX_LINES)
            )
        workbook = xlsx_bytes({_("Invoices"): export.table(invoices)})
        if path:
            Path(path).write_bytes(workbook)
        else:
            sys.stdout.buffer.write(workbook)


def _chosen(options: dict[str, Any]) -> QuerySet[Invoice]:
    # Invoices issued meanwhile are left out, so that the list and the files agree.
    latest = Invoice.objects.order_by("pk").values_list("pk", flat=True).last()
    invoices = Invoice.objects.filter(pk__lte=latest or 0)
    if (number := options["contract"]) is not None:
        if not Contract.objects.filter(number=number).exists():
            raise Refusal(_("There is no contract “%s”.") % number)
        invoices = invoices.filter(contract__number=number)
    if options["since"]:
        invoices = invoices.filter(issued__gte=options["since"])
    if options["until"]:
        invoices = invoices.filter(issued__lte=options["until"])
    return invoices


def _write_files(
    invoices: QuerySet[Invoice], where: str | None, suffix: str, make: Callable[[Invoice], bytes]
) -> Iterator[str]:
    """Write one file an invoice, and yield the cause for each that has none."""
    if not where:
        return
    Path(where).mkdir(parents=True, exist_ok=True)
    # Rendering writes to the database, so no cursor is kept open across it.
    keys = list(invoices.order_by("pk").values_list("pk", flat=True))
    for key in progress_bar(keys):
        invoice = Invoice.objects.get(pk=key)
        name = re.sub(r"[^A-Za-z0-9]+", "-", invoice.number)
        try:
            Path(where, f"{name}.{suffix}").write_bytes(make(invoice))
        except Refusal as refusal:
            yield f"{invoice.number}: {refusal}"
