from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from billing.common import formats
from billing.common.roles import Role
from billing.contracts.models import Contract
from billing.effluent import samples, schemes
from billing.effluent.models import ContractLimit, Indicator, Sample, TariffScheme
from billing.effluent.verdicts import sampled_contracts, verdicts
from billing.rating.excesses import Method, Scheme
from billing.workflows import sample_notices
from portal.effluent.forms import ContractLimitForm, ResultForm, SampleForm, filled, rows_of
from portal.effluent.scheme_forms import SchemeEditor
from portal.effluent.views import report_of
from portal.office.staff import office_page, staff_view
from portal.ui.forms import refusals_as_messages, refusals_on
from portal.ui.paging import page_of
from portal.ui.pickers import ContractField
from tariffs.models import Tariff

EDITORS = (Role.CLERK, Role.BILLING)
PAGE_SIZE = 25


class ContractPicker(forms.Form):
    contract = ContractField()


@staff_view(*EDITORS)
@require_safe
def overview(request: HttpRequest) -> HttpResponse:
    picker = ContractPicker(request.GET if "contract" in request.GET else None)
    if picker.is_valid():
        return redirect("laboratory-contract", picker.cleaned_data["contract"].pk)
    found = verdicts(sampled_contracts())
    return office_page(
        request,
        "effluent/overview.html",
        _("Industrial sewage"),
        form=picker,
        open_excesses=[verdict for verdict in found if verdict.is_open],
        notices_due=[verdict for verdict in found if verdict.notice_due],
        page=page_of(request, found[::-1], PAGE_SIZE),
        today=timezone.localdate(),
    )


@staff_view(*EDITORS)
def contract_samples(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract.objects.select_related("customer"), pk=pk)
    form = ContractLimitForm(
        request.POST or None,
        indicators=list(Indicator.objects.all()),
        initial={"valid_from": contract.first_day},
    )
    if form.is_valid():
        with refusals_on(form):
            samples.set_limit(ContractLimit(contract=contract, **form.cleaned_data))
            messages.success(request, _("The limit is saved."))
            return redirect("laboratory-contract", pk)
    return office_page(
        request,
        "effluent/contract.html",
        _("Sewage samples of contract %s") % contract,
        contract=contract,
        form=form,
        limits=contract.effluent_limits.select_related("indicator"),
        page=page_of(request, verdicts([contract])[::-1], PAGE_SIZE),
    )


def _result(contract: Contract, day: date, row: dict[str, Any]) -> samples.NewResult:
    value, below_detection = row["value"]
    return samples.NewResult(
        contract, day, row["indicator"], value, below_detection, row["limit"], row["point"]
    )


def _stored_rows(sample: Sample) -> list[dict[str, Any]]:
    return [
        {
            "indicator": result.indicator.code,
            "value": ("<" if result.below_detection else "")
            + f"{result.value.normalize():f}".replace(".", ","),
            "limit": result.limit and result.limit.normalize() + 0,
            "point": result.point,
        }
        for result in sample.results.select_related("indicator")
    ]


@staff_view(*EDITORS)
def edit_sample(request: HttpRequest, pk: int, sample_pk: int | None = None) -> HttpResponse:
    contract = get_object_or_404(Contract, pk=pk)
    sample = get_object_or_404(contract.samples, pk=sample_pk) if sample_pk else None
    data, today = request.POST or None, timezone.localdate()
    form = SampleForm(data, request.FILES or None, initial={"day": sample.day if sample else today})
    form.fields["day"].disabled = sample is not None
    rows = rows_of(ResultForm, 3 if sample else 10)(
        data,
        initial=_stored_rows(sample) if sample else None,
        form_kwargs={"indicators": list(Indicator.objects.all())},
    )
    if form.is_valid() and rows.is_valid():
        day = form.cleaned_data["day"]
        results = [_result(contract, day, row) for row in filled(rows)]
        with refusals_on(form, {"date": "day"}):
            report = form.cleaned_data["report"]
            samples.save_sample(contract, day, results, today, report, new=not sample)
            messages.success(request, _("The sample is saved."))
            return redirect("laboratory-contract", pk)
    title = _("Sample of %s") % formats.day(sample.day) if sample else _("New sample")
    context = {"contract": contract, "sample": sample, "form": form, "rows": rows}
    return office_page(request, "effluent/sample.html", title, **context)


@staff_view(*EDITORS)
@require_POST
def delete_sample(request: HttpRequest, pk: int) -> HttpResponse:
    sample = get_object_or_404(Sample, pk=pk)
    samples.delete_sample(sample)
    messages.success(request, _("The sample is deleted."))
    return redirect("laboratory-contract", sample.contract_id)


@staff_view(*EDITORS)
@require_POST
def send_notice(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Sample, pk=pk).contract
    verdict = next(one for one in verdicts([contract]) if one.sample.pk == pk)
    with refusals_as_messages(request):
        sample_notices.send_written_notice(verdict, timezone.localdate())
        messages.success(request, _("The written notice is in the outbox."))
    return redirect("laboratory-overview")


@staff_view()
def report(request: HttpRequest, pk: int) -> FileResponse:
    return report_of(get_object_or_404(Sample, pk=pk))


@staff_view(Role.TARIFFS)
def edit_scheme(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = get_object_or_404(Tariff, pk=pk)
    stored = TariffScheme.objects.filter(tariff=tariff).first()
    editor = SchemeEditor(stored.scheme if stored else Scheme(Method.LOAD), request.POST or None)
    if not tariff.published_at:
        del editor.form.fields["reason"]
    if request.method == "POST" and editor.is_valid():
        with refusals_on(editor.form):
            schemes.save_scheme(tariff, editor.scheme(), editor.form.cleaned_data.get("reason", ""))
            messages.success(request, _("The surcharges are saved."))
            return redirect("laboratory-scheme", pk)
    title = _("Sewage surcharges in “%s”") % tariff
    return office_page(request, "effluent/scheme.html", title, editor=editor, form=editor.form)
