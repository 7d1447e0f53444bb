"""What the gmina owes for a month: the subsidy lines of the invoices issued in it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils import translation

from billing.common.spreadsheets import xlsx_bytes
from billing.common.sums import ExactSum
from billing.contracts.parties import current_utility
from billing.delivery.pdf import render_pdf
from billing.invoicing.models import InvoiceLine
from billing.rating.days import DAY, Days, add_months
from billing.rating.results import Item
from billing.rating.rounding import ZERO, vat_on
from tariffs import wording
from tariffs.models import Area


@dataclass(frozen=True)
class ClaimRow:
    service: str
    group: str
    per_m3: Decimal
    vat_percent: Decimal
    volume: Decimal
    net: Decimal

    @property
    def service_name(self) -> str:
        return str(wording.SERVICES[self.service])


@dataclass(frozen=True)
class Claim:
    area: Area
    days: Days
    rows: tuple[ClaimRow, ...]

    @property
    def rates(self) -> list[tuple[Decimal, Decimal, Decimal]]:
        """Each VAT rate with its net and its VAT, which is worked out once, on the sum."""
        nets: dict[Decimal, Decimal] = defaultdict(Decimal)
        for row in self.rows:
            nets[row.vat_percent] += row.net
        return [(percent, net, vat_on(net, percent)) for percent, net in sorted(nets.items())]

    @property
    def net(self) -> Decimal:
        return sum((row.net for row in self.rows), ZERO)

    @property
    def vat(self) -> Decimal:
        return sum((vat for _percent, _net, vat in self.rates), ZERO)

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat


def _lines(area: Area, days: Days) -> QuerySet[InvoiceLine]:
    return InvoiceLine.objects.filter(
        item=Item.SUBSIDY, invoice__issued__range=days, invoice__contract__area=area
    )


def claim_for(area: Area, month: date) -> Claim:
    """An area's subsidy claim for a month. Corrections and reversed lines count when issued."""
    first = month.replace(day=1)
    days = Days(first, add_months(first, 1) - DAY)
    keys = ("service", "group", "price", "percent")
    lines = _lines(area, days).annotate(percent=Coalesce("vat_percent", "invoice__vat_percent"))
    sums = lines.values_list(*keys).order_by("-service", *keys[1:])
    rows = (
        ClaimRow(service, group, -price, round(percent, 2), volume, ZERO - amount)
        for service, group, price, percent, volume, amount in sums.annotate(
            volume=ExactSum("quantity", 4), amount=ExactSum("net")
        )
        if volume or amount
    )
    return Claim(area, days, tuple(rows))


def claim_pdf(claim: Claim, today: date) -> bytes:
    context = {
        "claim": claim,
        "utility": current_utility(),
        "day": today,
        "title": f"Rozliczenie dopłat gminy za {claim.days.first:%m.%Y}",
        "partial": today <= claim.days.last,
    }
    return render_pdf("reports/claim.html", context)


def claim_xlsx(claim: Claim) -> bytes:
    """A workbook of the claim's sums and the invoice lines behind them. It names no customer."""
    with translation.override("pl"):
        return xlsx_bytes({"Zestawienie": _summary(claim), "Pozycje faktur": _details(claim)})


def _summary(claim: Claim) -> Iterator[Sequence[object]]:
    yield ["Usługa", "Grupa", "Ilość (m³)", "Dopłata netto za m³", "Stawka VAT (%)", "Kwota (zł)"]
    for row in claim.rows:
        volume, per_m3 = round(row.volume, 3), round(row.per_m3, 2)
        yield [row.service_name, row.group, volume, per_m3, row.vat_percent, row.net]
    yield ["Razem netto", None, None, None, None, claim.net]
    for percent, _net, vat in claim.rates:
        yield ["VAT", None, None, None, percent, vat]
    yield ["Razem brutto", None, None, None, None, claim.gross]


def _details(claim: Claim) -> Iterator[Sequence[object]]:
    yield [
        *("Faktura", "Data wystawienia", "Miejscowość", "Usługa", "Grupa", "Od", "Do"),
        *("Ilość (m³)", "Dopłata netto za m³", "Kwota netto (zł)"),
    ]
    lines = _lines(claim.area, claim.days).order_by("invoice_id", "position")
    for number, issued, city, service, group, first, last, m3, price, net in lines.values_list(
        *("invoice__number", "invoice__issued", "invoice__contract__supply_city", "service"),
        *("group", "first_day", "last_day", "quantity", "price", "net"),
    ).iterator():
        name = str(wording.SERVICES[service])
        yield [number, issued, city, name, group, first, last, round(m3, 3), round(-price, 2), -net]
