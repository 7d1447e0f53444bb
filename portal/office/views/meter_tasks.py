"""Guided tasks on meters and their faults."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.metering import faults, queries
from billing.metering.fitting import Fitting
from billing.metering.models import Fault, Installation
from billing.workflows import meters
from portal.office import duties
from portal.office.forms import meters as forms
from portal.office.forms.base import ReasonForm
from portal.office.staff import staff_view
from portal.office.views.guided import contract_or_404, saved, task_page
from portal.ui.forms import posted


@staff_view(*duties.UPKEEP)
def fit(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = contract_or_404(pk), timezone.localdate()
    form = forms.FittingForm(posted(request), initial={"fitted": today})

    def perform() -> HttpResponse:
        meters.fit_meter(form.fitting(contract.pk, today), today)
        return saved(request, contract, _("The meter is fitted."))

    return task_page(request, _("Fit a meter"), [form], perform, contract=contract)


def _removal_form(request: HttpRequest, pk: int) -> forms.RemovalForm:
    fitted = Installation.objects.filter(contract=pk, removed=None).select_related("meter")
    initial = {"day": timezone.localdate(), "installation": request.GET.get("wodomierz")}
    return forms.RemovalForm(posted(request), meters=fitted, initial=initial)


@staff_view(*duties.UPKEEP)
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    contract, form = contract_or_404(pk), _removal_form(request, pk)

    def perform() -> HttpResponse:
        meters.remove_meter(**form.cleaned_data, today=timezone.localdate())
        return saved(request, contract, _("The meter is removed."))

    return task_page(request, _("Remove a meter"), [form], perform, contract=contract)


@staff_view(*duties.UPKEEP)
def swap(request: HttpRequest, pk: int) -> HttpResponse:
    contract, removal = contract_or_404(pk), _removal_form(request, pk)
    current = queries.fitted_meters(contract).first()
    same_size = {"q3": current.meter.q3, "digits": current.meter.digits} if current else {}
    new = forms.NewMeterForm(posted(request), initial=same_size)

    def perform() -> HttpResponse:
        old, day, final = removal.values(["installation", "day", "final"]).values()
        fitting = new.fitting(contract.pk, day, old.role)
        meters.swap_meter(old, day, final, fitting, timezone.localdate())
        return saved(request, contract, _("The meter is swapped."))

    return task_page(request, _("Meter swap"), [removal, new], perform, contract=contract)


@staff_view(*duties.UPKEEP)
def correct_meter(request: HttpRequest, pk: int) -> HttpResponse:
    installation = get_object_or_404(Installation, pk=pk)
    form = forms.MeterDetailsForm(posted(request), installation=installation)

    def perform() -> HttpResponse:
        right = replace(Fitting.of(installation), **form.values(form.names))
        reason = form.cleaned_data["reason"]
        meters.correct_meter(installation, right, reason, timezone.localdate())
        return saved(request, installation.contract, _("The meter's details are saved."))

    return task_page(
        request,
        _("Details of meter %s") % installation.meter,
        [form],
        perform,
        contract=installation.contract,
        intro=_("A handover reading is corrected for the seller and the buyer together."),
    )


@staff_view(*duties.UPKEEP)
def mark_faulty(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    newest_first = contract.installations.select_related("meter").reverse()
    form = forms.FaultForm(posted(request), meters=newest_first)

    def perform() -> HttpResponse:
        meters.report_fault(**form.cleaned_data, today=timezone.localdate())
        return saved(request, contract, _("The days are marked as faulty."))

    intro = _(
        "These days are billed at the daily mean of the three months before; failing that, of "
        "the same days a year earlier; failing that, of the previous year."
    )
    return task_page(request, _("Faulty meter"), [form], perform, contract=contract, intro=intro)


@staff_view(*duties.UPKEEP)
def unmark_faulty(request: HttpRequest, pk: int) -> HttpResponse:
    fault, form = get_object_or_404(Fault, pk=pk), ReasonForm(posted(request))
    contract = fault.installation.contract

    def perform() -> HttpResponse:
        faults.unmark_faulty(fault, form.cleaned_data["reason"])
        return saved(request, contract, _("The days are billed by the meter again."))

    title = _("Take back the fault of %s") % formats.days(fault.first_day, fault.last_day)
    return task_page(request, title, [form], perform, contract=contract)
