"""Which rows are one customer's, and which details point to them and to nobody else."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.db.models.functions import Lower

from billing.common.bulk import id_list
from billing.common.formats import fold
from billing.contracts.models import Consent, Contract, Customer
from billing.contracts.parties import current_utility
from billing.delivery import safeguards
from billing.delivery.models import Message, Notice
from billing.effluent.models import Sample
from billing.metering.models import Installation
from billing.payments.booking import standing_bookings
from billing.payments.models import Booking, Payment, RefundRequest
from billing.privacy.marks import Marks

_ADDRESS = re.compile(r"[\w.+-]+@[\w-]+(?:\.[\w-]+)+")
_STREETS = ("street", "mailing_street")


@dataclass(frozen=True)
class Logins:
    """The logins, other than staff's, that have acted for a customer, and their addresses."""

    ids: frozenset[int] = frozenset()
    # Those of them that reach nobody else, and are closed.
    closed: frozenset[int] = frozenset()
    addresses: frozenset[str] = frozenset()
    closed_now: int = 0


def _ids(rows: QuerySet[Any], column: str = "pk") -> set[int]:
    return set(rows.values_list(column, flat=True)) - {None}


def _texts(rows: QuerySet[Any], *columns: str) -> set[str]:
    return {value for row in rows.values_list(*columns) for value in row if value}


def addresses_of(customer: Customer) -> set[str]:
    """Every e-mail address that the customer has had, or that acted for them, in lower case."""
    found = _texts(customer.history.all(), "email", "other_emails")
    found |= {customer.email, customer.other_emails}
    found |= _texts(customer.messages.all(), "email")
    found |= _texts(Consent.objects.filter(contract__customer=customer), "given_by")
    # A login that was closed or renamed since is on record only in the notices that told of it.
    for body in _texts(customer.notices.filter(topic=safeguards.TOPIC), "body"):
        found |= set(_ADDRESS.findall(body))
    return {one for text in found for one in text.lower().split(", ") if "@" in one}


@dataclass
class Subject:
    """A customer who is being anonymised. Call `gather` before anything of theirs is changed."""

    customer: Customer
    # Records from before this day are past the retention period.
    first_day_kept: date
    logins: Logins = field(default_factory=Logins)

    def gather(self) -> None:
        for name, value in vars(Subject).items():
            if isinstance(value, cached_property):
                getattr(self, name)

    @cached_property
    def contracts(self) -> set[int]:
        """Their contracts' ids, also of any that was deleted and left only its history."""
        past = _ids(Contract.history.filter(customer=self.customer), "id")
        passed_on = Contract.objects.filter(pk__in=past).exclude(customer=self.customer)
        return (past | _ids(self.customer.contracts.all())) - _ids(passed_on)

    @cached_property
    def neighbours(self) -> set[int]:
        """Other contracts that a task for one of theirs may have written its reason to."""
        own = id_list(self.contracts)
        linked = Q(successor__in=own) | Q(predecessor__in=own) | Q(parent__in=own)
        linked |= Q(flats__in=own) | Q(installations__meter__in=id_list(self.meters))
        return _ids(Contract.objects.filter(linked)) - self.contracts

    @cached_property
    def neighbours_owners(self) -> set[int]:
        contracts = Contract.objects.filter(pk__in=id_list(self.neighbours))
        return _ids(contracts, "customer") - {self.customer.pk}

    @cached_property
    def reasons(self) -> set[str]:
        """The reasons that staff gave for tasks on their contracts, such as for the sale."""
        past = Contract.history.filter(id__in=id_list(self.contracts))
        return _texts(past, "history_change_reason")

    @cached_property
    def installations(self) -> set[int]:
        own = Q(contract__in=id_list(self.contracts))
        past = _ids(Installation.history.filter(own), "id")
        passed_on = Installation.objects.filter(pk__in=past).exclude(own)
        return (past | _ids(Installation.objects.filter(own))) - _ids(passed_on)

    @cached_property
    def meters(self) -> set[int]:
        own = Q(contract__in=id_list(self.contracts))
        tables = (Installation.objects, Installation.history)
        return {meter for table in tables for meter in _ids(table.filter(own), "meter")}

    @cached_property
    def samples(self) -> set[int]:
        own = Q(contract__in=id_list(self.contracts))
        return _ids(Sample.objects.filter(own)) | _ids(Sample.history.filter(own), "id")

    @cached_property
    def readings(self) -> Q:
        """Their meters' readings, but for those of another owner's time that others sent in."""
        own, others = Q(created_by__in=self.logins.closed), Q(meter__in=[])
        for one in Installation.objects.filter(meter__in=id_list(self.meters)).select_related(
            "contract__customer"
        ):
            last = min(one.removed or date.max, one.contract.last_day or date.max)
            if one.contract_id in self.contracts:
                own |= Q(meter=one.meter_id, day__range=(one.first_day, last))
            elif not one.contract.customer.anonymised_on:
                others |= Q(meter=one.meter_id, day__range=(one.fitted, last))
        return Q(meter__in=id_list(self.meters)) & (own | ~others)

    @cached_property
    def payments(self) -> set[int]:
        """Their payments. One that stands on another's account too goes with the last of them."""
        found = _ids(Booking.objects.filter(entry__customer=self.customer), "payment")
        found |= _ids(Payment.objects.filter(addressee=str(self.customer.serial)))
        shared = standing_bookings().filter(
            payment__in=id_list(found), entry__customer__anonymised_on=None
        )
        found -= _ids(shared.exclude(entry__customer=self.customer), "payment")
        return found | _ids(Payment.objects.filter(reverses__in=id_list(found)))

    @cached_property
    def addresses(self) -> set[str]:
        """Their e-mail addresses that no other customer and no remaining login uses."""
        found = addresses_of(self.customer) | self.logins.addresses
        found -= _texts(
            User.objects.annotate(lower=Lower("email")).filter(lower__in=found), "lower"
        )
        return {
            address
            for address in found - {current_utility().email.lower()}
            if not any(address in map(str.lower, one.emails) for one in self._others_at(address))
        }

    def _others_at(self, address: str) -> QuerySet[Customer]:
        return self._others().filter(Q(email__iexact=address) | Q(other_emails__icontains=address))

    def _others(self) -> QuerySet[Customer]:
        return Customer.objects.exclude(pk=self.customer.pk)

    @cached_property
    def notices(self) -> set[int]:
        """Notices to them, and those that went to an address of theirs in nobody else's name."""
        by_address = Notice.objects.annotate(lower=Lower("audience")).filter(
            customer=None, lower__in=self.addresses
        )
        return _ids(self.customer.notices.all()) | _ids(by_address)

    @cached_property
    def messages(self) -> Q:
        return Q(customer=self.customer) | Q(notice__in=id_list(self.notices))

    @cached_property
    def documents(self) -> set[int]:
        attached = _ids(Notice.objects.filter(pk__in=id_list(self.notices)), "attachment")
        sent = _ids(Message.objects.filter(self.messages), "document")
        return attached | sent | _ids(self.customer.invoices.all(), "document")

    @cached_property
    def postcodes(self) -> set[str]:
        return self._details(("postcode", "mailing_postcode"))

    @cached_property
    def marks(self) -> Marks:
        """Their details, less those that another customer has too, such as the house's address."""
        found = set(self.addresses)
        for name in self._details(("name",)):
            spellings = _spellings(name)
            if not _among(spellings, self._others(), ("name",)):
                found |= spellings
        for columns in (("nip",), ("phone",)):
            details = self._details(columns)
            found |= details - _among(details, self._others(), columns)
        contracts = Contract.history.filter(id__in=id_list(self.contracts))
        streets = self._details(_STREETS) | _texts(contracts, "supply_street")
        others = Contract.objects.exclude(customer=self.customer)
        found |= (
            streets
            - _among(streets, self._others(), _STREETS)
            - _among(streets, others, ("supply_street",))
        )
        paid = Payment.objects.filter(pk__in=id_list(self.payments))
        accounts = _texts(paid, "payer_account")
        accounts |= _texts(RefundRequest.objects.filter(customer=self.customer), "account")
        unrelated = Payment.objects.exclude(pk__in=id_list(self.payments))
        return Marks(found | (accounts - _among(accounts, unrelated, ("payer_account",))))

    def _details(self, columns: tuple[str, ...]) -> set[str]:
        now = {getattr(self.customer, column) for column in columns} - {""}
        return now | _texts(self.customer.history.all(), *columns)


def _spellings(name: str) -> set[str]:
    """A name as it is, and as banks write it: the surname first or last, and no Polish letters."""
    words = name.split()
    orders = {name, " ".join(words[-1:] + words[:-1]), " ".join(words[1:] + words[:1])}
    return orders | {fold(one) for one in orders}


def _among(values: set[str], rows: QuerySet[Any], columns: Iterable[str]) -> set[str]:
    """Those of `values` that these rows have in one of these columns."""
    return {
        value
        for column in columns
        for value in _texts(rows.filter(**{f"{column}__in": values}), column)
    }
