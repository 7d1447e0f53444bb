"""What staff can do about KSeF."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.contracts.parties import clean_nip
from billing.invoicing.issuing import request_documents
from billing.invoicing.models import Invoice
from billing.ksef import (
    batches,
    certificates,
    config,
    health,
    queries,
    queueing,
    strays,
    tasks,
    units,
)
from billing.ksef.models import Batch, Environment, Options, Stray, Submission

State = Submission.State

# KSeF has been seen to finish a batch hours after it answered with an error.
GIVE_UP_AFTER = timedelta(hours=6)


def start_exchange() -> None:
    config.require_configured()
    transaction.on_commit(lambda: tasks.exchange.delay(at_once=True), robust=True)


def check_connection() -> None:
    """Log in and try the permissions, sending no invoice. Raises `Refusal` with the cause."""
    # The library takes half a second to import, which an installation without KSeF is spared.
    from billing.ksef import exchange

    exchange.check_connection()


@transaction.atomic
def save_options(options: Options, now: datetime) -> None:
    going_offline = options.offline and not config.current_options().offline
    if going_offline and not certificates.load(certificates.OFFLINE, now):
        raise Refusal(
            _(
                "Offline mode needs a certificate to sign with. An administrator uploads it under "
                "KSeF connection, or sets KSEF_OFFLINE_CERTIFICATE."
            ),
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
        if units.is_mistyped(identifier):
            raise Refusal(
                _(
                    "The last digit doesn't match the others, so one of them is mistyped. Copy "
                    "the identifier that the gmina generated in KSeF."
                ),
                "identifier",
            )
        return identifier
    if len(identifier.replace("-", "")) == 10:
        return clean_nip(identifier)
    raise Refusal(
        _("Enter the unit's own NIP, or its internal identifier: %s, a hyphen and five digits.")
        % customer.nip,
        "identifier",
    )


def may_send(submission: Submission | None) -> bool:
    """Whether staff may queue the invoice with this submission. None means never queued."""
    if not config.configured() or config.is_misdirected():
        return False
    if submission and submission.environment != config.environment():
        # A trial's submission may be redone here.
        return not (submission.state == State.WITHDRAWN and _stays_outside(submission.invoice))
    if submission and submission.state == State.WITHDRAWN:
        return not (submission.number or _stays_outside(submission.invoice))
    return submission is None or submission.state == State.REJECTED


def _stays_outside(invoice: Invoice) -> bool:
    """Whether its original was kept outside KSeF and cancelled, so another may have its sale."""
    original = invoice.corrects_id or invoice.pk
    corrections = Invoice.objects.filter(corrects=original, corrects__ksef__state=State.WITHDRAWN)
    latest = corrections.order_by("-pk").values("pk")[:1]
    return Invoice.objects.filter(queries.to_zero(), pk__in=latest).exists()


def may_withdraw(submission: Submission | None) -> bool:
    return not _why_not_withdraw(submission)


def _why_not_withdraw(submission: Submission | None) -> str:
    if submission and (doubt := _doubt_about(submission)):
        return doubt
    if submission is None or submission.state not in (State.WAITING, State.REJECTED):
        return _("Only a rejected or unsent invoice can be kept outside KSeF.")
    if queries.corrections_owed().filter(queries.to_zero(), pk=submission.pk).exists():
        return _(
            "This correction cancels an invoice that is in KSeF or on its way, so it must go "
            "there too. Otherwise the sale would stay in KSeF."
        )
    return ""


def _doubt_about(submission: Submission | None) -> str:
    """Why it is not known whether KSeF has the invoice, or ""."""
    if submission and submission.environment not in (config.environment(), Environment.PRODUCTION):
        return ""  # What a former trial has doesn't count.
    if submission and submission.doubted_at:
        return health.in_doubt_note()
    if (submission or config.configured()) and strays.unsurveyed().exists():
        return health.unsurveyed_note()
    return ""


def check_may_replace(invoice: Invoice) -> None:
    """Refuse to reissue an invoice while that could put its sale in KSeF twice."""
    original = invoice.corrects or invoice
    submission = Submission.objects.filter(pk=original.pk).first()
    if submission and submission.state == State.ACCEPTED and not strays.unsurveyed().exists():
        return
    if doubt := _doubt_about(submission):
        raise Refusal(doubt)
    if stray := strays.same_sale_as([original], strays.unsettled()).get(original.pk):
        raise Refusal(strays.warning(stray))


@transaction.atomic
def send(invoice: Invoice) -> None:
    """Queue an invoice that was rejected, withdrawn, never queued, or only sent as a trial.

    Its corrections go with it, or KSeF would be left with amounts that no longer stand.
    """
    invoice.customer.refuse_if_anonymised()
    start_exchange()
    if config.is_misdirected():
        raise Refusal(health.misdirected_note())
    if _stays_outside(invoice):
        raise Refusal(_("Invoice %s was cancelled outside KSeF, and stays outside.") % invoice)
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
    # A file that KSeF may have goes as it is, or its hash would pass for another program's.
    if not submission.doubted_at:
        # Written anew, in case the program or the municipal unit has been mended since.
        submission.xml = ""
        units.name_anew(invoice)
    submission.state, submission.attempts, submission.reason = State.WAITING, 0, ""
    submission.save()
    return True


@transaction.atomic
def send_all_rejected() -> int:
    """Requeue all rejected invoices, as after granting a missing permission. Returns how many."""
    rejected = queries.in_this_environment().filter(state=State.REJECTED)
    start_exchange()
    certain = rejected.filter(doubted_at=None)
    for one in certain.exclude(invoice__ksef_recipient=None).select_related("invoice"):
        units.name_anew(one.invoice)
    certain.update(xml="")
    return rejected.update(state=State.WAITING, attempts=0, reason="")


@transaction.atomic
def send_all_missed(today: date) -> int:
    """Queue the invoices that belong in KSeF, but were issued while it was off or a trial."""
    start_exchange()
    missed = health.missed(today).order_by("pk")
    never_queued, tried = list(missed.filter(ksef=None)), list(missed.exclude(ksef=None))
    redone = sum(map(_queue, tried))
    queueing.queue(never_queued)
    return len(never_queued) + redone


def needs_substitute(submission: Submission | None) -> bool:
    """Whether it is a rejected correction to zero, which only another in KSeF can stand in for."""
    if not submission or submission.state != State.REJECTED or _doubt_about(submission):
        return False
    return queries.corrections_owed().filter(queries.to_zero(), pk=submission.pk).exists()


def withdraw_for_substitute(correction: Invoice, number: str, reason: str) -> None:
    """Keep a correction to zero outside KSeF, which holds the one with this number in its place."""
    # Imported late, as `exchange` is.
    from billing.ksef import substitutes

    substitutes.record(correction, number, reason)


@transaction.atomic
def withdraw(invoice: Invoice, reason: str) -> None:
    """Keep an invoice and its unsent corrections out of KSeF, so that their PDFs can go out."""
    _withdraw(invoice, reason)
    request_documents()


def _withdraw(invoice: Invoice, reason: str) -> None:
    submission = Submission.objects.select_for_update().filter(pk=invoice.pk).first()
    if (objection := _why_not_withdraw(submission)) or submission is None:
        raise Refusal(objection)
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
    if corrections := [one.pk for one in issued if one.corrects_id]:
        _withdraw_originals(Invoice.objects.filter(pk__in=corrections))


@transaction.atomic
def withdraw_cancelled_since() -> bool:
    """Do the same where KSeF's last word came after the correction. Returns whether it did."""
    if not health.rejected().exists():
        return False
    return _withdraw_originals(Invoice.objects.filter(ksef__state=State.WAITING))


def _withdraw_originals(corrections: QuerySet[Invoice]) -> bool:
    of_rejected = corrections.filter(queries.to_zero(), corrects__ksef__state=State.REJECTED)
    reason = in_polish(lambda: _("Rejected by KSeF, then cancelled by correction %s."))
    withdrawn = 0
    for correction in of_rejected.select_related("corrects"):
        # One that KSeF may have after all keeps its correction waiting.
        with suppress(Refusal):
            _withdraw(correction.corrects or correction, reason % correction)
            withdrawn += 1
    return bool(withdrawn)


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
    batches.doubt(batch)
    answer = in_polish(lambda: _("Staff stopped waiting for KSeF's answer."))
    return batches.end(batch, Batch.State.FAILED, answer)


@transaction.atomic
def skip_survey() -> None:
    """Take staff's word that nothing went to KSeF after the restored backup was made."""
    strays.unsurveyed().update(closed=True)
    if config.configured():
        start_exchange()


def settle_strays(chosen: QuerySet[Stray], settled: bool) -> int:
    """Say whether these invoices that only KSeF has still hold back their buyers' invoices."""
    return Stray.objects.filter(pk__in=chosen.values("pk")).update(settled=settled)
