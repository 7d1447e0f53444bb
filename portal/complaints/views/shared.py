from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from billing.common import formats
from billing.complaints.claims import claim_of, claim_text
from billing.complaints.models import Case
from billing.complaints.queries import decision_of, issued_by
from billing.contracts.models import Customer
from billing.invoicing.models import Invoice


def case_context(case: Case) -> dict[str, Any]:
    """The context shared by the customer's and the clerk's page of a case. No internal notes."""
    decision, claimed = decision_of(case), claim_of(case)
    return {
        "case": case,
        "claim": claim_text(claimed.fact, claimed.value) if claimed else "",
        "filed_with": case.attachments.filter(message=None),
        "thread": case.messages.select_related("created_by").prefetch_related("attachments"),
        "decision": decision,
        "issued": issued_by(decision) if decision else [],
    }


def named_invoice(request: HttpRequest, customer: Customer) -> Invoice | None:
    try:
        return customer.invoices.filter(pk=int(request.GET.get("faktura", ""))).first()
    except ValueError:
        return None


def received(request: HttpRequest, case: Case) -> HttpResponse:
    """Tell a customer that their case has come, on its page."""
    messages.success(
        request,
        _("We have received your case %(number)s, and will reply by %(day)s.")
        % {"number": case, "day": formats.day(case.deadline)},
    )
    return redirect("cases-detail", case.customer.number, case.pk)
