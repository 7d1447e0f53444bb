"""The queue of cases, and a case as its clerk sees it."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from billing.common.roles import Role
from billing.complaints import claims, operations, thread
from billing.complaints.models import Case, Channel
from billing.complaints.queries import letters_due
from billing.complaints.settings import warning_until
from portal import slots
from portal.accounts.access import user_of
from portal.complaints import downloads
from portal.complaints.office_forms import (
    HandlingForm,
    NoteForm,
    QueueFilter,
    RegisterForm,
    ReplyForm,
)
from portal.complaints.views.shared import case_context
from portal.office.staff import office_page, staff_view
from portal.ui.forms import posted, refusals_as_messages, refusals_on
from portal.ui.paging import page_of


def found_case(pk: int) -> Case:
    cases = Case.objects.select_related("customer", "contract", "invoice", "owner", "created_by")
    return get_object_or_404(cases, pk=pk)


@staff_view(Role.CLERK)
@require_safe
def queue(request: HttpRequest) -> HttpResponse:
    form, today = QueueFilter(request.GET), timezone.localdate()
    cases = form.cases(user_of(request), today).select_related("customer", "owner")
    return office_page(
        request,
        "complaints/office/queue.html",
        _("Complaints and questions"),
        form=form,
        page=page_of(request, cases),
        panels=slots.panels(slots.CASE_QUEUE_PANELS, request, today),
        today=today,
        warning_until=warning_until(today),
    )


@staff_view(Role.CLERK)
def register(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    initial = {"customer": request.GET.get("odbiorca"), "received": today}
    form = RegisterForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        given = (form.cleaned_data.pop("claim") or {}) | form.cleaned_data
        with refusals_on(form, {"fact": "claim", "value": "claim"}):
            case = claims.file_case(
                today=today, channel=Channel.LETTER, by=user_of(request), **given
            )
            messages.success(request, _("Case %s has been registered.") % case)
            return redirect("cases-office-case", case.pk)
    return office_page(
        request, "complaints/office/register.html", _("Register a letter"), form=form
    )


@staff_view(Role.CLERK)
def case_page(request: HttpRequest, pk: int) -> HttpResponse:
    case, action = found_case(pk), request.POST.get("action", "")
    page_forms = _forms(case, {action: (request.POST, request.FILES)})
    if action in ("take", "withdraw"):
        with refusals_as_messages(request, messages.WARNING):
            messages.success(request, _act(case, action, {}, user_of(request)))
        return redirect("cases-office-case", pk)
    if action in page_forms and (form := page_forms[action]).is_valid():
        with refusals_on(form):
            messages.success(request, _act(case, action, form.cleaned_data, user_of(request)))
            return redirect("cases-office-case", pk)
    panels = slots.panels(slots.OFFICE_CASE_PANELS, request, case)
    return show_case(request, case, panels, page_forms)


def _forms(case: Case, sent: dict[str, tuple[Any, Any]]) -> dict[str, forms.Form]:
    return {
        "reply": ReplyForm(case, *sent.get("reply", ())),
        "note": NoteForm(*sent.get("note", ())),
        "handling": HandlingForm(case, *sent.get("handling", ())),
    }


def show_case(
    request: HttpRequest,
    case: Case,
    panels: Sequence[str],
    page_forms: dict[str, forms.Form] | None = None,
) -> HttpResponse:
    today = timezone.localdate()
    return office_page(
        request,
        "complaints/office/case.html",
        _("Case %s") % case,
        panels=panels,
        forms=page_forms or _forms(case, {}),
        notes=case.notes.select_related("created_by"),
        letter_due=letters_due().filter(case=case).exists(),
        today=today,
        warning_until=warning_until(today),
        **case_context(case),
    )


def _act(case: Case, action: str, given: dict[str, Any], clerk: User) -> str:
    """Carry out the clerk's action on a case, and return the success message."""
    if action == "reply":
        return _write(case, clerk, **given)
    if action == "note":
        thread.add_note(case, given["text"], clerk)
        return _("The note has been saved.")
    if action == "withdraw":
        operations.withdraw(case, timezone.localdate())
        return _("The case has been withdrawn.")
    if action == "take":
        operations.rearrange(case, clerk, case.kind, case.contract)
        return _("You now handle this case.")
    operations.rearrange(case, **given)
    return _("The case has been changed.")


def _write(case: Case, clerk: User, purpose: str, text: str, files: list[Any]) -> str:
    if purpose == ReplyForm.LETTER:
        thread.write_as_customer(case, text, clerk, files)
        return _("The customer's message has been added.")
    if purpose == ReplyForm.ANSWER:
        thread.answer(case, text, clerk, timezone.localdate(), files)
    else:
        thread.reply(case, text, clerk, files, asks_for_documents=purpose == ReplyForm.ASK)
    return _("Your message has been sent.")


@staff_view()
@require_safe
def attachment(request: HttpRequest, pk: int, file: int) -> HttpResponseBase:
    return downloads.attachment_response(found_case(pk), file)


@staff_view()
@require_safe
def letter(request: HttpRequest, pk: int) -> HttpResponseBase:
    with refusals_as_messages(request):
        return downloads.letter_response(found_case(pk))
    return redirect("cases-office-case", pk)
