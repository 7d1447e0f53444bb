"""What staff can do about KSeF."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.contracts.parties import clean_nip
from billing.invoicing.issuing import request_documents
from billing.invoicing.models import Invoice, Side
from billing.ksef import batches, certificates, config, health, queueing, tasks
from billing.ksef.models import Batch, Environment, Options, Submission

State = Submission.State

# KSeF has been seen to finish a batch hours after it answered with an error.
GIVE_UP_AFTER = timedelta(hours=6)


def start_exchange() -> None:
    config.require_configured()
    transaction.on_commit(lambda: tasks.exchange.delay(at_once=True), robust=True)


def check_connection() -> None:
    """Log in and send nothing. Raises `Refusal` with the cause."""
    # The library takes half a second to import, which an installation without KSeF is spared.
    from billing.ksef import exchange

    exchange.check_connection()


@transaction.atomic
def save_options(options: Options, now: datetime) -> None:
    going_offline = options.offline and not config.current_options().offline
    if going_offline and not certificates.load(certificates.OFFLINE, now):
        raise Refusal(
            _("Offline mode needs a certificate to sign with. Set KSEF_OFFLINE_CERTIFICATE."),
            "offline",
        )
    options.pk = 1
    options.save()
    if going_offline:
        start_exchange()


def unit_identifier(customer: Customer, typed: str) -> str:
    """A municipal unit's own NIP or internal identifier, as FA(3) spells it."""
    if not customer.nip:
        raise Refusal(_("Enter the gmina's NIP for this customer first."), "customer")
    identifier = "".join(typed.split())
    if re.fullmatch(rf"{customer.nip}-[0-9]{{5}}", identifier):
        return identifier
    if len(identifier.replace("-", "")) == 10:
        return clean_nip(identifier)
    raise Refusal(
        _("Enter the unit's own NIP, or an internal identifier such as %s-00001.") % customer.nip,
        "identifier",
    )


def may_send(submission: Submission | None) -> bool:
    """Whether staff may queue the invoice with this submission. None means never queued."""
    if not config.configured():
        return False
    if submission and submission.environment != config.environment():
        # A test or demo submission may be redone here. One for production goes nowhere else.
        return submission.environment != Environment.PRODUCTION
    return submission is None or submission.state in (State.REJECTED, State.WITHDRAWN)


def may_withdraw(submission: Submission | None) -> bool:
    return submission is not None and submission.state in (State.WAITING, State.REJECTED)


@transaction.atomic
def send(invoice: Invoice) -> None:
    """Queue an invoice that was rejected, withdrawn, never queued, or only sent as a trial.

    Its corrections go with it, or KSeF would be left with amounts that no longer stand.
    """
    start_exchange()
    if not _queue(invoice):
        raise Refusal(_("Invoice %s is already in KSeF or on its way.") % invoice)
    for correction in invoice.corrections.all():
        _queue(correction)


def _queue(invoice: Invoice) -> bool:
    submission = Submission.objects.select_for_update().filter(pk=invoice.pk).first()
    if not may_send(submission):
        return False
    if submission is None or submission.environment != config.environment():
        submission = Submission(invoice=invoice, environment=config.environment())
    # Written anew, in case the program was at fault and has been mended since.
    submission.state, submission.xml = State.WAITING, ""
    submission.attempts, submission.reason = 0, ""
    submission.save()
    return True


@transaction.atomic
def send_all_rejected() -> int:
    """Requeue all rejected invoices, as after granting a missing permission. Returns how many."""
    rejected = Submission.objects.filter(state=State.REJECTED, environment=config.environment())
    start_exchange()
    return rejected.update(state=State.WAITING, xml="", attempts=0, reason="")


@transaction.atomic
def send_all_missed(today: date) -> int:
    """Queue the businesses' recent invoices that were issued while KSeF was off."""
    start_exchange()
    missed = list(health.missed(today))
    queueing.queue(missed)
    return len(missed)


@transaction.atomic
def withdraw(invoice: Invoice, reason: str) -> None:
    """Keep an invoice and its unsent corrections out of KSeF, so that their PDFs can go out."""
    _withdraw(invoice, reason)
    request_documents()


def _withdraw(invoice: Invoice, reason: str) -> None:
    submission = Submission.objects.select_for_update().filter(pk=invoice.pk).first()
    if not (submission and may_withdraw(submission)):
        raise Refusal(_("Only a rejected or unsent invoice can be kept outside KSeF."))
    if not reason.strip():
        raise Refusal(_("Say why the invoice stays outside KSeF."), "reason")
    corrections = Submission.objects.select_for_update(of=["self"]).filter(
        invoice__corrects=invoice, state=State.WAITING
    )
    reasons = {one: queueing.follows_its_original() for one in corrections}
    for one, why in {submission: reason.strip(), **reasons}.items():
        one.state, one.reason = State.WITHDRAWN, why
        one.save()


def withdraw_cancelled(issued: Sequence[Invoice]) -> None:
    """Withdraw a rejected invoice that has now been corrected to zero, as when it is reissued.

    KSeF never had the invoice, so it must not get the correction either.
    """
    of_rejected = Invoice.objects.filter(
        pk__in=[one.pk for one in issued if one.corrects_id], corrects__ksef__state=State.REJECTED
    )
    for correction in of_rejected.exclude(lines__side=Side.AFTER).select_related("corrects"):
        reason = in_polish(lambda: _("Rejected by KSeF, then cancelled by correction %s."))
        _withdraw(correction.corrects or correction, reason % correction)


def may_give_up(batch: Batch, now: datetime) -> bool:
    return batch.state == Batch.State.HANDED_OVER and now - batch.opened_at >= GIVE_UP_AFTER


@transaction.atomic
def give_up(batch: Batch, now: datetime) -> int:
    """Stop waiting for a batch and queue its invoices again. Returns how many.

    If KSeF took them after all, it answers with their numbers and doesn't take them twice.
    """
    if not may_give_up(batch, now):
        raise Refusal(_("Only a batch that has had no answer for six hours can be sent again."))
    start_exchange()
    answer = in_polish(lambda: _("Staff stopped waiting for KSeF's answer."))
    return batches.end(batch, Batch.State.FAILED, answer)
