"""Names and addresses in the parts of a document that have little room. None is ever cut short."""

from dataclasses import dataclass
from typing import Any

from django import template

from billing.contracts.addresses import Address
from billing.delivery.fitting import Box, Fit, Text, fit
from billing.invoicing.snapshots import Buyer, Seller
from billing.ksef.models import MunicipalUnit, Recipient

register = template.Library()

# These follow print.css. The window can't grow, so its type shrinks as far as it must.
WINDOW = Box(width=72, height=30, line_height=1.25, largest=10, smallest=3)
PARTIES = Box(width=90, height=37, line_height=1.3, largest=8, smallest=6.5)
SLIP_TITLE = Box(width=95, height=3.7, line_height=1.3, largest=8, smallest=6.5)
SLIP_ROW = Box(width=138, height=3.7, line_height=1.3, largest=8, smallest=6.5)
# The slip's height with nothing in the three rows that may grow.
SLIP_FRAME = 31


@register.inclusion_tag("delivery/_window.html")
def window(name: str, address: Address | None, unit: str = "") -> dict[str, Any]:
    """The envelope's address. A municipal unit follows its gmina, as the post may go to either."""
    lines = [line for line in (unit, *(address.lines if address else ())) if line]
    return {"name": name, "lines": lines, "fit": fit([Text(name, True), *map(Text, lines)], WINDOW)}


@register.simple_tag
def window_fit(text: str) -> Fit:
    """For an address that was typed as lines of text."""
    return fit([Text(line or ".") for line in text.splitlines()], WINDOW)


@register.simple_tag
def unit_of(customer_number: str) -> str:
    units = MunicipalUnit.objects.filter(customer__number=customer_number)
    return units.values_list("name", flat=True).first() or ""


@register.simple_tag
def parties_fit(seller: Seller, buyer: Buyer, unit: Recipient | None) -> Fit:
    texts = [Text(seller.name), Text(str(seller.address)), Text(seller.nip)]
    texts += [Text(buyer.name, True), Text(str(buyer.address)), Text(buyer.nip)]
    texts += [Text(str(buyer.supply)), Text(f"Umowa {buyer.contract}")]
    if unit:
        texts += [Text(unit.name, True), Text(unit.identifier)]
    return fit(texts, PARTIES)


@dataclass(frozen=True)
class Slip:
    title: Fit
    payee: Fit
    payer: Fit

    @property
    def style(self) -> str:
        return f"height: {SLIP_FRAME + sum(row.height for row in vars(self).values()):.1f}mm"


@register.simple_tag
def slip_fit(title: str, seller: Seller, buyer: Buyer) -> Slip:
    return Slip(
        fit([Text(title)], SLIP_TITLE),
        fit([Text(seller.name or ".")], SLIP_ROW),
        fit([Text(f"{buyer.name}, {buyer.address}")], SLIP_ROW),
    )
