"""The single-use code by which a login becomes a customer's holder."""

import re
import secrets
from contextlib import suppress

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils.crypto import constant_time_compare
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from portal.accounts.models import Access, ActivationCode, Claim

# No 0, 1, I, L or O, which are misread on paper. Twelve of these make 59 bits.
ALPHABET = "23456789ABCDEFGHJKMNPQRSTUVWXYZ"
LENGTH = 12


def _new_code() -> str:
    return "".join(secrets.choice(ALPHABET) for _ in range(LENGTH))


def note_for_invoice(invoice: Invoice) -> str | None:
    """The sign-up note for a bill, if nobody has access. Its code stays until used or replaced."""
    # A guest can open the PDF too, and must not find the holder's code in it.
    if Access.objects.filter(customer=invoice.customer_id).exists():
        return None
    code, _created = ActivationCode.objects.get_or_create(
        customer_id=invoice.customer_id, defaults={"code": _new_code()}
    )
    return _(
        "Set up your e-BOK account at %(address)s. "
        "Customer number: %(number)s, activation code: %(code)s."
    ) % {"address": settings.SITE_URL, "number": invoice.buyer.number, "code": code.printed}


@transaction.atomic
def issue_code(customer: Customer, by: User | None = None) -> ActivationCode:
    """A new code for a customer. Any earlier one stops working."""
    Customer.objects.select_for_update(no_key=True).get(pk=customer.pk)
    ActivationCode.objects.filter(customer=customer).delete()
    return ActivationCode.objects.create(customer=customer, code=_new_code(), issued_by=by)


def customer_serial(number: str) -> int:
    """A typed customer number as an integer, or -1 (no customer's) if it is malformed."""
    digits = "".join(number.split())
    return int(digits) if re.fullmatch(r"[0-9]{1,16}", digits) else -1


def find_code(number: str, typed: str) -> ActivationCode:
    """The customer's code, if `typed` matches. A wrong number or code gets the same `Refusal`."""
    found = ActivationCode.objects.filter(customer__serial=customer_serial(number)).first()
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
    # Of two people who use one code at once, only one deletes its row.
    _total, deleted = ActivationCode.objects.filter(pk=code.pk).delete()
    if not deleted.get(ActivationCode._meta.label):
        raise _no_match()
    access, _created = Access.objects.update_or_create(
        user=user, customer_id=code.customer_id, defaults={"level": Access.Level.HOLDER}
    )
    return access


def claim(code: ActivationCode, user: User) -> None:
    """Keep a code for a new login until its address is confirmed, so a typo doesn't spend it."""
    Claim.objects.create(code=code, user=user)


def redeem_claims(user: User) -> None:
    for waiting in Claim.objects.filter(user=user).select_related("code"):
        with suppress(Refusal):
            redeem(waiting.code, user)
