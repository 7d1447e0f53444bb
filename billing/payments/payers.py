"""Whether a payment's payer, account and amount bear out the document that its title names.

A number in a title can be mistyped, or be that of an old system's invoice to somebody else.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property

from django.db.models import Q

from billing.common.bulk import id_list
from billing.common.formats import fold
from billing.contracts.models import Customer
from billing.ledger.allocation import BROUGHT_IN, Account, total_left
from billing.ledger.models import Entry
from billing.ledger.queries import accounts, chunks
from billing.payments.documents import Named
from billing.payments.models import Booking, Payment

_COMMON_WORDS = frozenset({"spolka", "firma", "zaklad", "wspolnota", "mieszkaniowa", "oraz"})
# Of the other customers that fit a payment in one way, only so many have their accounts read.
_MOST_RIVALS = 10
_RECENT = timedelta(days=90)


def name_words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]{3,}", fold(name))) - _COMMON_WORDS


def _words(name: str) -> set[str]:
    """With numbers too, which are all that tells one housing association from the next."""
    return set(re.findall(r"[a-z]{3,}|[0-9]+", fold(name))) - _COMMON_WORDS


def same_name(payer: str, customer: Customer) -> bool:
    words = name_words(customer.name)
    return bool(words) and len(words & name_words(payer)) >= min(len(words), 2)


def is_named_in_full(payer: str, customer: Customer) -> bool:
    words = _words(customer.name)
    return bool(words) and words <= _words(payer)


class Names:
    """All customers by the words of their names. It is read once, and only if it is needed."""

    @cached_property
    def _index(self) -> tuple[dict[str, list[int]], dict[int, int]]:
        by_word, lengths = defaultdict(list), {}
        for key, name in Customer.objects.order_by("pk").values_list("pk", "name").iterator():
            lengths[key] = len(words := _words(name))
            for word in words:
                by_word[word].append(key)
        return by_word, lengths

    def closer_than(self, payer: str, customer: Customer) -> list[int]:
        """The customers whose names fit the payer better than this one's."""
        if not (words := _words(payer)):
            return []
        by_word, lengths = self._index
        shared = Counter(key for word in words for key in by_word.get(word, ()))
        own = len(words & _words(customer.name))
        return [key for key, n in shared.most_common() if n > own and n >= min(lengths[key], 2)]


@dataclass(frozen=True)
class Claim:
    """A title's word that a payment is this customer's, for these documents of theirs."""

    payment: Payment
    customer: Customer
    documents: tuple[Named, ...]


def doubted(claims: Sequence[Claim], today: date, names: Names) -> list[Claim]:
    """The claims against which the payer, their account or the amount points at someone else."""
    claims = [one for one in claims if not is_named_in_full(one.payment.payer, one.customer)]
    if not claims:
        return []
    paid_for = _paid_for({one.payment.payer_account for one in claims} - {""})
    own = _accounts((one.customer.pk for one in claims), today)
    fitting = [_fits(one, own[one.customer.pk]) for one in claims]
    amounts = {one.payment.amount for one, fits in zip(claims, fitting, strict=True) if not fits}
    billed = _billed(amounts, today)
    suspects = []
    for claim, fits in zip(claims, fitting, strict=True):
        payment, key = claim.payment, claim.customer.pk
        known = paid_for[payment.payer_account]
        namesakes = names.closer_than(payment.payer, claim.customer)[:_MOST_RIVALS]
        if key in known and not namesakes:
            continue
        # A post office pays for many from one account, which then says nothing.
        by_account = [*known - {key}] if len(known) == 1 else []
        alike = [] if fits else [one for one in billed[payment.amount] if one != key]
        suspects.append((claim, fits, namesakes, by_account, alike[:_MOST_RIVALS]))
    others = _accounts((k for one in suspects for keys in one[2:] for k in keys), today)
    return [
        claim
        for claim, fits, *rivals in suspects
        if _points_elsewhere(claim, fits, *([others[key] for key in keys] for keys in rivals))
    ]


def _points_elsewhere(claim: Claim, fits: bool, *rivals: list[Account]) -> bool:
    namesakes, by_account, by_amount = rivals
    payment = claim.payment
    if fits:
        # People pay for their parents and tenants, so the payer must have a claim of their own.
        return any(
            _owes(one, payment.amount) or _has_unnumbered_debt(one)
            for one in (*namesakes, *by_account)
        )
    if same_name(payment.payer, claim.customer) and not namesakes:
        return False
    return bool(
        namesakes
        or any(one.unpaid for one in by_account)
        or any(_owes(one, payment.amount) for one in by_amount)
        or all(payment.day < named.issued for named in claim.documents)
    )


def _fits(claim: Claim, account: Account) -> bool:
    """Whether the amount is that of the documents named, of what is left of them, or of all."""
    entries = {named.entry_id for named in claim.documents}
    debts = [debt for debt in account.debts if debt.entry.original in entries]
    totals = (sum(named.amount for named in claim.documents), total_left(debts))
    return claim.payment.amount in (*totals, total_left(account.unpaid))


def _owes(account: Account, amount: Decimal) -> bool:
    return amount in (total_left(account.unpaid), *(debt.left for debt in account.unpaid))


def _has_unnumbered_debt(account: Account) -> bool:
    """An opening balance stands for old invoices, any of which the title may mean."""
    return any(debt.entry.kind == Entry.Kind.OPENING for debt in account.unpaid)


def _accounts(customer_ids: Iterable[int], today: date) -> dict[int, Account]:
    found: dict[int, Account] = {}
    for chunk in chunks(set(customer_ids)):
        found |= accounts(chunk, today)
    return found


def _paid_for(payer_accounts: set[str]) -> dict[str, set[int]]:
    """The customers that each of these bank accounts has paid for."""
    standing = Booking.objects.filter(
        entry__cancellations=None, payment__payer_account__in=payer_accounts
    )
    found = defaultdict(set)
    for account, key in standing.values_list(
        "payment__payer_account", "entry__customer"
    ).distinct():
        found[account].add(key)
    return found


def _billed(amounts: set[Decimal], today: date) -> dict[Decimal, list[int]]:
    """Who had each of these amounts brought in from an old system, or lately invoiced."""
    recent = Q(kind=Entry.Kind.INVOICE, day__gte=today - _RECENT)
    entries = Entry.objects.filter(recent | Q(kind__in=BROUGHT_IN), amount__in=amounts)
    found = defaultdict(list)
    for amount, key in entries.order_by("pk").values_list("amount", "customer"):
        found[amount].append(key)
    return found


def customers_by_id(customer_ids: Iterable[int]) -> dict[int, Customer]:
    found = Customer.objects.filter(pk__in=id_list(set(customer_ids))).only("serial", "name")
    return {customer.pk: customer for customer in found}
