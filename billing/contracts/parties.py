"""Checking and saving the utility and its customers."""

import re

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from stdnum import iban
from stdnum.pl import nip as polish_nip

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts.models import Customer, Utility

# The digits of an account number after its two check digits.
ACCOUNT_DIGITS = 24


def current_utility() -> Utility:
    """The utility, or a blank unsaved one with default settings if none has been set."""
    return Utility.objects.first() or Utility(pk=1)


def account_of(customer: Customer, utility: Utility) -> str:
    """The account that a customer pays into: their own, or the utility's if it has no prefix."""
    if not utility.account_prefix:
        return utility.account
    room = ACCOUNT_DIGITS - len(utility.account_prefix)
    digits = f"{utility.account_prefix}{customer.serial:0{room}d}"
    return iban.calc_check_digits(f"PL00{digits}") + digits


def clean_nip(text: str) -> str:
    if text and not polish_nip.is_valid(text):
        raise Refusal(_("“%s” is not a valid NIP: check its ten digits.") % text, "nip")
    return polish_nip.compact(text)


def clean_account(text: str, field: str = "account") -> str:
    digits = re.sub(r"[\s-]", "", text).upper().removeprefix("PL")
    if not (re.fullmatch(r"[0-9]{26}", digits) and iban.is_valid(f"PL{digits}")):
        raise Refusal(_("“%s” is not a valid account number: check its 26 digits.") % text, field)
    return digits


def clean_postcode(text: str, field: str = "postcode") -> str:
    found = re.fullmatch(r"([0-9]{2})\s*[-–]?\s*([0-9]{3})", text.strip())
    if not found:
        raise Refusal(_("“%s” is not a postcode such as 66-400.") % text, field)
    return "-".join(found.groups())


@transaction.atomic
def save_utility(utility: Utility) -> Utility:
    clean_utility(utility)
    utility.save()
    return utility


def clean_utility(utility: Utility) -> None:
    utility.pk = 1
    utility.nip = clean_nip(utility.nip)
    utility.postcode = clean_postcode(utility.postcode)
    utility.account = clean_account(utility.account)
    prefix = utility.account_prefix = "".join(utility.account_prefix.split())
    if prefix and not re.fullmatch(r"[0-9]{8,20}", prefix):
        raise Refusal(
            _("The prefix must have 8 to 20 digits, starting with the bank's sort code."),
            "account_prefix",
        )
    highest = Customer.objects.aggregate(highest=Max("serial"))["highest"] or 0
    if len(prefix) + len(str(highest)) > ACCOUNT_DIGITS:
        raise Refusal(
            _("This prefix leaves no room for customer number %s.") % highest, "account_prefix"
        )
    check_fields(utility)


def clean_customer(customer: Customer, utility: Utility) -> None:
    """Check a customer and fill in the fields that follow from the others. Makes no query."""
    if not re.fullmatch(r"[0-9]{1,16}", customer.number):
        raise Refusal(
            _("“%s” is not a customer number: it must have 1 to 16 digits.") % customer.number,
            "customer",
        )
    customer.serial = int(customer.number)
    if len(utility.account_prefix) + len(str(customer.serial)) > ACCOUNT_DIGITS:
        raise Refusal(
            _("Customer number %s is too long to fit in a bank account number.") % customer.number,
            "customer",
        )
    customer.nip = clean_nip(customer.nip)
    customer.postcode = clean_postcode(customer.postcode)
    mailing = (customer.mailing_street, customer.mailing_postcode, customer.mailing_city)
    if any(mailing):
        if not all(mailing):
            raise Refusal(
                _("A mailing address needs its street, postcode and town."), "mailing_street"
            )
        customer.mailing_postcode = clean_postcode(customer.mailing_postcode, "mailing_postcode")
    check_fields(customer)
    customer.search_text = fold(
        f"{customer.number} {customer.name} {customer.address} {customer.nip} {customer.email}"
    )


@transaction.atomic
def save_customer(customer: Customer) -> Customer:
    """Save a new or changed customer. One without a number gets the next free one."""
    if not customer.number:
        highest = Customer.objects.aggregate(highest=Max("serial"))["highest"] or 0
        customer.number = str(highest + 1)
    clean_customer(customer, current_utility())
    if Customer.objects.filter(serial=customer.serial).exclude(pk=customer.pk).exists():
        raise Refusal(_("Customer number %s is already in use.") % customer.number, "customer")
    customer.save()
    return customer
