"""The decision page: propose, see what it would do, then uphold or reject."""

from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.roles import Role, has_role
from billing.complaints import decisions
from billing.complaints.claims import claim_of
from billing.complaints.decisions import Effects, StalePreview
from billing.complaints.models import Case, State
from billing.complaints.terms import side_by_side, terms_since
from portal.accounts.access import user_of
from portal.complaints.decision_forms import (
    PROPOSAL_FORMS,
    USUAL_PROPOSAL,
    ProposalForm,
    RejectionForm,
    VerdictForm,
)
from portal.complaints.prefill import prefill
from portal.complaints.views.office import found_case
from portal.complaints.views.shared import case_context
from portal.office.staff import office_page, staff_view
from portal.ui.forms import refusals_on


@staff_view(Role.CLERK)
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    case, today, action = found_case(pk), timezone.localdate(), request.POST.get("action")
    contract = case.contract
    if not case.is_open or case.is_question or contract is None:
        return _nothing_to_decide(request, case)
    ways = {key: one for key, one in PROPOSAL_FORMS.items() if one.suits(case, contract)}
    claimed = claim_of(case)
    filled = prefill(contract, claimed, today) if claimed else None
    chosen = request.GET.get("zmiana", "")
    if chosen not in ways:
        chosen = filled.way if filled else USUAL_PROPOSAL.get(case.kind, "warunki")
    filled = filled if filled and filled.way == chosen else None
    proposing = action in ("preview", "uphold")
    data = request.POST if proposing else filled and filled.data
    form = PROPOSAL_FORMS[chosen](case, contract, data)
    verdict = VerdictForm(request.POST if proposing and "extent" in request.POST else None)
    rejection = RejectionForm(request.POST if action == "reject" else None)

    if action == "uphold" and form.is_valid() and verdict.is_valid():
        decided = _uphold(request, case, form, verdict, today)
    else:
        decided = rejection.is_valid() and _reject(request, case, rejection, today)
    if decided:
        messages.success(request, _("The decision has been saved."))
        return redirect("cases-office-case", pk)
    # A preview locks the contract for a moment, which those who only read should not do.
    effects = _preview(case, form, today) if has_role(request.user, [Role.CLERK]) else None
    case.refresh_from_db(fields=["state"])
    if not case.is_open:
        return _nothing_to_decide(request, case)

    before = (effects and effects.before) or terms_since(contract, today, today)
    after = effects and effects.after
    facts = side_by_side(before, after or before)
    return office_page(
        request,
        "complaints/office/decide.html",
        _("Decision in case %s") % case,
        ways=[(key, one.title) for key, one in ways.items()],
        chosen=chosen,
        as_claimed=bool(filled and filled.data and filled.way != "inne" and not proposing),
        claim_notes=filled.notes if filled else (),
        needs_meters=bool(filled and filled.data is None),
        notes=case.notes.select_related("created_by"),
        form=form,
        verdict=verdict,
        rejection=rejection,
        effects=effects,
        before=before,
        after=after,
        facts=facts,
        facts_have_changed=any(row.then != row.today for row in facts),
        **case_context(case),
    )


def _nothing_to_decide(request: HttpRequest, case: Case) -> HttpResponse:
    if case.is_open:
        messages.info(request, _("A question is closed by an answer, not by a decision."))
    else:
        messages.warning(request, _("This case is already closed. Nothing more was saved."))
    return redirect("cases-office-case", case.pk)


def _preview(case: Case, form: ProposalForm, today: date) -> Effects | None:
    if form.is_valid():
        with refusals_on(form, form.refused_as):
            return decisions.preview(case, form.proposal(), today)
    return None


def _uphold(
    request: HttpRequest, case: Case, form: ProposalForm, verdict: VerdictForm, today: date
) -> bool:
    try:
        decisions.uphold(
            case,
            form.proposal(),
            request.POST.get("fingerprint", ""),
            by=user_of(request),
            today=today,
            reasons=verdict.cleaned_data["reasons"],
            in_part=verdict.cleaned_data["extent"] == State.PARTLY_UPHELD,
        )
    except StalePreview as stale:
        messages.warning(request, str(stale))
    except Refusal as refusal:
        # A fault in the proposal itself is shown by the preview that follows.
        verdict.add_error("reasons" if refusal.field == "reasons" else None, str(refusal))
    else:
        return True
    return False


def _reject(request: HttpRequest, case: Case, form: RejectionForm, today: date) -> bool:
    with refusals_on(form):
        decisions.reject(case, form.cleaned_data["reasons"], by=user_of(request), today=today)
        return True
    return False
