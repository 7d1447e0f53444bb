"""One search over customers, contracts and meters."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Q, QuerySet, Value
from django.db.models.functions import StrIndex
from django.db.models.lookups import GreaterThan

from billing.common.bulk import id_list
from billing.common.formats import fold
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from billing.ledger.numbers import key_of
from billing.ledger.open_items import standing_items
from billing.metering.models import Installation
from billing.payments.documents import Named, documents_in

MOST_CHARACTERS = 200
MOST_WORDS = 10
MOST_LISTED = 20
# A shorter exact match may also be a house number or part of a word, so words are searched too.
SHORTEST_SURE_NUMBER = 5


@dataclass(frozen=True)
class Found:
    """Search results. `contracts` are ids; `customers` are only those who have no contract."""

    contracts: list[int]
    customers: list[Customer]
    meters: list[Installation]


def tidy(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:MOST_CHARACTERS]).split())


def _nip(text: str) -> str:
    digits = re.sub(r"[ -]", "", text.upper().removeprefix("PL"))
    return digits if re.fullmatch(r"[0-9]{10}", digits) else ""


def _words(text: str) -> list[str]:
    return fold(text.replace(",", " ")).split()[:MOST_WORDS]


def _named_customers(text: str) -> QuerySet[Customer]:
    """The customers whose number or NIP is exactly this text."""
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


def _documents(text: str) -> list[Named]:
    """The documents whose number is all that the text says, but for a word before it."""
    if not any(map(str.isdigit, text)):
        return []
    key = key_of(text)
    spellings = {key, re.sub(r"^(?:faktura|fv)/", "", key)}
    return [named for named in documents_in([text])[text] if key_of(named.number) in spellings]


def document_number(text: str) -> str:
    """An invoice number as stored, from text that may lack zeros or use other separators."""
    if Contract.objects.filter(number=text).exists():
        # An invoice may be numbered 12/2026 too, and is then found as “FV 12/2026”.
        return ""
    for named in _documents(text):
        if Invoice.objects.filter(entry=named.entry_id).exists():
            return named.number
    parts = re.fullmatch(r"([A-Z]{1,4})\W*([0-9]{4})\W+([0-9]{1,9})", text.upper())
    return f"{parts[1]}/{parts[2]}/{int(parts[3]):06d}" if parts else text


def _matching_words(words: list[str]) -> tuple[list[int], list[int]]:
    """The ids of contracts, and of customers with none, that have every word.

    Each table is scanned once, for the longest word: joining the two is much slower.
    """
    # On PostgreSQL this is faster than LIKE.
    longest = Q(GreaterThan(StrIndex("search_text", Value(max(words, key=len))), 0))
    people = Customer.objects.order_by().values_list("pk", "serial", "search_text")
    customers = {key: (serial, text) for key, serial, text in people.filter(longest)}
    contracts = Contract.objects.filter(longest | Q(customer__in=id_list(customers)))
    rows = list(contracts.order_by().values_list("customer", "pk", "search_text"))
    owners = {owner for owner, _key, _text in rows}
    others = people.filter(pk__in=id_list(owners - customers.keys()))
    customers |= {key: (serial, text) for key, serial, text in others}

    def has_all(owner: int, more: str = "") -> bool:
        return all(word in customers[owner][1] or word in more for word in words)

    found = sorted((customers[owner][0], key) for owner, key, text in rows if has_all(owner, text))
    alone = [key for key in customers.keys() - owners if has_all(key)]
    return [key for _serial, key in found], sorted(alone, key=customers.__getitem__)


def contracts_with(ids: Iterable[int]) -> list[Contract]:
    """The contracts with these ids, in the same order, with their customers."""
    found = Contract.objects.select_related("customer").in_bulk(keys := list(ids))
    return [found[key] for key in keys]


def search(text: str) -> Found:
    """Find by exact number first, then by words, which may be in the contract or its customer."""
    words = _words(text)
    if not words:
        return Found([], [], [])
    named, meters = list(_named_customers(text).values_list("pk", flat=True)), list(_meters(text))
    # An old system's invoice has no page, so its number finds the customer.
    old = standing_items().filter(key=key_of(text)).values_list("entry__customer", flat=True)
    named += old if any(map(str.isdigit, text)) else []
    exact = Contract.objects.filter(
        Q(number__in={text, text.upper()})
        | Q(customer__in=named)
        | Q(pk__in=[meter.contract_id for meter in meters])
    )
    numbered = sorted(exact.order_by().values_list("pk", flat=True))
    is_sure = numbered and len(text) >= SHORTEST_SURE_NUMBER
    by_words, alone = ([], []) if is_sure else _matching_words(words)
    customers = Customer.objects.filter(pk__in=[*named, *alone[:MOST_LISTED]], contracts=None)
    return Found(list(dict.fromkeys([*numbered, *by_words])), list(customers), meters[:MOST_LISTED])
