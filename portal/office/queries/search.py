"""One search over customers, contracts, meters and invoices."""

import re
from dataclasses import dataclass

from django.db.models import Case, Q, QuerySet, When

from billing.common.formats import fold
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from billing.metering.models import Installation

MOST_CHARACTERS = 200
MOST_WORDS = 10
MOST_LISTED = 20


@dataclass(frozen=True)
class Found:
    """`customers` have no contract; the others are found through theirs."""

    contracts: QuerySet[Contract]
    customers: list[Customer]
    meters: list[Installation]
    invoices: list[Invoice]


def tidy(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:MOST_CHARACTERS]).split())


def _nip(text: str) -> str:
    digits = re.sub(r"[ -]", "", text.upper().removeprefix("PL"))
    return digits if re.fullmatch(r"[0-9]{10}", digits) else ""


def _words(text: str) -> list[str]:
    return fold(text.replace(",", " ")).split()[:MOST_WORDS]


def _named_customers(text: str) -> QuerySet[Customer]:
    """Those whose number or NIP is exactly this text."""
    named = Q(nip=nip) if (nip := _nip(text)) else Q(pk__in=[])
    if re.fullmatch(r"[0-9]{1,16}", text):
        named |= Q(serial=int(text))
    return Customer.objects.filter(named)


def _meters(text: str) -> QuerySet[Installation]:
    spellings = {text, text.upper()}
    bare = {spelling.lstrip("0") for spelling in spellings}
    found = Installation.objects.filter(
        Q(meter__bare_number__in=bare) | Q(meter__radio_id__in=spellings)
    )
    return found.select_related("meter", "contract__customer").order_by("-first_day")


def _invoices(text: str) -> QuerySet[Invoice]:
    """The zeros that pad a number may be left out, and its slashes may be any separator."""
    parts = re.fullmatch(r"([A-Z]{1,4})\W*([0-9]{4})\W+([0-9]{1,9})", text.upper())
    number = f"{parts[1]}/{parts[2]}/{int(parts[3]):06d}" if parts else text
    return Invoice.objects.filter(number=number).select_related("customer")


def find_contracts(text: str) -> QuerySet[Contract]:
    """Each word may be in the contract or in its customer. Exact numbers come first."""
    words = _words(text)
    if not words:
        return Contract.objects.none()
    exact = (
        Q(number__in={text, text.upper()})
        | Q(customer__in=_named_customers(text))
        | Q(pk__in=_meters(text).values("contract"))
    )
    worded = Q()
    for word in words:
        worded &= Q(search_text__contains=word) | Q(customer__search_text__contains=word)
    found = Contract.objects.filter(worded | exact).select_related("customer")
    return found.order_by(Case(When(exact, then=0), default=1), "customer__serial", "pk")


def search(text: str) -> Found:
    if not _words(text):
        return Found(Contract.objects.none(), [], [], [])
    worded = Q(*(Q(search_text__contains=word) for word in _words(text)))
    alone = Customer.objects.filter(worded | Q(pk__in=_named_customers(text)), contracts=None)
    return Found(
        find_contracts(text),
        list(alone[:MOST_LISTED]),
        list(_meters(text)[:MOST_LISTED]),
        list(_invoices(text)),
    )
