"""Guided tasks that change or take back what was entered on a contract."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.contracts import operations
from billing.contracts.models import Contract, ContractFacts, Declaration, Release
from billing.metering.handovers import seller_of
from billing.workflows import contracts, previews
from portal.office import duties
from portal.office.forms import mending as forms
from portal.office.forms.base import ReasonForm
from portal.office.forms.contracts import CorrectionForm, DeclarationForm
from portal.office.staff import staff_view
from portal.office.views.guided import (
    contract_or_404,
    on_to_corrections,
    saved,
    task_page,
    warn_of_doubts,
)
from portal.office.views.handover_tasks import handover_pages
from portal.ui.forms import posted

MOST_AT_ONCE = 100


@staff_view(*duties.CONTRACTS)
def first_day(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    form = forms.FirstDayForm(posted(request), initial={"day": contract.first_day})

    def perform() -> HttpResponse:
        contracts.move_first_day(contract, today=timezone.localdate(), **form.cleaned_data)
        warn_of_doubts(request, contract)
        return saved(request, contract, _("The contract's first day is saved."))

    intro = _("The first terms apply from the new day. The cycle now counts from %s.")
    return task_page(
        request,
        _("First day and start of the cycle"),
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=intro % formats.day(contract.cycle_start),
        remedies=handover_pages(seller_of(contract)),
    )


@staff_view(*duties.CONTRACTS)
def building(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    initial = {"parent": contract.parent, "area": contract.area_id}
    form = forms.BuildingForm(posted(request), initial=initial)

    def perform() -> HttpResponse:
        operations.set_parent(contract, **form.values(["parent", "reason"]))
        operations.set_area(contract, **form.values(["area", "reason"]))
        return saved(request, contract, _("The building and the area are saved."))

    return task_page(
        request,
        _("Building and area"),
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=_("Both hold for all the contract's days. Empty the building to remove the link."),
    )


@staff_view(*duties.CONTRACTS)
def withdraw_contract(request: HttpRequest, pk: int) -> HttpResponse:
    contract, form = contract_or_404(pk), ReasonForm(posted(request))

    def perform() -> HttpResponse:
        reason, today = form.cleaned_data["reason"], timezone.localdate()
        if contracts.withdraw_contract(contract, reason, today):
            return saved(request, contract, _("Contract %s is withdrawn.") % contract)
        messages.success(request, _("Contract %s is deleted, and its number is free.") % contract)
        return on_to_corrections(request) or redirect("office-customer", contract.customer_id)

    title = _("Withdraw the contract")
    intro = _(
        "For a contract that was entered by mistake. Its meters, their readings and its opening "
        "balance go with it, and its invoices are corrected to zero. If nothing refers to it, "
        "it is deleted."
    )
    return task_page(
        request,
        title,
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=intro,
        submit=title,
        remedies=handover_pages(seller_of(contract)),
    )


def _withdrawal_page(
    request: HttpRequest,
    title: str,
    form: Form,
    contract: Contract,
    withdraw: Callable[..., None],
    intro: str = "",
) -> HttpResponse:
    def perform() -> HttpResponse:
        withdraw(**form.cleaned_data)
        return saved(request, contract, _("The entry is withdrawn."))

    return task_page(
        request,
        title,
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=intro,
        submit=_("Withdraw"),
    )


@staff_view(*duties.CONTRACTS)
def withdraw_terms(request: HttpRequest, pk: int) -> HttpResponse:
    facts = get_object_or_404(ContractFacts, pk=pk)
    followed = facts.contract.facts.filter(valid_from__gt=facts.valid_from).exists()
    return _withdrawal_page(
        request,
        _("Withdraw the terms from %s") % formats.day(facts.valid_from),
        forms.WrongTermsForm(posted(request), followed=followed),
        facts.contract,
        partial(operations.withdraw_facts, facts),
        _("The terms before them stay in force."),
    )


@staff_view(*duties.UPKEEP)
def change_declaration(request: HttpRequest, pk: int) -> HttpResponse:
    found, data = get_object_or_404(Declaration, pk=pk), posted(request)
    form, why = DeclarationForm(data, initial=vars(found)), ReasonForm(data)

    def perform() -> HttpResponse:
        operations.change_declaration(found, **form.cleaned_data, **why.cleaned_data)
        return saved(request, found.contract, _("The declared volume is saved."))

    title = _("Volume declared for %s") % formats.day(found.day)
    return task_page(request, title, [form, why], perform, preview=True, contract=found.contract)


@staff_view(*duties.UPKEEP)
def withdraw_declaration(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Declaration, pk=pk)
    title = _("Withdraw the %(volume)s declared for %(day)s")
    return _withdrawal_page(
        request,
        title % {"volume": formats.volume(found.volume), "day": formats.day(found.day)},
        ReasonForm(posted(request)),
        found.contract,
        partial(operations.withdraw_declaration, found),
    )


@staff_view(*duties.UPKEEP)
def withdraw_release(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Release, pk=pk)
    return _withdrawal_page(
        request,
        _("Take back the release at zero"),
        ReasonForm(posted(request)),
        found.contract,
        partial(operations.withdraw_release, found),
        _("If the total up to %s is still below zero, it is held again.")
        % formats.day(found.last_day),
    )


@staff_view(*duties.UPKEEP)
def correct_several(request: HttpRequest) -> HttpResponse:
    """The corrections of all the contracts that one change touched."""
    given = request.GET.getlist("umowa")[:MOST_AT_ONCE]
    ids = [int(key) for key in given if key.isascii() and key.isdigit() and len(key) < 10]
    today, form = timezone.localdate(), CorrectionForm(posted(request))
    effects = previews.effects(ids, today)

    def perform() -> HttpResponse:
        if issued := previews.issue_all(ids, **form.cleaned_data, on=today):
            messages.success(request, _("Issued: %s.") % ", ".join(map(str, issued)))
        else:
            messages.info(request, _("There was nothing to issue."))
        if effects:
            return redirect("office-contract", effects[0].contract.pk)
        return redirect("office-corrections")

    differs = any(one.review and one.review.changes for one in effects)
    return task_page(
        request,
        _("Corrections"),
        [form],
        perform,
        "office/correct_several.html",
        effects=effects,
        fingerprint=previews.fingerprint_of(effects),
        submit=_("Issue the corrections") if differs else _("Confirm"),
    )
