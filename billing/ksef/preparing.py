"""Writing invoices' XML and QR links. No network is needed, so an outage doesn't stop it."""

import logging
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _
from ksef_client.services.verification_link import VerificationLinkService

from billing.common.refusal import Refusal
from billing.ksef import certificates, config, fa3, files, queries
from billing.ksef.gateway import client_options
from billing.ksef.models import Submission

logger = logging.getLogger(__name__)

State = Submission.State
CHUNK = 250


def _links() -> VerificationLinkService:
    return VerificationLinkService(client_options(config.environment()))


def write_xml() -> None:
    """Write, validate and store the XML of the next `CHUNK` submissions that are ready for it."""
    due = queries.to_write().order_by("pk")
    due = due.select_related(
        "invoice__corrects", "invoice__previous", "invoice__ksef_recipient", "invoice__ksef_asked"
    )
    due, links = due.prefetch_related("invoice__lines")[:CHUNK], _links()
    changes = {one.pk: _write_one(one, links) for one in due}
    with transaction.atomic():
        for pk, change in changes.items():
            # Unless staff have withdrawn it meanwhile.
            Submission.objects.filter(pk=pk, state=State.WAITING, xml="").update(**change)


def _write_one(submission: Submission, links: VerificationLinkService) -> dict[str, Any]:
    invoice = submission.invoice
    try:
        xml = fa3.build_xml(invoice, submission.environment)
    except Refusal as refusal:
        return {"state": State.REJECTED, "reason": str(refusal)}
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # One invoice must not stop the others. The error's text may be personal data.
        logger.error("No FA(3) for invoice %s: %s", invoice.number, type(error).__name__)
        reason = _("Its XML could not be written (%s).") % type(error).__name__
        return {"state": State.REJECTED, "reason": reason}
    digest = files.digest_of(xml)
    change = {
        "xml": files.store("invoices", invoice.issued, xml),
        "digest": digest,
        "invoice_link": links.build_invoice_verification_url(
            invoice.seller.nip, invoice.issued, digest
        ),
    }
    if submission.certificate_link and digest != submission.digest:
        # The customer may hold the old file's QR codes, so KSeF must link them to the new file.
        change["certificate_link"] = ""
        if submission.batch_id:
            change["replaces_digest"] = submission.replaces_digest or submission.digest
    return change


def back_to_replaced_file(submission: Submission) -> dict[str, Any]:
    """The change that undoes a technical correction, as KSeF has the first file after all."""
    invoice, digest = submission.invoice, submission.replaces_digest
    return {
        "xml": files.name_of("invoices", invoice.issued, digest),
        "digest": digest,
        "replaces_digest": "",
        "invoice_link": _links().build_invoice_verification_url(
            invoice.seller.nip, invoice.issued, digest
        ),
        "certificate_link": "",
    }


def go_offline(state: Submission.State, now: datetime) -> int:
    """Mark earlier days' submissions offline (all, in offline mode) and sign their QR codes.

    Returns how many got their codes. Without a usable certificate they wait for their numbers.
    """
    under_way = queries.in_this_environment().filter(state=state).exclude(xml="")
    if not under_way.exists():
        return 0
    due = (
        Q() if config.current_options().offline else Q(invoice__issued__lt=timezone.localdate(now))
    )
    under_way.filter(due, offline=False).update(offline=True)
    unsigned = under_way.filter(offline=True, certificate_link="").select_related("invoice")
    signer = None
    # The KSeF page says what is wrong with the certificate.
    with suppress(Refusal):
        signer = certificates.load(certificates.OFFLINE, now) if unsigned.exists() else None
    signed = 0
    while signer and (chunk := list(unsigned[:CHUNK])):
        service = _links()
        links = {one: _certificate_link(one, signer, service) for one in chunk}
        with transaction.atomic():
            for one, link in links.items():
                Submission.objects.filter(pk=one.pk, digest=one.digest).update(
                    certificate_link=link
                )
        signed += len(chunk)
    return signed


def _certificate_link(
    submission: Submission, signer: certificates.Signer, links: VerificationLinkService
) -> str:
    nip = submission.invoice.seller.nip
    return links.build_certificate_verification_url(
        seller_nip=nip,
        context_identifier_type="Nip",
        context_identifier_value=nip,
        certificate_serial=signer.serial,
        invoice_hash=submission.digest,
        private_key_pem=signer.key_pem,
    )
