"""Reconciling what a file's rows say about a customer with each other and with the register."""

from collections import defaultdict
from collections.abc import Sequence

from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.contracts.models import Contract, Customer
from billing.imports.contract_file.statements import (
    ADDRESS,
    MAILING,
    MAILING_POSTAL,
    POSTAL,
    SUPPLY,
    Statement,
)


def values(record: object, names: Sequence[str]) -> tuple[object, ...]:
    return tuple(getattr(record, name) for name in names)


def assign(record: object, names: Sequence[str], new: Sequence[object]) -> None:
    for name, value in zip(names, new, strict=True):
        setattr(record, name, value)


class Details:
    """Sets customers' details. The first contract in a file to give a detail decides it."""

    def __init__(self) -> None:
        # For each detail, the row that gave it for each customer.
        self._given_in: dict[str, dict[int, int]] = defaultdict(dict)
        self.second_emails: list[int] = []
        self.renamed: list[int] = []

    def check_identity(self, new: Statement, customer: Customer, known_contract: bool) -> None:
        """Refuse a new name or NIP, unless a contract that the customer has is first to give it."""
        for name in ("name", "nip"):
            row = self._given_in[name].get(customer.serial)
            if row or not known_contract:
                check_same(name, new.customer, customer, row)

    def take(self, customer: Customer, statements: Sequence[Statement]) -> None:
        """Copy name, NIP and contact details from one contract's rows. The latest row counts."""
        for names in (("name",), ("nip",), ("email",), ("phone",), MAILING + MAILING_POSTAL):
            latest = next((s for s in reversed(statements) if s.row[names[0]]), None)
            if not latest:
                continue
            old, new = values(customer, names), values(latest.customer, names)
            if self._is_first(names[0], customer, latest):
                assign(customer, names, new)
                if names[0] in ("name", "nip") and customer.pk and any(old) and old != new:
                    self.renamed.append(latest.row.number)
                if names == ("email",):
                    customer.other_emails = latest.customer.other_emails or customer.other_emails
            elif names == ("email",) and not set(latest.customer.emails) <= set(customer.emails):
                self.second_emails.append(latest.row.number)

    def take_addresses(
        self, contract: Contract, statements: Sequence[Statement], only_contract: bool
    ) -> None:
        """Set the customer's and the supply address. A row's only address is a supply address."""
        customer, latest = contract.customer, statements[-1]
        address = values(latest.customer, ADDRESS)
        home, supply = values(customer, ADDRESS), values(contract, SUPPLY)
        if given := [s for s in statements if s.row["supply_street"]]:
            home, supply = address, values(given[-1].contract, SUPPLY)
        elif not contract.pk:
            supply = values(latest.contract, SUPPLY)
            home = home if customer.pk or not only_contract else address
        elif address not in (home, supply):
            if home == supply:
                home = supply = address
            elif only_contract:
                home = address
            else:
                supply = address
        assign(contract, SUPPLY, supply)
        # An address beside a supply address is surely the customer's own, so it has the last word.
        undecided = customer.serial not in self._given_in["street"]
        if self._is_first("street", customer, latest) if given else undecided:
            moved = home != values(customer, ADDRESS)
            assign(customer, ADDRESS, home)
            if home == address and (moved or any(latest.row[name] for name in POSTAL)):
                assign(customer, POSTAL, values(latest.customer, POSTAL))

    def _is_first(self, name: str, customer: Customer, statement: Statement) -> bool:
        row = statement.row.number
        return self._given_in[name].setdefault(customer.serial, row) == row


def check_same(name: str, new: Customer, known: Customer, row: int | None) -> None:
    old, value = getattr(known, name), getattr(new, name)
    if not old or not value or old == value or fold(old) == fold(value):
        return
    if row:
        message = _("Customer %(customer)s has “%(old)s” in row %(row)s, but “%(new)s” here.")
    else:
        message = _("Customer %(customer)s is on record with “%(old)s”, but has “%(new)s” here.")
    raise Refusal(message % {"customer": known.number, "old": old, "new": value, "row": row}, name)
