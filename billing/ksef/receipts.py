"""Fetching the UPO, KSeF's official receipt."""

import logging
from contextlib import suppress
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from lxml import etree

from billing.ksef import files, pacing, queries
from billing.ksef.errors import Declined, Setback, Throttled
from billing.ksef.gateway import Gateway
from billing.ksef.models import Receipt

logger = logging.getLogger(__name__)

# With a session's status and receipt, a round makes 60 calls at most. KSeF allows 120 a minute.
SINGLE_RECEIPTS_AT_A_TIME = 20
SESSIONS_AT_A_TIME = 20


def fetch(gateway: Gateway, today: date) -> None:
    """Fetch and store missing receipts. Trouble with them holds up no invoice."""
    pace = gateway.memory.pace
    if pace.is_paused(pacing.RECEIPTS):
        return
    try:
        _fetch(gateway, today)
    except Throttled as throttled:
        pace.pause(pacing.RECEIPTS, throttled.until)
    except Setback as setback:
        logger.warning("KSeF's receipts could not be fetched: %s", type(setback).__name__)


def _fetch(gateway: Gateway, today: date) -> None:
    """Fetch a session's receipt if it has one, or else each invoice's own."""
    missing = queries.without_receipt().order_by("-pk")
    sessions = list(dict.fromkeys(missing.values_list("session", flat=True)))
    for session in sessions[:SESSIONS_AT_A_TIME]:
        # KSeF declines a receipt that it has not made yet.
        with suppress(Declined):
            upo = gateway.status(session).upo
            for page in upo.pages if upo else ():
                _store(gateway.session_receipt(session, page.reference_number), today)
    for submission in missing[:SINGLE_RECEIPTS_AT_A_TIME]:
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
