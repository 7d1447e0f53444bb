"""Granting a rebate on an invoice, and taking it back."""

from datetime import date

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.invoicing.buyers import standing_of
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates
from billing.invoicing.totals import Totals
from billing.workflows import rebates
from portal.office import duties
from portal.office.forms.base import ReasonForm
from portal.office.forms.documents import UNITS, ZLOTY, RebateForm, service_of
from portal.office.staff import office_page, staff_view
from portal.office.views.guided import task_page
from portal.ui.forms import posted
from tariffs.criteria import Service
from tariffs.wording import SERVICES

TEMPLATE = "office/rebate.html"


def _issued(request: HttpRequest, draft: rebates.Draft, today: date) -> HttpResponse:
    correction = rebates.issue_draft(draft, today)
    messages.success(request, _("Issued: %s.") % correction)
    return redirect("office-invoice", correction.pk)


def _granted(standing: Invoice) -> list[tuple[str, str]]:
    """Each standing rebate's unit, and its size in words."""
    lines = standing.lines_after
    granted = Rebates.on(lines)
    found = [(s.value, f"{SERVICES[s]}: {formats.volume(m3)}") for s, m3 in granted.m3.items()]
    if granted.net:
        without = Rebates(granted.m3).applied_to(lines)
        found.append((ZLOTY, formats.money(Totals.of(lines, without, standing.vat_percent).gross)))
    return found


@staff_view(*duties.UPKEEP)
def grant(request: HttpRequest, pk: int) -> HttpResponse:
    """The first POST shows the correction. One that repeats what was shown issues it."""
    standing, today = standing_of(get_object_or_404(Invoice, pk=pk)), timezone.localdate()
    form = RebateForm(posted(request))
    title = _("Rebate on %s") % (standing.corrects or standing)
    volumes = [(SERVICES[s], rebates.volume_left(standing, s)) for s in Service]
    context = {
        "contract": standing.contract,
        "invoice": standing,
        "granted": _granted(standing),
        "volumes_left": [(name, m3) for name, m3 in volumes if m3],
        "gross_left": rebates.gross_left(standing),
    }

    def perform() -> HttpResponse:
        unit, amount, reason = form.values(["unit", "amount", "reason"]).values()
        draft = rebates.draft_rebate(standing, service_of(unit), amount, reason, today)
        seen, shown = request.POST.get("shown"), f"{standing.pk} {unit} {amount.normalize():f}"
        if seen == shown:
            return _issued(request, draft, today)
        totals, warnings = draft.totals(standing.vat_percent), []
        if seen:
            warnings.append(_("Something changed since you opened this preview. Check it again."))
        if unit == ZLOTY and totals.gross != -amount:
            warnings.append(_("VAT is rounded on the invoice's sum, so it comes to a grosz more."))
        preview = {"draft": draft, "totals": totals, "shown": shown, "warnings": warnings}
        return office_page(request, TEMPLATE, title, steps=[form], **context, **preview)

    return task_page(request, title, [form], perform, TEMPLATE, **context)


@staff_view(*duties.UPKEEP)
def take_back(request: HttpRequest, pk: int, unit: str) -> HttpResponse:
    invoice, today = get_object_or_404(Invoice, pk=pk), timezone.localdate()
    if unit not in UNITS:
        raise Http404
    standing, form = standing_of(invoice), ReasonForm(posted(request))

    def drafted(reason: str) -> rebates.Draft:
        return rebates.draft_taking_back(standing, service_of(unit), reason, today)

    def perform() -> HttpResponse:
        if request.POST.get("shown") != str(standing.pk):
            raise Refusal(_("Something changed since you opened this preview. Check it again."))
        return _issued(request, drafted(form.cleaned_data["reason"]), today)

    try:
        draft = drafted(reason="?")  # It is typed below the preview.
    except Refusal as refusal:
        messages.info(request, str(refusal))
        return redirect("office-rebate", pk)
    return task_page(
        request,
        _("Take back a rebate on %s") % (standing.corrects or standing),
        [form],
        perform,
        TEMPLATE,
        contract=standing.contract,
        draft=draft,
        totals=draft.totals(standing.vat_percent),
        shown=str(standing.pk),
    )
