"""Which contract an application is about, and whether its sender is a customer already."""

import re
from datetime import timedelta
from typing import NamedTuple

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.contracts.contacts import mailboxes
from billing.contracts.models import Contract, Customer
from billing.contracts.owners import newest_owner
from billing.contracts.queries import matching
from billing.errands.models import Application
from billing.metering.models import Installation

MOST_PROPOSED = 5
SAME_MOVE = timedelta(days=14)
# Words that one writer of an address puts in and another leaves out.
_FILLERS = frozenset({"ul", "ulica", "al", "aleja", "os", "osiedle", "pl", "m", "lok", "nr"})


class Candidate(NamedTuple):
    contract: Contract
    why: str


class Namesake(NamedTuple):
    """`sure` where more than a name says that they are the applicant."""

    customer: Customer
    why: str
    sure: bool


def bare(number: str) -> str:
    return "".join(number.split()).upper().lstrip("0")


def _words(street: str) -> list[str]:
    return [word for word in re.findall(r"[0-9]+|[^\W0-9]+", fold(street)) if word not in _FILLERS]


def is_at(contract: Contract, application: Application) -> bool:
    same_town = fold(contract.supply_city) == fold(application.city)
    near = same_town or contract.supply_postcode == application.postcode
    return near and _words(contract.supply_street) == _words(application.street)


def contracts_for(application: Application) -> list[Candidate]:
    """The properties that it may mean, each by its latest contract, the likeliest first."""
    found: dict[Contract, list[str]] = {}
    if application.invitation and application.invitation.case.contract:
        found[newest_owner(application.invitation.case.contract)] = [_("the seller's invitation")]
    for contract in _by_meter(application):
        found.setdefault(contract, []).append(_("the meter's number"))
    for contract in _by_address(application):
        found.setdefault(contract, []).append(_("the address"))
    ranked = list(found.items())
    if not application.invitation:
        ranked.sort(key=lambda pair: -len(pair[1]))
    return [Candidate(contract, ", ".join(why)) for contract, why in ranked[:MOST_PROPOSED]]


def _with_days() -> QuerySet[Contract]:
    return Contract.objects.exclude(last_day__lt=F("first_day")).select_related("customer")


def _by_meter(application: Application) -> list[Contract]:
    found = []
    for number in application.readings:
        spellings = {number.lstrip("0"), bare(number)}
        fitted = Installation.objects.filter(meter__bare_number__in=spellings)
        fitted = fitted.filter(contract__customer__anonymised_on=None)
        if latest := fitted.order_by("first_day", "pk").last():
            found.append(newest_owner(latest.contract))
    return list(dict.fromkeys(found))


def _by_address(application: Application) -> list[Contract]:
    """Running contracts first, and then the latest to end."""
    words = " ".join(_words(application.street))
    near = _with_days().filter(matching(words, "search_text"), successor=None)
    ordered = near.order_by(F("last_day").desc(nulls_first=True), "pk")
    return [one for one in ordered.iterator() if is_at(one, application)] if words else []


def customers_for(application: Application) -> list[Namesake]:
    """Customers on record who may be the applicant, the surest first."""
    if application.customer and not application.customer.anonymised_on:
        return [Namesake(application.customer, _("this application, accepted before"), True)]
    name = sorted(fold(application.name).split())
    alike = matching(application.name, "search_text")
    if application.email:
        alike |= Q(search_text__contains=fold(application.email))
    if application.nip:
        alike |= Q(nip=application.nip)
    found = []
    for customer in Customer.objects.filter(alike, anonymised_on=None).iterator():
        same_name = sorted(fold(customer.name).split()) == name
        same_email = application.email in mailboxes(customer)
        if application.nip and customer.nip == application.nip:
            found.append(Namesake(customer, _("the same NIP"), True))
        elif same_name and same_email:
            sure = application.email_confirmed and customer.nip == application.nip
            found.append(Namesake(customer, _("the same name and e-mail address"), sure))
        elif same_name or same_email:
            why = _("the same name") if same_name else _("the same e-mail address")
            found.append(Namesake(customer, why, False))
    return sorted(found, key=lambda one: not one.sure)[:MOST_PROPOSED]


def accepted_lately(application: Application, contract: Contract) -> Application | None:
    """The application that opened this contract, if this one is likely about the same move."""
    if application.day > contract.first_day + SAME_MOVE:
        return None
    return Application.objects.filter(contract=contract).first()


def waiting() -> QuerySet[Application]:
    return Application.objects.filter(state=Application.State.NEW).order_by("pk")


def applications_for(contract: Contract) -> list[Application]:
    """The waiting applications that may be about this contract's property."""
    numbers = contract.installations.values_list("meter__number", flat=True)
    meters = {bare(number) for number in numbers}
    return [
        one
        for one in waiting().select_related("invitation__case")
        if (one.invitation and one.invitation.case.contract_id == contract.pk)
        or meters & {bare(number) for number in one.readings}
        or is_at(contract, one)
    ]
