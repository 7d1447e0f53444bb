"""The held contracts, releasing their bills, and taking a release back."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.invoicing import releases
from billing.metering import confirmations, queries
from billing.metering.models import Confirmation
from billing.reports import work
from billing.reports.held import cases_of
from portal.office import duties, remedies
from portal.office.forms.meters import WithdrawalForm
from portal.office.forms.readings import ReleaseForm
from portal.office.staff import office_page, staff_view
from portal.office.views.guided import contract_or_404, saved, task_page
from portal.ui.forms import posted
from portal.ui.paging import page_of


def _ticked(request: HttpRequest) -> dict[int, str]:
    """The contracts to release, by id, each with the fingerprint of its hold as it was shown."""
    pairs = (value.partition(":") for value in request.POST.getlist("release"))
    return {int(key): shown for key, _colon, shown in pairs if key.isdecimal() and len(key) < 19}


@staff_view(*duties.UPKEEP)
def release_many(request: HttpRequest) -> HttpResponse:
    """The list of held contracts. It has a second address, to which its form is sent."""
    form, ticked = ReleaseForm(posted(request)), _ticked(request)

    def perform() -> HttpResponse:
        if not ticked:
            raise Refusal(_("Tick the bills to release."))
        seen = [(contract_or_404(key), shown) for key, shown in ticked.items()]
        releases.release_listed(seen, form.cleaned_data["reason"])
        done = _("Bills released: %s. They go out with the next run, or the next corrections.")
        messages.success(request, done % len(seen))
        return redirect("office-holds")

    page = page_of(request, work.held())
    cases = cases_of(page, timezone.localdate())
    return task_page(
        request,
        _("Held contracts"),
        [form],
        perform,
        "office/lists/holds.html",
        page=page,
        cases=cases,
        ticked=ticked,
        releasable=any(case.releasable for case in cases),
    )


@staff_view(*duties.UPKEEP)
def release(request: HttpRequest, pk: int) -> HttpResponse:
    contract, form, today = contract_or_404(pk), ReleaseForm(posted(request)), timezone.localdate()

    def perform() -> HttpResponse:
        reason = form.cleaned_data["reason"]
        if shown := _ticked(request).get(pk):
            releases.release_listed([(contract, shown)], reason)
        else:
            releases.release(contract, reason, today)
        return saved(request, contract, _("The bill is released."))

    return task_page(
        request,
        _("Release the bill"),
        [form],
        perform,
        "office/release_use.html",
        contract=contract,
        case=next(iter(cases_of(work.held().filter(contract=pk), today)), None),
        intro=_(
            "The use is billed as measured, with the next run. The customer is told of it now, "
            "unless they have been already."
        ),
        submit=_("Release the bill"),
    )


@staff_view()
def confirmed(request: HttpRequest) -> HttpResponse:
    page = page_of(request, work.confirmed_readings())
    return office_page(request, "office/lists/confirmed.html", _("Confirmed readings"), page=page)


@staff_view(*duties.UPKEEP)
def unconfirm(request: HttpRequest, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Confirmation, pk=pk), WithdrawalForm(posted(request))
    installation = queries.installation_on(found.meter, found.day)

    def perform() -> HttpResponse:
        confirmations.take_back(found, form.cleaned_data["reason"])
        messages.success(request, _("The reading is no longer confirmed."))
        return redirect("office-confirmed")

    intro = _("If %(value)s on %(day)s is implausible, the next run holds the bill again.")
    return task_page(
        request,
        _("Take back a confirmation"),
        [form],
        perform,
        contract=installation and installation.contract,
        intro=intro % {"value": formats.volume(found.value), "day": formats.day(found.day)},
        remedies=remedies.for_refused_reading(installation, found.day) if installation else [],
    )
