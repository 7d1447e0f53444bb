"""Sums of invoice lines by what was sold, for dry runs and the sales report."""

from dataclasses import dataclass
from decimal import Decimal

from billing.ledger.allocation import NOTHING
from billing.rating.results import Item


@dataclass
class Figures:
    """Net amounts by what was sold, with the volume and the VAT."""

    volume: Decimal = Decimal("0.000")
    use: Decimal = NOTHING
    fees: Decimal = NOTHING
    subsidies: Decimal = NOTHING
    surcharges: Decimal = NOTHING
    vat: Decimal = NOTHING

    @property
    def net(self) -> Decimal:
        return self.use + self.fees + self.subsidies + self.surcharges

    @property
    def gross(self) -> Decimal:
        return self.net + self.vat

    def add_line(self, item: str, quantity: Decimal, net: Decimal) -> None:
        if item == Item.FEE:
            self.fees += net
        elif item == Item.SUBSIDY:
            self.subsidies += net
        elif item == Item.SURCHARGE:
            self.surcharges += net
        elif item == Item.CHARGE:
            # A rebate in złoty lowers what the use cost, but not its volume.
            self.use += net
        else:
            self.use += net
            self.volume += round(quantity, 3)

    def add(self, other: "Figures") -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)
