"""Names and addresses with a letter that documents can't print. They are warned of, not refused."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import groupby, islice
from typing import Any

from django.db.models import F, Model, Q, QuerySet, TextField, Value
from django.db.models.functions import Concat
from django.utils.translation import gettext as _

from billing.contracts.models import Contract, Customer, Utility
from billing.delivery import alphabet
from billing.delivery.models import DeliverySettings
from billing.ksef.models import MunicipalUnit

_ADDRESS = ("street", "postcode", "city", "post_office")
MAILING = tuple(f"mailing_{part}" for part in _ADDRESS)
# The typed fields that documents show.
PRINTED: dict[type[Model], tuple[str, ...]] = {
    Utility: ("name", "street", "city", "phone", "emergency_phone"),
    DeliverySettings: ("invoice_note",),
    Customer: ("name", *_ADDRESS, *MAILING),
    MunicipalUnit: ("name",),
    Contract: ("supply_street", "supply_city"),
}
MOST_LETTERS_NAMED, MOST_WARNINGS = 5, 20


@dataclass(frozen=True)
class Misprint:
    """One field of a record. As text, it is the warning for staff."""

    record: Model
    field: str

    @property
    def value(self) -> str:
        return str(getattr(self.record, self.field))

    @property
    def label(self) -> str:
        return str(getattr(self.record._meta.get_field(self.field), "verbose_name", self.field))

    @property
    def letters(self) -> str:
        return _named(alphabet.unprintable(self.value))

    @property
    def printed(self) -> str:
        return alphabet.as_printed(self.value)

    @property
    def whose(self) -> str:
        record = self.record
        if isinstance(record, Customer):
            return _("Customer %s") % record.number
        if isinstance(record, Contract):
            numbers = {"customer": record.customer.number, "contract": record.number}
            return _("Customer %(customer)s, contract %(contract)s") % numbers
        if isinstance(record, MunicipalUnit):
            return _("Customer %s") % record.customer.number
        return _("The utility")

    def __str__(self) -> str:
        return _warning(self.whose, self.label, self.value)


def _warning(whose: str, label: str, text: str) -> str:
    letters, printed = _named(alphabet.unprintable(text)), alphabet.as_printed(text)
    return _(
        "%(whose)s, field “%(field)s”: documents can't print %(letters)s, and will show "
        "“%(printed)s”. Write it in Latin or Cyrillic letters. Billing goes on regardless."
    ) % {"whose": whose, "field": label, "letters": letters, "printed": printed}


def _named(letters: list[str]) -> str:
    """With their codes, as a screen may lack them too."""
    named = ", ".join(f"{c} (U+{ord(c):04X})" for c in letters[:MOST_LETTERS_NAMED])
    return f"{named}…" if len(letters) > MOST_LETTERS_NAMED else named


def in_answers(customer: Customer, typed: Mapping[str, str]) -> list[str]:
    """Warnings of what a customer typed, by label, before it is saved anywhere."""
    whose = _("Customer %s") % customer.number
    return [_warning(whose, *pair) for pair in typed.items() if alphabet.unprintable(pair[1])]


def in_records(*records: Model) -> list[Misprint]:
    """The records need not be saved."""
    return [
        Misprint(record, field)
        for record in records
        for field in PRINTED[type(record)]
        if alphabet.unprintable(getattr(record, field))
    ]


def of_customer(customer: Customer) -> list[Misprint]:
    units = MunicipalUnit.objects.filter(customer=customer)
    return in_records(customer, *units, *_suspect(customer.contracts.all()))


def on_invoices_of(contract: Contract) -> list[Misprint]:
    units = MunicipalUnit.objects.filter(customer=contract.customer_id)
    return in_records(*_utility(), contract.customer, *units, contract)


def on_coming_invoices() -> Iterator[Misprint]:
    """What is stored for the utility, and for contracts that still have days to bill."""
    contracts = Contract.objects.filter(
        Q(last_day=None)
        | Q(billed_to=None, last_day__gte=F("first_day"))
        | Q(billed_to__lt=F("last_day"))
    )
    billed = contracts.values("customer")
    yield from in_records(*_utility())
    for rows in (
        Customer.objects.filter(pk__in=billed),
        MunicipalUnit.objects.filter(customer__in=billed).select_related("customer"),
        contracts.select_related("customer"),
    ):
        yield from in_records(*_suspect(rows))


def run_warnings() -> list[str]:
    found = on_coming_invoices()
    warnings = [str(misprint) for misprint in islice(found, MOST_WARNINGS)]
    if more := sum(1 for _misprint in found):
        text = _("Further fields with such letters: %s. The office's start page leads to them all.")
        warnings.append(text % more)
    return warnings


def _utility() -> list[Model]:
    return [*Utility.objects.all(), *DeliverySettings.objects.all()]


def _suspect(rows: QuerySet[Any]) -> QuerySet[Any]:
    """Leave it to the database to pass over the rows that the fonts wholly cover."""
    text = Concat(*PRINTED[rows.model], Value(""), output_field=TextField())
    suspect: QuerySet[Any] = rows.alias(text=text).filter(text__regex=_any_other_letter())
    return suspect


@cache
def _any_other_letter() -> str:
    codes = sorted(ord(letter) for letter in alphabet.letters() if not letter.isascii())
    runs = groupby(enumerate(codes), lambda pair: pair[1] - pair[0])
    spans = ([chr(code) for _place, code in run] for _key, run in runs)
    return "[^ -~" + "".join(f"{span[0]}-{span[-1]}" for span in spans) + "]"
