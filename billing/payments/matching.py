"""Finding the customer that a payment belongs to. Uncertain payments are left to staff."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from stdnum import iban

from billing.common.formats import fold
from billing.contracts.models import Customer, Utility
from billing.contracts.parties import ACCOUNT_DIGITS
from billing.invoicing.models import Invoice
from billing.ledger.queries import balances
from billing.payments.models import Booking, Letter, Payment
from billing.payments.statements.records import BankLine
from billing.payments.titles import Mentions, mentions

_COMMON_WORDS = frozenset({"spolka", "firma", "zaklad", "wspolnota", "mieszkaniowa", "oraz"})


@dataclass(frozen=True)
class Named:
    """An issued invoice or interest note that a title names."""

    number: str
    customer_id: int
    entry_id: int
    amount: Decimal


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


def name_words(name: str) -> set[str]:
    return set(re.findall(r"[a-z]{3,}", fold(name))) - _COMMON_WORDS


def same_name(payer: str, customer: Customer) -> bool:
    words = name_words(customer.name)
    return bool(words) and len(words & name_words(payer)) >= min(len(words), 2)


def documents_numbered(numbers: Iterable[str]) -> dict[str, Named]:
    wanted = set(numbers)
    invoices = Invoice.objects.filter(number__in=wanted)
    notes = Letter.objects.filter(number__in=wanted, entry__isnull=False)
    rows = [
        *invoices.values_list("number", "customer", "entry", "gross"),
        *notes.values_list("number", "customer", "entry", "amount"),
    ]
    return {row[0]: Named(*row) for row in rows}


class Matcher:
    """Matches a set of payments to customers and documents, in a fixed number of queries."""

    def __init__(self, payments: Sequence[Payment], today: date) -> None:
        self._mentions = {payment.title: mentions(payment.title) for payment in payments}
        said = self._mentions.values()
        self._documents = documents_numbered(d.number for one in said for d in one.documents)
        serials = {serial for one in said for serial in one.serials}
        serials |= {serial for payment in payments for serial in payment.addressees}
        customers = Customer.objects.filter(serial__in=serials).only("serial", "name")
        self._customers = {customer.serial: customer for customer in customers}
        bare = self._known(serial for one in said for serial in one.bare)
        self._owed = balances((customer.pk for customer in bare), today)

    def match(self, payment: Payment) -> Match | None:
        found = self._by_account_or_title(payment)
        return found and Match(found[0], found[1], self.named(payment, found[0]))

    def named(self, payment: Payment, customer_id: int) -> tuple[Named, ...]:
        """This customer's documents that the title names."""
        return tuple(one for one in self.documents(payment) if one.customer_id == customer_id)

    def documents(self, payment: Payment) -> list[Named]:
        numbers = dict.fromkeys(d.number for d in self._mentions[payment.title].documents)
        return [self._documents[number] for number in numbers if number in self._documents]

    def customers(self, payment: Payment) -> list[Customer]:
        """The customers whose number may be in the payment's account or title."""
        return self._known([*payment.addressees, *self._mentions[payment.title].serials])

    def _known(self, serials: Iterable[int]) -> list[Customer]:
        return [self._customers[n] for n in dict.fromkeys(serials) if n in self._customers]

    def _by_account_or_title(self, payment: Payment) -> tuple[int, Booking.How] | None:
        if len(known := self._known(payment.addressees)) > 1:
            return None
        if known:
            return known[0].pk, Booking.How.ACCOUNT
        return self._by_title(payment, self._mentions[payment.title])

    def _by_title(self, payment: Payment, said: Mentions) -> tuple[int, Booking.How] | None:
        amount = abs(payment.amount)
        by_document = {
            named.customer_id
            for document in said.documents
            if (named := self._documents.get(document.number))
            and (document.exact or named.amount == amount)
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
