"""The clerk's pages: the applications, and each one beside the seller's figures."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.roles import Role
from billing.contracts.models import Contract
from billing.errands import operations
from billing.errands.models import Application
from billing.errands.move_in import accepting, applications, proposals, sides
from billing.errands.move_in.accepting import Option
from billing.errands.move_in.settling import Terms
from billing.errands.move_in.sides import Comparison, Settlement
from billing.metering.handovers import seller_of
from portal.accounts.access import user_of
from portal.errands.move_in.codes import send_code
from portal.errands.move_in.forms import AgreedForm, ContractChoice, RejectionForm, TermsForms
from portal.office.staff import office_page, staff_view
from portal.ui.downloads import stored_file
from portal.ui.forms import refusals_as_messages, refusals_on
from portal.ui.paging import page_of


@staff_view()
def queue(request: HttpRequest) -> HttpResponse:
    rows = Application.objects.order_by(F("closed").desc(nulls_first=True), "pk")
    page = page_of(request, rows)
    return office_page(request, "errands/move_in/queue.html", _("Moving in"), page=page)


@staff_view()
def photo(request: HttpRequest, pk: int) -> HttpResponseBase:
    return stored_file(get_object_or_404(Application, pk=pk).photo)


@staff_view(Role.CLERK)
def application_page(request: HttpRequest, pk: int) -> HttpResponse:
    application, today = get_object_or_404(Application, pk=pk), timezone.localdate()
    action, here = request.POST.get("action"), redirect("move-in-application", pk)
    rejection = RejectionForm(request.POST if action == "reject" else None)
    if action == "reopen":
        with refusals_as_messages(request):
            applications.reopen(application)
        return here
    if not application.is_open and request.method == "POST":
        text = _("This errand has already been seen to. Nothing more was saved.")
        messages.warning(request, text)
        return here
    if rejection.is_valid() and _reject(request, application, rejection):
        return here
    context: dict[str, Any] = {"application": application, "rejection": rejection}
    if not application.is_open:
        context["seller"] = application.contract and seller_of(application.contract)
    elif contract := _chosen_contract(request, application, context):
        data = request.POST if request.method == "POST" and action != "reject" else None
        comparison = sides.compare(application, contract)
        forms = TermsForms(data, accepting.proposed_terms(application, contract, today))
        agreed = AgreedForm(data, comparison)
        ways = _settlements(comparison, agreed)
        sound = not (forms.errors or agreed.errors)
        if sound and _accept(request, application, contract, ways, forms.terms()):
            return here
        context |= {"steps": [*forms.steps, agreed], "forms": forms, "agreed": agreed}
        context |= _compared(application, comparison)
        if sound:
            context |= _options(application, contract, ways, forms.terms(), today)
    title = _("Moving in: %s") % application.name
    return office_page(request, "errands/move_in/application.html", title, **context)


def _chosen_contract(
    request: HttpRequest, application: Application, context: dict[str, Any]
) -> Contract | None:
    candidates, choice = proposals.contracts_for(application), ContractChoice(request.GET)
    context |= {"candidates": candidates, "choice": choice}
    if not choice.is_valid():
        return None
    return choice.cleaned_data["umowa"] or (candidates[0].contract if candidates else None)


def _settlements(comparison: Comparison, agreed: AgreedForm) -> list[Settlement]:
    own = [agreed.settlement()] if agreed.is_valid() and agreed.has_changed() else []
    return own + comparison.settlements()


def _compared(application: Application, comparison: Comparison) -> dict[str, Any]:
    contract, seller, buyer = comparison.contract, comparison.seller, comparison.buyer
    differences = comparison.differences
    rows = [
        (one, seller.dials.get(one) if seller else None, buyer.dials.get(one), differences.get(one))
        for one in comparison.meters
    ]
    errand = seller.errand if seller else None
    case = errand.case if errand else None
    return {
        "contract": contract,
        "comparison": comparison,
        "rows": rows,
        "case": case,
        "written": operations.customers_messages(errand) if errand else [],
        "repeat_of": proposals.accepted_lately(application, contract),
        "photos": case.attachments.filter(content_type__startswith="image/") if case else [],
        "elsewhere": not proposals.is_at(contract, application),
        "other_kind": bool(application.nip) != bool(contract.customer.nip),
        "namesakes": proposals.customers_for(application),
    }


def _options(
    application: Application, contract: Contract, ways: list[Settlement], terms: Terms, today: date
) -> dict[str, Any]:
    options = [accepting.preview(application, contract, how, terms, today) for how in ways]
    return {"terms": terms.numbered(), "options": options, "at_stake": _at_stake(options)}


def _at_stake(options: list[Option]) -> Decimal | None:
    totals = [one.sellers_total for one in options if one.sellers_total is not None]
    return max(totals) - min(totals) if len(totals) > 1 else None


def _accept(
    request: HttpRequest,
    application: Application,
    contract: Contract,
    ways: list[Settlement],
    terms: Terms,
) -> bool:
    whose, _colon, fingerprint = request.POST.get("settle", "").partition(":")
    if not whose:
        return False
    # A way that is no longer on offer fails on the fingerprint, like any other stale one.
    how = next((one for one in ways if one.whose == whose), ways[0])
    by, today = user_of(request), timezone.localdate()
    with refusals_as_messages(request):
        done = accepting.accept(application, contract, how, terms, fingerprint, by=by, today=today)
        text = _("Contract %(old)s has ended, and the buyer's contract %(new)s is open.")
        messages.success(request, text % {"old": contract, "new": done.contract})
        for warning in accepting.warnings_after(done, contract, today):
            messages.warning(request, warning)
        if send_code(done, by) is False:
            text = _("The code for e-BOK could not be e-mailed. Their first invoice will have it.")
            messages.warning(request, text)
        return True
    return False


def _reject(request: HttpRequest, application: Application, form: RejectionForm) -> bool:
    reasons, tell = form.cleaned_data["reasons"], not form.cleaned_data["silently"]
    with refusals_on(form):
        applications.reject(application, reasons, user_of(request), timezone.localdate(), tell)
        messages.success(request, _("The application is rejected."))
        if tell and application.phone and not application.email_confirmed:
            text = _("They have no confirmed e-mail address, so tell them why by phone: %s.")
            messages.warning(request, text % application.phone)
        return True
    return False
