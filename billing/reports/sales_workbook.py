"""The sales report as a spreadsheet for the accountant."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from billing.common.spreadsheets import xlsx_bytes
from billing.reports.sales import Sales
from tariffs.wording import SERVICES


def workbook(report: Sales) -> bytes:
    return xlsx_bytes({_("Sales"): _by_group(report), _("Against the ledger"): _by_month(report)})


def _by_group(report: Sales) -> Iterator[list[object]]:
    yield [
        *(_("Month"), _("Area"), _("Service"), _("Tariff group"), _("VAT rate"), "m³"),
        *(_("Net for use"), _("Net fees"), _("Net subsidies"), _("Net surcharges")),
        *(_("Net"), _("VAT"), _("Gross")),
    ]
    for key, sold in report.rows:
        yield [
            *(f"{key.month:%Y-%m}", key.area, SERVICES[key.service], key.group, key.vat_percent),
            *(sold.volume, sold.use, sold.fees, sold.subsidies, sold.surcharges),
            *(sold.net, sold.vat, sold.gross),
        ]


def _by_month(report: Sales) -> Iterator[list[object]]:
    yield [_("Month"), _("Net"), _("VAT"), _("Gross"), _("In the ledger"), _("Difference")]
    for one in report.months:
        sold = one.figures
        yield [f"{one.month:%Y-%m}", sold.net, sold.vat, sold.gross, one.ledger, one.difference]
    total = report.total
    yield [
        _("Total"),
        total.net,
        total.vat,
        total.gross,
        report.ledger,
        total.gross - report.ledger,
    ]
