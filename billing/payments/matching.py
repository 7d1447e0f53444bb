"""Finding the customer that a payment belongs to. Uncertain payments are left to staff."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from stdnum import iban

from billing.contracts.models import Customer, Utility
from billing.contracts.parties import ACCOUNT_DIGITS
from billing.ledger.queries import balances
from billing.payments.documents import Named, documents_in, documents_numbered
from billing.payments.models import Booking, Payment
from billing.payments.payers import (
    Claim,
    Names,
    customers_by_id,
    doubted,
    is_named_in_full,
    name_words,
    same_name,
)
from billing.payments.statements.records import BankLine
from billing.payments.titles import Mentions, mentions

__all__ = [
    "Match",
    "Matcher",
    "Named",
    "addressee_of",
    "documents_numbered",
    "name_words",
    "same_name",
]


@dataclass(frozen=True)
class Match:
    customer_id: int
    how: Booking.How
    named: tuple[Named, ...] = ()


def addressee_of(line: BankLine, statement_account: str, utility: Utility) -> str:
    """The customer numbers that a line's account or customer field gives, joined by spaces."""
    serials = _own_accounts(f"{statement_account};{line.details}", utility)
    if line.account_tail and utility.account_prefix:
        room = ACCOUNT_DIGITS - len(utility.account_prefix)
        if utility.account_prefix.endswith(line.account_tail[:-room]):
            serials.add(int(line.account_tail[-room:]))
    if line.customer_number:
        serials.add(int(line.customer_number))
    serials = serials or _own_accounts(line.title, utility)
    return " ".join(map(str, sorted(serials)[:3]))


def _own_accounts(text: str, utility: Utility) -> set[int]:
    if not (prefix := utility.account_prefix):
        return set()
    pattern = rf"(?=([0-9]{{2}}{prefix}([0-9]{{{ACCOUNT_DIGITS - len(prefix)}}})))"
    return {
        int(serial)
        for account, serial in re.findall(pattern, re.sub(r"[\s-]", "", text))
        if account != utility.account and iban.calc_check_digits(f"PL{account}") == account[:2]
    }


class Matcher:
    """Matches a set of payments to customers and documents, in a fixed number of queries.

    Several sets in one transaction can share their `names`.
    """

    def __init__(
        self, payments: Sequence[Payment], today: date, names: Names | None = None
    ) -> None:
        self._payments, self._today, self._names = payments, today, names or Names()
        self._mentions = {payment.title: mentions(payment.title) for payment in payments}
        self._documents = documents_in(self._mentions)
        self._owners = customers_by_id(
            named.customer_id for some in self._documents.values() for named in some
        )
        said = self._mentions.values()
        serials = {serial for one in said for serial in one.serials}
        serials |= {serial for payment in payments for serial in payment.addressees}
        customers = Customer.objects.filter(serial__in=serials).only("serial", "name")
        self._customers = {customer.serial: customer for customer in customers}
        bare = self._known(serial for one in said for serial in one.bare)
        self._owed = balances((customer.pk for customer in bare), today)

    def match(self, payment: Payment) -> Match | None:
        found = self._by_account_or_title(payment)
        if not found or id(payment) in self._doubted:
            return None
        return Match(found[0], found[1], self.named(payment, found[0]))

    def named(self, payment: Payment, customer_id: int) -> tuple[Named, ...]:
        """This customer's documents that the title names."""
        return tuple(one for one in self.documents(payment) if one.customer_id == customer_id)

    def documents(self, payment: Payment) -> list[Named]:
        return self._documents[payment.title]

    def customers(self, payment: Payment) -> list[Customer]:
        """The customers whose number may be in the payment's account or title."""
        return self._known([*payment.addressees, *self._mentions[payment.title].serials])

    def _known(self, serials: Iterable[int]) -> list[Customer]:
        return [self._customers[n] for n in dict.fromkeys(serials) if n in self._customers]

    @cached_property
    def _doubted(self) -> set[int]:
        """The payments that only a document's number ties to a customer, against other signs."""
        claims = []
        for payment in self._payments:
            found = self._by_account_or_title(payment)
            labelled = self._known(self._mentions[payment.title].labelled)
            if found and found[1] == Booking.How.INVOICE and not labelled and payment.amount > 0:
                claims.append(Claim(payment, self._owners[found[0]], self.named(payment, found[0])))
        return {id(claim.payment) for claim in doubted(claims, self._today, self._names)}

    def _by_account_or_title(self, payment: Payment) -> tuple[int, Booking.How] | None:
        if len(known := self._known(payment.addressees)) > 1:
            return None
        if known:
            misdirected = self._is_anothers(payment, known[0])
            return None if misdirected else (known[0].pk, Booking.How.ACCOUNT)
        return self._by_title(payment, self._mentions[payment.title])

    def _is_anothers(self, payment: Payment, addressee: Customer) -> bool:
        """Whether title, amount and payer all agree on someone other than the account's owner."""
        if self.named(payment, addressee.pk) or is_named_in_full(payment.payer, addressee):
            return False
        return any(
            one.amount == payment.amount
            and is_named_in_full(payment.payer, self._owners[one.customer_id])
            for one in self.documents(payment)
        )

    def _by_title(self, payment: Payment, said: Mentions) -> tuple[int, Booking.How] | None:
        amount = abs(payment.amount)
        by_document = {
            named.customer_id
            for named in self.documents(payment)
            if named.exact
            or named.amount == amount
            or is_named_in_full(payment.payer, self._owners[named.customer_id])
        }
        labelled = self._known(said.labelled)
        if by_document:
            agreed = not labelled or by_document <= {customer.pk for customer in labelled}
            return (
                (by_document.pop(), Booking.How.INVOICE)
                if len(by_document) == 1 and agreed
                else None
            )
        if len(labelled) > 1:
            labelled = [customer for customer in labelled if same_name(payment.payer, customer)]
        elif not said.labelled:
            # A number among other words may be anything, so something else must agree with it.
            labelled = self._known([said.only] if said.only else []) or [
                customer
                for customer in self._known(said.bare)
                if same_name(payment.payer, customer) or self._owed[customer.pk] == amount
            ]
        return (labelled[0].pk, Booking.How.CUSTOMER) if len(labelled) == 1 else None
