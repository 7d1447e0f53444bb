"""Municipal units' identifiers, and putting a mended one on invoices that KSeF doesn't have."""

from django.db.models import Q

from billing.invoicing.models import Invoice
from billing.ksef.models import MunicipalUnit, Recipient


def check_digit(identifier: str) -> int:
    """An internal identifier's last digit: the other 14, weighted 1 and 3 in turn, modulo 10."""
    digits = identifier.replace("-", "")[:14]
    return sum(int(digit) * (3 if place % 2 else 1) for place, digit in enumerate(digits)) % 10


def is_mistyped(identifier: str) -> bool:
    return "-" in identifier and identifier[-1] != str(check_digit(identifier))


def mistyped() -> list[MunicipalUnit]:
    """Units that were entered before the check digit was checked."""
    return [unit for unit in MunicipalUnit.objects.all() if is_mistyped(unit.identifier)]


def name_anew(invoice: Invoice) -> None:
    """Give an invoice that is to be sent, and its unwritten corrections, today's unit."""
    if not (named := Recipient.objects.filter(pk=invoice.pk).first()):
        return
    unwritten = Q(invoice__ksef=None) | Q(invoice__ksef__digest="")
    rows = Recipient.objects.filter(Q(pk=invoice.pk) | Q(invoice__corrects=invoice) & unwritten)
    if unit := MunicipalUnit.objects.filter(customer=invoice.customer_id).first():
        rows.update(name=unit.name, identifier=unit.identifier)
    elif is_mistyped(named.identifier):
        rows.delete()


def named_on(invoice: Invoice) -> Recipient | None:
    """The unit that an invoice's XML names, and so its PDF and its pages too."""
    return Recipient.objects.filter(pk=invoice.pk).first() if invoice.buyer.nip else None
