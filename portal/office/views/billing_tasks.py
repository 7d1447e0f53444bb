"""Guided tasks that issue documents for one contract."""

from collections.abc import Sequence

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.delivery import misprints
from billing.invoicing import corrections, runs
from billing.invoicing.buyers import buyer_today, standing_of
from billing.invoicing.models import Invoice
from billing.workflows import buyers
from billing.workflows import invoices as issuing
from portal.office import duties
from portal.office.forms.contracts import CorrectionForm
from portal.office.forms.documents import BuyerForm, ReleaseForm
from portal.office.staff import staff_view
from portal.office.views.guided import contract_or_404, saved, task_page
from portal.ui.forms import posted


def _report_issued(request: HttpRequest, pk: int, invoices: Sequence[Invoice]) -> HttpResponse:
    if invoices:
        messages.success(request, _("Issued: %s.") % ", ".join(map(str, invoices)))
    else:
        messages.info(request, _("There was nothing to issue."))
    return redirect("office-contract", pk)


@staff_view(*duties.UPKEEP)
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = contract_or_404(pk), timezone.localdate()
    try:
        review, problem = corrections.review(contract, today, partly=True), ""
    except Refusal as refusal:
        review, problem = None, str(refusal)
    form = CorrectionForm(posted(request))

    def perform() -> HttpResponse:
        issued = issuing.issue_corrections(contract, **form.cleaned_data, on=today)
        return _report_issued(request, pk, issued)

    return task_page(
        request,
        _("Corrections"),
        [form],
        perform,
        "office/correct.html",
        contract=contract,
        review=review,
        problem=problem,
        pending=contract.revisions.filter(settled_on=None).select_related("created_by"),
    )


@staff_view(*duties.UPKEEP)
def bill_now(request: HttpRequest, pk: int) -> HttpResponse:
    """Bill one contract without waiting for the next run. Success also lifts its hold."""
    contract, today = contract_or_404(pk), timezone.localdate()
    found = issuing.preview_due(contract, today)

    def perform() -> HttpResponse:
        return _report_issued(request, pk, runs.bill_contract(contract, today))

    return task_page(
        request,
        _("Bill now"),
        [],
        perform,
        "office/bill_now.html",
        contract=contract,
        warnings=misprints.on_invoices_of(contract),
        submit=_("Issue") if found.due else _("Check again"),
        **found._asdict(),
    )


@staff_view(*duties.UPKEEP)
def release(request: HttpRequest, pk: int) -> HttpResponse:
    contract, form = contract_or_404(pk), ReleaseForm(posted(request))

    def perform() -> HttpResponse:
        reason, today = form.cleaned_data["reason"], timezone.localdate()
        carry = form.cleaned_data["shortfall"] != "drop"
        if issued := issuing.release_and_bill(contract, reason, today, carry=carry):
            return _report_issued(request, pk, issued)
        return saved(request, contract, _("The volume is released at zero."))

    return task_page(
        request,
        _("Release at zero"),
        [form],
        perform,
        contract=contract,
        intro=_(
            "The volume below zero is billed as zero. A held invoice is issued at once; "
            "a held correction is shown first."
        ),
        submit=_("Release and bill"),
    )


@staff_view(*duties.UPKEEP)
def reissue(request: HttpRequest, pk: int) -> HttpResponse:
    standing = standing_of(get_object_or_404(Invoice, pk=pk))
    form = BuyerForm(posted(request), initial={"buyer": standing.customer.number})
    if not (others := buyers.others_to_mend(standing)):
        del form.fields["others_too"]

    chosen = form.cleaned_data["buyer"] if form.is_valid() else standing.customer

    def perform() -> HttpResponse:
        # A mistyped number would send the invoice to a stranger, so their name is shown first.
        if request.POST.get("shown", chosen.number) != chosen.number:
            raise Refusal(_("Nothing is issued yet. Check the new buyer's details, and confirm."))
        issued = buyers.correct_buyer(standing, **form.cleaned_data, on=timezone.localdate())
        if issued[0].corrects_id:
            text = _("The buyer's details are corrected, and no amount changes. Issued: %s.")
            messages.success(request, text % ", ".join(map(str, issued)))
        else:
            messages.success(request, _("The invoice is corrected to zero and issued again."))
        return redirect("office-invoice", issued[0].pk)

    return task_page(
        request,
        _("Wrong buyer on %s") % (standing.corrects or standing),
        [form],
        perform,
        "office/wrong_buyer.html",
        contract=standing.contract,
        invoice=standing,
        was=standing.buyer,
        now=buyer_today(standing, chosen),
        chosen=chosen,
        others=others,
        rejected=buyers.was_rejected(standing),
        submit=_("Issue the correction"),
    )
