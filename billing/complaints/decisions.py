"""Deciding a case. A preview runs the very same steps as the decision, and rolls them back."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.serial import to_json
from billing.common.validation import check_fields
from billing.complaints import tasks
from billing.complaints.models import Case, Decision, Kind, Message, State
from billing.complaints.operations import close, lock_open
from billing.complaints.queries import issued_meanwhile
from billing.complaints.regrouping import GroupChange, corrected_groups, group_changes, sentences
from billing.complaints.remedies import FaultyDays, Grant, Remedy, in_words, make_change
from billing.complaints.terms import TermsAndGroups, terms_since
from billing.contracts import revisions
from billing.contracts.models import Contract, Revision
from billing.delivery import envelopes
from billing.invoicing import corrections, issuing
from billing.invoicing.corrections import CannotCorrect, Change, Review
from billing.invoicing.models import Invoice
from billing.payments.overpayments import credit_interest
from billing.rating.rounding import ZERO


@dataclass(frozen=True)
class Proposal:
    """A remedy or a grant, and the ids of documents already issued because of the case."""

    remedy: Remedy | None = None
    issued_ids: tuple[int, ...] = ()
    grant: Grant | None = None


@dataclass(frozen=True)
class Effects:
    """What upholding does. `changes` are Polish sentences for the letter."""

    changes: list[str] = field(default_factory=list)
    before: TermsAndGroups | None = None
    after: TermsAndGroups | None = None
    review: Review | None = None
    # Changes made earlier in billed time, whose corrections are issued with these.
    also_settled: list[str] = field(default_factory=list)
    # Contracts of others, such as a flat's building, that are left awaiting correction.
    also_touched: list[str] = field(default_factory=list)
    issued_before: list[Invoice] = field(default_factory=list)
    gross: Decimal = ZERO
    interest: Decimal = ZERO
    fingerprint: str = ""
    groups: list[GroupChange] = field(default_factory=list)

    @property
    def total(self) -> Decimal:
        """What the customer's account changes by. Below zero is in their favour."""
        return self.gross - self.interest


class StalePreview(Refusal):
    """The decision would no longer do what was shown, so it was not made."""


def preview(case: Case, proposal: Proposal, today: date) -> Effects:
    """What upholding would do. Nothing is saved or sent, and no number is used up."""
    with transaction.atomic():
        effects, _documents = _carry_out(_lock_undecided(case), proposal, today)
        transaction.set_rollback(True)
    return effects


@transaction.atomic
def uphold(
    case: Case,
    proposal: Proposal,
    fingerprint: str,
    *,
    by: User,
    today: date,
    reasons: str = "",
    in_part: bool = False,
) -> Decision:
    """Uphold a case as the preview `fingerprint` showed. Raises `StalePreview` or `CaseClosed`."""
    case = _lock_undecided(case)
    effects, documents = _carry_out(case, proposal, today)
    if effects.fingerprint != fingerprint:
        raise StalePreview(
            _(
                "Nothing was saved: the proposal, the customer's account or the thread has changed "
                "since the preview. Check the new preview."
            )
        )
    if in_part and not reasons.strip():
        raise Refusal(_("Say what is not upheld, and why."), "reasons")
    if not (effects.changes or documents or reasons.strip()):
        raise Refusal(_("No invoice changes, so say how the case has been put right."), "reasons")
    decision = Decision(
        outcome=State.PARTLY_UPHELD if in_part else State.UPHELD,
        changes=effects.changes,
        groups_json=[to_json(change) for change in effects.groups],
        gross=effects.gross,
        interest=effects.interest,
    )
    record(case, decision, reasons, by, today)
    enclose(decision, documents)
    return decision


def enclose(decision: Decision, documents: Sequence[Invoice]) -> None:
    """Make documents part of a decision, and have them sent together with its letter."""
    decision.invoices.set(documents)
    envelopes.await_letter(documents)
    issuing.request_documents()


@transaction.atomic
def reject(case: Case, reasons: str, *, by: User, today: date) -> Decision:
    case = _lock_undecided(case)
    if not reasons.strip():
        raise Refusal(_("A rejection needs reasons."), "reasons")
    return record(case, Decision(outcome=State.REJECTED), reasons, by, today)


def _lock_undecided(case: Case) -> Case:
    case = lock_open(case)
    if case.is_question:
        raise Refusal(_("A question is closed by an answer, not by a decision."))
    return case


def record(case: Case, decision: Decision, reasons: str, by: User, today: date) -> Decision:
    """Save a decision, close its locked case, and have the letter sent."""
    decision.case, decision.reasons = case, reasons.strip()
    decision.decided_by, decision.day = by, today
    check_fields(decision)
    decision.save()
    case.owner = case.owner or by
    close(case, decision.outcome, today)
    tasks.request_letter(decision)
    return decision


def _carry_out(case: Case, proposal: Proposal, today: date) -> tuple[Effects, list[Invoice]]:
    """Apply a proposal to a locked case. Returns its effects and all of the case's documents."""
    # Only a question can be without a contract.
    assert case.contract_id is not None
    contract = revisions.lock([case.contract_id])[case.contract_id]
    earlier = list(issued_meanwhile(case).filter(pk__in=proposal.issued_ids))
    if len(earlier) != len(set(proposal.issued_ids)):
        raise Refusal(_("One of these documents can't be part of this decision."), "issued")
    effects, documents = Effects(), earlier
    if proposal.remedy:
        effects = _remedy(case, contract, proposal.remedy, today)
        issued = corrections.correct(contract, today)
        # An invoice that was issued again may have gone to another buyer.
        documents = [*earlier, *(one for one in issued if one.customer_id == case.customer_id)]
    elif proposal.grant:
        effects, correction = _grant(case, contract, proposal.grant, today)
        documents = [*earlier, correction]
    effects = replace(
        effects,
        issued_before=earlier,
        gross=sum((document.gross for document in documents), ZERO),
        interest=credit_interest(documents, today),
    )
    return replace(effects, fingerprint=_fingerprint(case, proposal, effects)), documents


def _remedy(case: Case, contract: Contract, remedy: Remedy, today: date) -> Effects:
    pending = Revision.objects.filter(settled_on=None)
    own = list(pending.filter(contract=contract).values_list("reason", flat=True))
    before = terms_since(contract, remedy.since, today)
    changes = make_change(remedy, contract, case.number)
    if case.kind == Kind.METER_TEST and isinstance(remedy, FaultyDays):
        changes = [*changes, in_polish(lambda: _("We bear the cost of the test."))]
    after = terms_since(contract, remedy.since, today)
    if after.held and not before.held:
        raise CannotCorrect(after.held)
    others = pending.filter(reason__contains=case.number).exclude(contract=contract)
    review = corrections.review(contract, today)
    groups = group_changes(before.rates, after.rates, after.days, contract.last_day)
    if case.kind == Kind.GROUP and not groups:
        groups = corrected_groups(review)
    return Effects(
        [*changes, *sentences(groups)],
        before,
        after,
        review,
        also_settled=list(dict.fromkeys(own)),
        also_touched=sorted(set(others.values_list("contract__number", flat=True))),
        groups=groups,
    )


def _grant(case: Case, contract: Contract, grant: Grant, today: date) -> tuple[Effects, Invoice]:
    changes, reason = in_words(grant, contract, case.number)
    draft = grant.draft(contract, reason, today)
    [correction] = issuing.issue([draft], today)
    change = Change(draft, draft.totals(correction.vat_percent), correction.corrects)
    return Effects(changes, review=Review(contract, (change,), ())), correction


def _fingerprint(case: Case, proposal: Proposal, effects: Effects) -> str:
    contents = (
        case.pk,
        case.contract_id,
        case.messages.filter(side=Message.Side.CUSTOMER).count(),
        proposal,
        effects.changes,
        effects.groups,
        [
            (one.first_facts, one.last_facts, [(g.service, g.code) for g in one.groups])
            for one in (effects.before, effects.after)
            if one
        ],
        effects.review and effects.review.fingerprint,
        effects.total,
    )
    return hashlib.sha256(repr(contents).encode()).hexdigest()
