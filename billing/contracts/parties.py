"""Checking and saving the utility and its customers."""

import re
from dataclasses import replace

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from stdnum import iban
from stdnum.pl import nip as polish_nip

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts import countries
from billing.contracts.addresses import Address, street_line
from billing.contracts.contacts import watching_contacts
from billing.contracts.emails import split_emails
from billing.contracts.models import Contract, Customer, Utility

# The digits of an account number after its two check digits.
ACCOUNT_DIGITS = 24
_POLISH_POSTCODE = re.compile(r"[0-9]{2}\s*[-–]\s*[0-9]{3}")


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


def clean_address(address: Address, prefix: str = "") -> Address:
    """Check an address. A foreign one is kept as given. Its fields' names start with `prefix`."""
    country = countries.code_of(address.country or countries.POLAND)
    if not country:
        raise Refusal(
            _("“%s” is not a country that we know. Give its two-letter code, such as DE.")
            % address.country[:60],
            f"{prefix}country",
        )
    address = _with_country(replace(address, country=country))
    if fold(address.post_office) == fold(address.city):
        address = replace(address, post_office="")
    if address.foreign:
        return address
    try:
        postcode = clean_postcode(address.postcode)
    except Refusal as refusal:
        remedy = _("If the address is abroad, give its country.")
        raise Refusal(f"{refusal} {remedy}", f"{prefix}postcode") from None
    return replace(address, street=street_line(address.street, address.city), postcode=postcode)


def _with_country(address: Address) -> Address:
    """Find the country after the town's name, or else from the postcode or a large town."""
    # Polish places bear the names of countries and foreign towns too: Szwecja, Włochy, Paryż.
    if _POLISH_POSTCODE.fullmatch(address.postcode.strip()) and not address.foreign:
        return address
    town, _comma, last = address.city.rpartition(",")
    # Two letters there are more likely a state than a country: “Chicago, IL”.
    named = countries.code_of(last) if town and len(last.strip()) > 2 else None
    if named and fold(town) != "warszawa" and address.country in (named, countries.POLAND):
        return replace(address, city=town.strip(), country=named)
    likely = None if address.foreign else countries.likely_code(address.postcode, address.city)
    return replace(address, country=likely or address.country)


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
    customer.refuse_if_anonymised("customer")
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
    _clean_addresses(customer)
    customer.email, *others = split_emails(customer.email, "email") or [""]
    others += split_emails(customer.other_emails, "other_emails")
    customer.other_emails = ", ".join(dict.fromkeys(one for one in others if one != customer.email))
    check_fields(customer)
    words = (customer.number, customer.name, customer.address, customer.nip, customer.email)
    customer.search_text = fold(" ".join((*words, customer.other_emails)))


def _clean_addresses(customer: Customer) -> None:
    cleaned = {"": clean_address(customer.home), "mailing_": Address("", "", "")}
    if customer.mailing_street or customer.mailing_postcode or customer.mailing_city:
        abroad = customer.mailing_country not in ("", countries.POLAND)
        has_postcode = customer.mailing_postcode or abroad
        if not (customer.mailing_street and customer.mailing_city and has_postcode):
            raise Refusal(
                _("A mailing address needs its street, postcode and town."), "mailing_street"
            )
        cleaned["mailing_"] = clean_address(customer.mailing, "mailing_")
    for prefix, address in cleaned.items():
        for name, value in vars(address).items():
            setattr(customer, prefix + name, value)


def check_supply_address(contract: Contract) -> None:
    """Refuse to let a foreign address stand in for the property's."""
    given = (contract.supply_street, contract.supply_postcode, contract.supply_city)
    if contract.customer.home.foreign and not all(given):
        raise Refusal(
            _("The customer's address is abroad, so give the supply street, postcode and town."),
            "supply_street",
        )


def next_customer_number() -> str:
    return str((Customer.objects.aggregate(highest=Max("serial"))["highest"] or 0) + 1)


@transaction.atomic
def save_customer(customer: Customer) -> Customer:
    """Save a new or changed customer. One without a number gets the next free one."""
    if not customer.number:
        customer.number = next_customer_number()
    # A form that was read before the customer was anonymised must not write them back.
    for stored in Customer.objects.filter(pk=customer.pk).select_for_update(no_key=True):
        stored.refuse_if_anonymised()
    clean_customer(customer, current_utility())
    if Customer.objects.filter(serial=customer.serial).exclude(pk=customer.pk).exists():
        raise Refusal(_("Customer number %s is already in use.") % customer.number, "customer")
    with watching_contacts([customer]):
        customer.save()
    return customer
