"""An errand on its case's page: the answers, what they would do, and the clerk's one click."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.roles import Role, has_role
from billing.complaints import decisions
from billing.complaints.decisions import StalePreview
from billing.complaints.models import Case
from billing.delivery import misprints
from billing.errands import operations
from billing.errands.answers import completed, in_words
from billing.errands.models import Errand
from billing.errands.queries import answers_of, contract_of, errand_of, kind_of
from portal.accounts.access import user_of
from portal.complaints.decision_forms import RejectionForm
from portal.complaints.views.office import found_case, show_case
from portal.errands.forms import QuestionsForm
from portal.office.staff import staff_view
from portal.slots import Panel
from portal.ui.forms import refusals_on


def errand_panel(request: HttpRequest, case: Case) -> Panel | None:
    errand = errand_of(case)
    if errand is None or not _awaits_clerk(errand):
        return None
    return _to_accept(request, errand, _form(errand), RejectionForm())


@staff_view(Role.CLERK)
def errand_page(request: HttpRequest, pk: int) -> HttpResponse:
    """Takes the panel's posts, and shows the case again with whatever stopped them."""
    case, action = found_case(pk), request.POST.get("action")
    if (errand := errand_of(case)) is None:
        raise Http404
    if request.method != "POST":
        return redirect("cases-office-case", pk)
    if _awaits_clerk(errand):
        form = _form(errand, request.POST if action != "reject" else None)
        rejection = RejectionForm(request.POST if action == "reject" else None)
        if action == "accept" and form.is_valid() and _accept(request, errand, form):
            return redirect("cases-office-case", pk)
        if rejection.is_valid() and _reject(request, case, rejection):
            return redirect("cases-office-case", pk)
        # The first of two clicks may have done it meanwhile.
        if _awaits_clerk(errand := Errand.objects.get(pk=errand.pk)):
            panel = _to_accept(request, errand, form, rejection)
            return show_case(request, case, [panel.render(request)])
    messages.warning(request, _("This errand has already been seen to. Nothing more was saved."))
    return redirect("cases-office-case", pk)


def _awaits_clerk(errand: Errand) -> bool:
    """One that was accepted too early is still the clerk's to mend, hasten or reject."""
    return errand.case.is_open and (not errand.accepted or kind_of(errand).closes)


def _form(errand: Errand, data: Any = None) -> QuestionsForm:
    questions = kind_of(errand).questions(contract_of(errand), timezone.localdate())
    initial = completed(questions, answers_of(errand, questions))
    return QuestionsForm.for_clerk(questions, data, initial=initial, prefix="errand")


def _accept(request: HttpRequest, errand: Errand, form: QuestionsForm) -> bool:
    fingerprint, today = request.POST.get("fingerprint", ""), timezone.localdate()
    with refusals_on(form):
        try:
            case = operations.accept(
                errand, fingerprint, by=user_of(request), today=today, mended=form.answers()
            )
        except StalePreview as stale:
            messages.warning(request, str(stale))
            return False
        messages.success(request, _("Case %s is accepted, and the customer is told.") % case)
        return True
    return False


def _reject(request: HttpRequest, case: Case, form: RejectionForm) -> bool:
    with refusals_on(form):
        reasons = form.cleaned_data["reasons"]
        decisions.reject(case, reasons, by=user_of(request), today=timezone.localdate())
        messages.success(request, _("The decision has been saved."))
        return True
    return False


def _to_accept(
    request: HttpRequest, errand: Errand, form: QuestionsForm, rejection: RejectionForm
) -> Panel:
    answers = form.answers() if form.is_valid() else form.initial
    shown, problem = None, ""
    # A preview locks the contract for a moment, which those who only read should not do.
    if not form.errors and has_role(request.user, [Role.CLERK]):
        try:
            shown = operations.preview(errand, timezone.localdate(), answers)
        except Refusal as refusal:
            label = form[refusal.field].label if refusal.field in form.fields else ""
            problem = f"{label}: {refusal}" if label else str(refusal)
    case = errand.case
    context = {
        "case": case,
        "errand": errand,
        "kind": kind_of(errand),
        "answers": in_words(form.questions, answers),
        "photos": case.attachments.filter(content_type__startswith="image/"),
        "form": form,
        "rejection": rejection,
        "shown": shown,
        "problem": problem,
        "misprints": misprints.in_answers(case.customer, form.short_texts()),
    }
    return Panel("errands/office/_errand.html", context)
