"""The single-use code by which a login becomes a customer's holder."""

import re
import secrets
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts.contacts import has_left, mailboxes
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from portal.accounts import guests, occupants
from portal.accounts.access import refuse_staff
from portal.accounts.models import Access, ActivationCode, Claim

# No 0, 1, I, L or O, which are misread on paper. Twelve of these make 59 bits.
ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"
LENGTH = 12


def _new_code() -> str:
    return "".join(secrets.choice(ALPHABET) for _ in range(LENGTH))


def note_for_invoice(invoice: Invoice) -> str | None:
    """The sign-up note for a bill, if nobody has access. Its code stays until used or replaced."""
    with transaction.atomic():
        customer = _locked(invoice.customer_id)
        in_use = customer.accesses.filter(user__is_staff=False).exists()
        if in_use or _may_reach_the_next_occupant(invoice, customer):
            return None
        _left_behind().filter(customer=invoice.customer_id).delete()
        code, _created = ActivationCode.objects.get_or_create(
            customer_id=invoice.customer_id, defaults={"code": _new_code()}
        )
        code.printed_for.add(invoice.contract_id)
    return _(
        "Set up your e-BOK account at %(address)s. "
        "Customer number: %(number)s, activation code: %(code)s."
    ) % {"address": settings.SITE_URL, "number": invoice.buyer.number, "code": code.printed}


def _locked(customer_id: int) -> Customer:
    """The customer, whose code nobody else can print, use or void until commit."""
    return Customer.objects.select_for_update(no_key=True).get(pk=customer_id)


def _may_reach_the_next_occupant(invoice: Invoice, customer: Customer) -> bool:
    day = max(timezone.localdate(), invoice.last_day)
    ended = Contract.objects.filter(pk=invoice.contract_id, last_day__lte=day).exists()
    to = invoice.buyer.mailing
    return ended or to != customer.mailing or has_left(customer.pk, to, day)


def _left_behind() -> QuerySet[ActivationCode]:
    """Codes on the bills of a contract that has ended, by whatever route. They work no more."""
    return ActivationCode.objects.filter(printed_for__last_day__lte=timezone.localdate())


def live_code(**which: Any) -> ActivationCode | None:
    codes = ActivationCode.objects.filter(**which).exclude(pk__in=_left_behind())
    return codes.select_related("issued_by").first()


def void_misdirected_code(before: Customer, customer: Customer, **_signal: Any) -> None:
    """Void a code that bills have taken to an address that is no longer the customer's."""
    if before.mailing != customer.mailing or set(mailboxes(before)) - set(mailboxes(customer)):
        ActivationCode.objects.filter(customer=customer, printed_for__isnull=False).delete()


@transaction.atomic
def issue_code(customer: Customer, by: User | None = None) -> ActivationCode:
    """A new code for a customer. Any earlier one stops working."""
    _locked(customer.pk).refuse_if_anonymised()
    ActivationCode.objects.filter(customer=customer).delete()
    return ActivationCode.objects.create(customer=customer, code=_new_code(), issued_by=by)


def customer_serial(number: str) -> int:
    """A typed customer number as an integer, or -1 (no customer's) if it is malformed."""
    digits = "".join(number.split())
    return int(digits) if re.fullmatch(r"[0-9]{1,16}", digits) else -1


def find_code(number: str, typed: str) -> ActivationCode:
    """The customer's code, if `typed` matches. A wrong number or code gets the same `Refusal`."""
    found = live_code(customer__serial=customer_serial(number))
    matches = constant_time_compare(
        re.sub(r"[\s–-]", "", typed).upper(), found.code if found else ""
    )
    if not (found and matches):
        raise _no_match()
    return found


def _no_match() -> Refusal:
    return Refusal(
        _(
            "This customer number and code don't match, or the code has been used. "
            "Check both on your latest bill, or ask us for a new code."
        )
    )


@transaction.atomic
def redeem(code: ActivationCode, user: User) -> Access:
    """Make the user a holder, and tell the customer. Staff and guests are refused."""
    refuse_staff(user)
    customer = _locked(code.customer_id)
    if user.accesses.filter(customer=code.customer_id, level=Access.Level.GUEST).exists():
        raise Refusal(
            _(
                "You are this customer's guest, and a guest can't use a code. If the contract is "
                "yours, ask our office to withdraw the present access and give you a new code."
            )
        )
    # Of two people who use one code at once, only one deletes its row.
    unused = ActivationCode.objects.filter(pk=code.pk).exclude(pk__in=_left_behind())
    posted_to, origin = occupants.posted_to(code, customer, user), in_polish(lambda: _origin(code))
    _total, deleted = unused.delete()
    if not deleted.get(ActivationCode._meta.label):
        raise _no_match()
    known = user.accesses.filter(customer=customer).exists()
    access = guests.grant(user, customer, Access.Level.HOLDER, origin)
    if not known:
        access.posted_to.set(posted_to)
    return access


def _origin(code: ActivationCode) -> str:
    """For the change log, since the code's own row goes when it is used."""
    if code.issued_by:
        return _("Activation code given by %s") % code.issued_by.email
    return _("Activation code from a bill") if code.printed_for.exists() else ""


def claim(code: ActivationCode, user: User) -> None:
    """Keep a code for a new login until its address is confirmed, so a typo doesn't spend it."""
    Claim.objects.create(code=code, user=user)


def redeem_claims(user: User) -> None:
    for waiting in Claim.objects.filter(user=user).select_related("code"):
        with suppress(Refusal):
            redeem(waiting.code, user)
