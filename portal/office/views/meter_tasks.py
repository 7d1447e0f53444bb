"""Guided tasks on meters and their faults."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.contracts.models import Contract
from billing.metering import faults, queries
from billing.metering.fitting import withdraw_fittings
from billing.metering.handovers import passed_on, seller_of
from billing.metering.models import Fault, Installation
from billing.rating.days import Days
from billing.rating.holds import Cause
from billing.workflows import meters, swaps
from portal.office import duties
from portal.office.forms import meters as forms
from portal.office.forms.base import OptionalReasonForm, ReasonForm
from portal.office.remedies import Remedy
from portal.office.staff import staff_view
from portal.office.views.guided import contract_or_404, saved, task_page, warn_of_doubts
from portal.office.views.handover_tasks import handover_pages
from portal.ui.forms import posted, refusals_as_messages


@staff_view(*duties.UPKEEP)
def fit(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = contract_or_404(pk), timezone.localdate()
    form = forms.FittingForm(posted(request), initial={"fitted": today})
    why = OptionalReasonForm(posted(request))

    def perform() -> HttpResponse:
        meters.fit_meter(form.fitting(contract.pk, today), today, **why.cleaned_data)
        return saved(request, contract, _("The meter is fitted."))

    title = _("Fit a meter")
    return task_page(request, title, [form, why], perform, preview=True, contract=contract)


def _removal_form(request: HttpRequest, pk: int) -> forms.RemovalForm:
    fitted = Installation.objects.filter(contract=pk, removed=None).select_related("meter")
    initial = {"day": timezone.localdate(), "installation": request.GET.get("wodomierz")}
    return forms.RemovalForm(posted(request), meters=fitted, initial=initial)


@staff_view(*duties.UPKEEP)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    contract, form = contract_or_404(pk), _removal_form(request, pk)
    why = forms.StraysForm(posted(request))

    def perform() -> HttpResponse:
        meters.remove_meter(**form.cleaned_data, today=timezone.localdate(), **why.cleaned_data)
        warn_of_doubts(request, contract)
        return saved(request, contract, _("The meter is removed."))

    title = _("Remove a meter")
    return task_page(request, title, [form, why], perform, preview=True, contract=contract)


@staff_view(*duties.UPKEEP)
def swap(request: HttpRequest, pk: int) -> HttpResponse:
    contract, removal = contract_or_404(pk), _removal_form(request, pk)
    current = queries.fitted_meters(contract).first()
    same_size = {"q3": current.meter.q3, "digits": current.meter.digits} if current else {}
    new = forms.NewMeterForm(posted(request), initial=same_size)
    why = forms.StraysForm(posted(request))

    def perform() -> HttpResponse:
        old, day, final = removal.values(["installation", "day", "final"]).values()
        fitting = new.fitting(contract.pk, day, old.role)
        meters.swap_meter(old, day, final, fitting, timezone.localdate(), **why.cleaned_data)
        warn_of_doubts(request, contract)
        return saved(request, contract, _("The meter is swapped."))

    steps = [removal, new, why]
    return task_page(request, _("Meter swap"), steps, perform, preview=True, contract=contract)


def _swap_or_message(request: HttpRequest, new: Installation) -> Installation | None:
    """The meter that `new` replaced. If there is none, the next page says so."""
    with refusals_as_messages(request):
        return swaps.sides_of(new)[0]
    return None


@staff_view(*duties.UPKEEP)
def move_swap(request: HttpRequest, pk: int) -> HttpResponse:
    new = get_object_or_404(Installation, pk=pk)
    if (old := _swap_or_message(request, new)) is None:
        return redirect("office-contract", new.contract_id)
    form, why = forms.SwapForm(posted(request), old=old, new=new), forms.StraysForm(posted(request))
    why.fields["reason"].required = True

    def perform() -> HttpResponse:
        swaps.move_swap(new, form.swap(), today=timezone.localdate(), **why.cleaned_data)
        warn_of_doubts(request, new.contract)
        return saved(request, new.contract, _("The swap is corrected."))

    intro = _("The removal of meter %(old)s and the fitting of meter %(new)s change together.")
    return task_page(
        request,
        _("Correct the swap"),
        [form, why],
        perform,
        preview=True,
        contract=new.contract,
        intro=intro % {"old": old.meter, "new": new.meter},
    )


@staff_view(*duties.UPKEEP)
def undo_swap(request: HttpRequest, pk: int) -> HttpResponse:
    new, form = get_object_or_404(Installation, pk=pk), ReasonForm(posted(request))
    if (old := _swap_or_message(request, new)) is None:
        return redirect("office-contract", new.contract_id)
    names = {"old": old.meter, "new": new.meter}

    def perform() -> HttpResponse:
        readings = swaps.undo_swap(new, form.cleaned_data["reason"])
        if readings.moved:
            text = _("Readings moved from meter %(new)s to meter %(old)s: %(count)s.")
            messages.warning(request, text % (names | {"count": readings.moved}))
        if readings.dropped:
            text = _("Readings of meter %(new)s withdrawn, as they don't fit %(old)s: %(count)s.")
            messages.warning(request, text % (names | {"count": readings.dropped}))
        warn_of_doubts(request, new.contract)
        return saved(request, new.contract, _("The swap is taken back."))

    title = _("Take back the swap")
    intro = _(
        "Meter %(old)s runs on. Readings entered under number %(new)s become its own if they "
        "continue its dial, and are withdrawn if they don't."
    )
    return task_page(
        request,
        title,
        [form],
        perform,
        preview=True,
        contract=new.contract,
        intro=intro % names,
        submit=title,
    )


@staff_view(*duties.UPKEEP)
def correct_meter(request: HttpRequest, pk: int) -> HttpResponse:
    installation = get_object_or_404(Installation, pk=pk)
    form = forms.MeterDetailsForm(posted(request), installation=installation)
    contract = installation.contract

    def perform() -> HttpResponse:
        right, given = form.fitting(), form.values(["reason", "withdraw_strays"])
        put_back = installation.removed is not None
        meters.correct_meter(
            installation, right, today=timezone.localdate(), put_back=put_back, **given
        )
        if put_back and right.removed is None and installation.pk in replaced:
            both = _(
                "The meter that replaced this one is still on the contract, so both count. "
                "Withdraw its fitting if there was no swap."
            )
            messages.warning(request, both)
        now_on = form.cleaned_data["contract"] or contract
        warn_of_doubts(request, now_on)
        return saved(request, now_on, _("The meter's details are saved."))

    replaced = swaps.swaps_on(contract).values()
    return task_page(
        request,
        _("Details of meter %s") % installation.meter,
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=_("A handover reading is corrected for the seller and the buyer together."),
        remedies=handover_pages(contract if passed_on(installation) else seller_of(contract)),
    )


@staff_view(*duties.UPKEEP)
def withdraw_fitting(request: HttpRequest, pk: int) -> HttpResponse:
    installation, form = get_object_or_404(Installation, pk=pk), ReasonForm(posted(request))
    contract = installation.contract

    def perform() -> HttpResponse:
        withdraw_fittings([installation], form.cleaned_data["reason"])
        return saved(request, contract, _("The fitting is withdrawn."))

    intro = _(
        "For a meter that was never on this contract. If it is on no other, it is deleted with "
        "its readings. For a wrong number, day or contract, edit its details instead."
    )
    return task_page(
        request,
        _("Withdraw the fitting of meter %s") % installation.meter,
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=intro,
        submit=_("Withdraw"),
    )


def _held_fault(contract: Contract) -> dict[str, Any]:
    """The form's values for the days that hold the contract for want of a mean, if any do."""
    hold = getattr(contract, "hold", None)
    if hold is None or hold.cause != Cause.NO_FAULT_HISTORY:
        return {}
    near = Days(hold.first_day or date.min, hold.last_day or date.max)
    if (found := faults.days_without_a_mean(contract, near)) is None:
        return {}
    key, days = found
    marked = Fault.objects.filter(installation=key, first_day=days.first).first()
    return {
        "installation": key,
        "first_day": days.first,
        "last_day": None if days.last == date.max else days.last,
        "kind": marked and marked.kind,
        "reason": marked and marked.reason,
    }


@staff_view(*duties.UPKEEP)
def mark_faulty(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    held = _held_fault(contract)
    offered = Installation.objects.filter(Q(contract=pk) | Q(pk=held.get("installation")))
    newest_first = offered.select_related("meter").reverse()
    linked = {"installation": request.GET.get("wodomierz"), "first_day": request.GET.get("od")}
    form = forms.FaultForm(posted(request), meters=newest_first, initial=linked | held)
    remedies = [
        Remedy(
            _("Change the fault: %s.") % faults.days_text(fault.days),
            reverse("office-edit-fault", args=[fault.pk]),
        )
        for fault in Fault.objects.filter(installation__contract=pk)
    ]

    def perform() -> HttpResponse:
        meters.report_fault(**form.cleaned_data, today=timezone.localdate())
        return saved(request, contract, _("The days are marked as faulty."))

    intro = _(
        "These days are billed at the daily mean of the three months before; failing that, of "
        "the same days a year earlier; failing that, of the previous year."
    )
    return task_page(
        request,
        _("Faulty meter"),
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=intro,
        remedies=remedies,
    )


@staff_view(*duties.UPKEEP)
def change_fault(request: HttpRequest, pk: int) -> HttpResponse:
    fault = get_object_or_404(Fault, pk=pk)
    form = forms.FaultDaysForm(posted(request), initial=vars(fault))
    contract = fault.installation.contract

    def perform() -> HttpResponse:
        first_day, last_day = form.values(["first_day", "last_day"]).values()
        days = Days(first_day, last_day or date.max)
        faults.change_fault(fault, days, **form.values(["reason", "daily_m3", "kind"]))
        return saved(request, contract, _("The fault is changed."))

    return task_page(
        request,
        _("Fault of meter %s") % fault.installation.meter,
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=_("To close a fault, give its last day. Removing the meter ends it too."),
    )


@staff_view(*duties.UPKEEP)
def unmark_faulty(request: HttpRequest, pk: int) -> HttpResponse:
    fault, form = get_object_or_404(Fault, pk=pk), ReasonForm(posted(request))
    contract = fault.installation.contract

    def perform() -> HttpResponse:
        faults.unmark_faulty(Fault.objects.get(pk=pk), form.cleaned_data["reason"])
        return saved(request, contract, _("The days are billed by the meter again."))

    title = _("Take back the fault of %s") % faults.days_text(fault.days)
    return task_page(request, title, [form], perform, preview=True, contract=contract)
