"""Fetching the UPO, KSeF's official receipt."""

from contextlib import suppress
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from lxml import etree

from billing.ksef import files, queries
from billing.ksef.errors import Declined, Setback
from billing.ksef.gateway import Gateway
from billing.ksef.models import Receipt

# Well inside KSeF's limit of 120 a minute.
SINGLE_RECEIPTS_AT_A_TIME = 20


def fetch(gateway: Gateway, today: date) -> None:
    """Fetch and store missing receipts: a session's if it has one, or else each invoice's own."""
    missing = queries.without_receipt()
    for session in set(missing.values_list("session", flat=True)):
        # KSeF declines a receipt that it has not made yet.
        with suppress(Declined):
            upo = gateway.status(session).upo
            for page in upo.pages if upo else ():
                _store(gateway.session_receipt(session, page.reference_number), today)
    for submission in missing.order_by("-pk")[:SINGLE_RECEIPTS_AT_A_TIME]:
        with suppress(Declined):
            _store(gateway.invoice_receipt(submission.session, submission.number), today)


def _store(upo: bytes, today: date) -> None:
    try:
        document = etree.fromstring(upo, etree.XMLParser(resolve_entities=False))
    except etree.XMLSyntaxError:
        raise Setback(_("KSeF's answer could not be used (%s).") % "UPO") from None
    numbers = [found.text for found in document.iter("{*}NumerKSeFDokumentu")]
    covered = queries.without_receipt().filter(number__in=numbers)
    if covered.exists():
        name = files.store("receipts", today, upo)
        with transaction.atomic():
            covered.update(receipt=Receipt.objects.create(file=name))
