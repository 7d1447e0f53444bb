"""A document's net and VAT, before and after. Only a correction has anything before."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from billing.invoicing.models import Invoice
from billing.rating.results import Line
from billing.rating.rounding import ZERO
from billing.rating.vat import rate_of, vat_of


@dataclass(frozen=True)
class Totals:
    percent: Decimal
    net_before: Decimal
    vat_before: Decimal
    net_after: Decimal
    vat_after: Decimal

    @classmethod
    def of(cls, before: Sequence[Line], after: Sequence[Line], percent: Decimal) -> "Totals":
        net_before, net_after = (sum((x.net for x in side), ZERO) for side in (before, after))
        return cls(percent, net_before, vat_of(before, percent), net_after, vat_of(after, percent))

    @classmethod
    def by_rate(cls, invoice: Invoice) -> list["Totals"]:
        """A document's totals at each VAT rate on its lines, the highest first."""
        sides, own = (invoice.lines_before, invoice.lines_after), invoice.vat_percent
        found = []
        for percent in sorted({rate_of(x, own) for side in sides for x in side} or {own})[::-1]:
            before, after = ([x for x in side if rate_of(x, own) == percent] for side in sides)
            found.append(cls.of(before, after, percent))
        return found

    @property
    def net(self) -> Decimal:
        return self.net_after - self.net_before

    @property
    def vat(self) -> Decimal:
        return self.vat_after - self.vat_before

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat

    @property
    def gross_before(self) -> Decimal:
        return self.net_before + self.vat_before

    @property
    def gross_after(self) -> Decimal:
        return self.net_after + self.vat_after
