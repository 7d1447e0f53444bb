"""Searching a login's own contracts and customers. Contact details are left out, for guests."""

import re
from collections.abc import Sequence
from typing import TypeVar

from django.db.models import QuerySet

from billing.common.bulk import id_list
from billing.common.formats import fold
from billing.contracts.models import Contract, Customer

# A number this short is a house's or a flat's, and "Polna 10" must not find customer 100012.
LONGEST_HOUSE_NUMBER = 3
MOST_WORDS = 8

Row = TypeVar("Row", Contract, Customer)


def contracts_found(contracts: QuerySet[Contract], query: str) -> QuerySet[Contract]:
    """By supply address, by the contract's or a meter's number, or by the customer's name."""
    names = ("number", "supply_street", "supply_city", "customer__number", "customer__name")
    codes = ("supply_postcode", "customer__nip", "installations__meter__number")
    return _found(contracts, query, names, codes)


def customers_found(customers: QuerySet[Customer], query: str) -> QuerySet[Customer]:
    return _found(customers, query, ("number", "name", "street", "city"), ("postcode", "nip"))


def _found(
    rows: QuerySet[Row], query: str, names: Sequence[str], codes: Sequence[str]
) -> QuerySet[Row]:
    """The rows that have each word in one of these fields. `codes` hold no house numbers."""
    words = fold(query.replace(",", " ")).split()[:MOST_WORDS]
    if not words:
        return rows
    found = set()
    for key, *values in rows.values_list("pk", *names, *codes):
        texts = [fold(value or "") for value in values]
        named, coded = " ".join(texts[: len(names)]), " ".join(texts[len(names) :])
        if all(_has(word, named, coded) for word in words):
            found.add(key)
    return rows.filter(pk__in=id_list(found))


def _has(word: str, names: str, codes: str) -> bool:
    if len(word) <= LONGEST_HOUSE_NUMBER and any(map(str.isdigit, word)):
        return bool(re.search(rf"(?<![0-9]){re.escape(word)}(?![0-9])", names))
    return word in names or word in codes
