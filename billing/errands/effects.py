"""Trying, previewing and carrying out an errand's answers on a contract. It needs no case."""

import hashlib
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.complaints.decisions import StalePreview
from billing.complaints.queries import Issued
from billing.contracts import revisions
from billing.contracts.models import Contract, Revision
from billing.delivery.invoice_content import totals_of
from billing.errands.answers import check_answers, completed
from billing.errands.declaring import Asked, ErrandKind, ForClerk, Objection, TooEarly
from billing.errands.outlook import Outlook, outlook_of
from billing.errands.registry import obstacle_to
from billing.invoicing import corrections, issuing
from billing.invoicing.models import Invoice
from billing.rating.rounding import ZERO
from billing.workflows import previews


@dataclass(frozen=True)
class Effects:
    """What an errand does. `done` are Polish sentences, and `issued` its own documents.

    Only a preview has `before` and `after`.
    """

    done: list[str]
    issued: list[Issued]
    corrections: list[previews.Effect]
    before: Outlook | None = None
    after: Outlook | None = None
    # Changes made earlier in billed time, whose corrections are issued with these.
    also_settled: tuple[str, ...] = ()

    @property
    def issued_gross(self) -> Decimal:
        return sum((one.invoice.gross for one in self.issued), ZERO)

    @property
    def fingerprint(self) -> str:
        """Changes with what the clerk was shown, but not with the documents' numbers."""
        own = [(x.invoice.corrects_id, x.invoice.days, x.invoice.gross) for x in self.issued]
        contents = (self.done, own, previews.fingerprint_of(self.corrections))
        return hashlib.sha256(repr(contents).encode()).hexdigest()


def try_out(kind: ErrandKind, asked: Asked) -> None:
    """Raise an `Objection` if the errand can't be done as the customer asks. Nothing is saved."""
    try:
        with transaction.atomic():
            _run(kind, _checked(kind, asked, by_clerk=False))
            transaction.set_rollback(True)
    except (TooEarly, ForClerk):
        pass
    except Objection:
        raise
    except Refusal as refusal:
        text = _("We can't accept this as it stands. Check it, and if it is right, write to us.")
        raise Objection(text, refusal.field) from refusal


@transaction.atomic
def preview(kind: ErrandKind, asked: Asked) -> Effects:
    """What `carry_out` would do. Nothing is saved or sent, and no number is used up."""
    asked = _checked(kind, asked)
    contract, since = asked.contract, kind.since(asked)
    before = outlook_of(contract, since, asked.today)
    effects = _apply(kind, asked)
    _correct(effects, asked.today)
    effects = replace(effects, before=before, after=outlook_of(contract, since, asked.today))
    transaction.set_rollback(True)
    return effects


@transaction.atomic
def carry_out(
    kind: ErrandKind, asked: Asked, fingerprint: str | None
) -> tuple[Effects, list[Invoice]]:
    """Do the errand with its corrections, and return all the documents, whoever they are for.

    Raises `StalePreview` unless it does what the preview `fingerprint` showed, if there was one.
    """
    effects = _apply(kind, _checked(kind, asked))
    if fingerprint not in (None, effects.fingerprint):
        raise stale_preview()
    documents = [*(one.invoice for one in effects.issued), *_correct(effects, asked.today)]
    issuing.request_documents()
    return effects, documents


def stale_preview() -> StalePreview:
    return StalePreview(
        _(
            "Nothing was saved: the answers, the contract or the thread have changed since the "
            "preview. Check the new preview, and accept again."
        )
    )


def _checked(kind: ErrandKind, asked: Asked, by_clerk: bool = True) -> Asked:
    """The errand with its contract locked, and an answer to every question."""
    contract = revisions.lock([asked.contract.pk])[asked.contract.pk]
    if obstacle := obstacle_to(kind, contract, asked.today):
        raise Objection(obstacle)
    questions = kind.questions(contract, asked.today)
    answers = completed(questions, asked.answers)
    check_answers((one for one in questions if by_clerk or not one.for_clerk), answers)
    return replace(asked, contract=contract, answers=answers)


def _run(kind: ErrandKind, asked: Asked) -> list[str]:
    try:
        return kind.carry_out(asked)
    except Refusal as refusal:
        refusal.field = kind.refused_as.get(refusal.field, refusal.field)
        raise


def _apply(kind: ErrandKind, asked: Asked) -> Effects:
    revision = previews.last_revision()
    last_invoice = Invoice.objects.aggregate(last=Max("pk"))["last"] or 0
    done = _run(kind, asked)
    contract = Contract.objects.get(pk=asked.contract.pk)
    touched = {contract.pk, *previews.noted_since(revision)}
    touched |= {contract.successor_id} if contract.successor_id else set()
    own = Invoice.objects.filter(pk__gt=last_invoice, contract__in=touched).order_by("pk")
    # Loaded whole, since a preview shows them after they are rolled back.
    own = own.select_related("corrects", "customer", "contract").prefetch_related("lines")
    issued = [Issued(invoice, totals_of(invoice)) for invoice in own]
    if not kind.closes:
        # With no decision to list them in, corrections that await are left to their own page.
        return Effects(done, issued, [])
    earlier = Revision.objects.filter(contract__in=touched, settled_on=None, pk__lte=revision)
    reasons = tuple(dict.fromkeys(earlier.values_list("reason", flat=True)))
    return Effects(done, issued, previews.effects(touched, asked.today), also_settled=reasons)


def _correct(effects: Effects, today: date) -> list[Invoice]:
    ready = [one.contract for one in effects.corrections if one.review]
    revisions.lock(contract.pk for contract in ready)
    return [new for contract in ready for new in corrections.correct_partly(contract, today)[0]]
