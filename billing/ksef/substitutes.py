"""The way out for a correction to zero that KSeF won't take, as when its number is in use.

It can't be reissued, and without it the sale would stay in KSeF. So staff name a correction that
KSeF has in its place: one from the Ministry's application, or one that a restored backup lacks.
"""

import re

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.invoicing.issuing import request_documents
from billing.invoicing.models import Invoice
from billing.ksef import config, contact, operations
from billing.ksef.errors import Forbidden
from billing.ksef.exchange import CHECK_SECONDS
from billing.ksef.logins import logged_in
from billing.ksef.models import Submission
from billing.ksef.replies import Kept

_KSEF_NUMBER = re.compile(r"\d{10}-\d{8}-[0-9A-F]{6}-?[0-9A-F]{6}-[0-9A-F]{2}")


def record(correction: Invoice, number: str, reason: str) -> None:
    """Keep a correction outside, once KSeF confirms that `number` takes the same amount back."""
    kept = _look_up(correction, "".join(number.split()).upper())
    nip = correction.buyer.nip
    if kept.gross != correction.gross or (nip and kept.buyer != nip):
        raise Refusal(
            _("That is %(invoice)s, for %(gross)s. Its buyer or its amount is not this one's.")
            % {"invoice": kept.invoice_number, "gross": formats.money(kept.gross)},
            "number",
        )
    with transaction.atomic():
        submission = Submission.objects.select_for_update().filter(pk=correction.pk).first()
        if not (submission and operations.needs_substitute(submission)):
            raise Refusal(_("Only a rejected correction to zero needs another in its place."))
        if Submission.objects.filter(number=kept.number).exists():
            raise Refusal(_("Another document in Struga has that KSeF number."), "number")
        submission.state, submission.reason = Submission.State.WITHDRAWN, reason.strip()
        submission.number, submission.accepted_at = kept.number, kept.accepted_at
        submission.save()
        request_documents()


def _look_up(correction: Invoice, number: str) -> Kept:
    config.require_configured()
    if not _KSEF_NUMBER.fullmatch(number):
        raise Refusal(_("This is not a KSeF number. Copy it whole."), "number")
    if not contact.may_call(timezone.now(), at_once=True):
        raise Refusal(_("KSeF has asked for a pause. Try again later."))
    try:
        with logged_in(CHECK_SECONDS) as gateway:
            found = gateway.find(correction.issued, ksef_number=number)
    except Forbidden:
        raise Refusal(
            _("Checking the number needs the permission to view invoices (InvoiceRead).")
        ) from None
    if not found:
        raise Refusal(
            _("KSeF lists no invoice with this number. If it is new, try again in a while."),
            "number",
        )
    return found[0]
