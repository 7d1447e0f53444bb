"""The complaint about the group: choose the wrong fact, see what would follow, then send it.

The choices so far are in the address, so only sending is a POST.
"""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from billing.complaints import claims
from billing.complaints.models import Kind
from billing.complaints.settings import current_settings
from billing.complaints.upholding import Claimed
from billing.contracts.models import Contract, Customer
from billing.contracts.queries import contracts_of
from billing.invoicing.models import Invoice
from billing.quotes.outlook import outlook
from portal.accounts.access import customer_view, user_of
from portal.complaints.claim_forms import ClaimForm, EvidenceForm, OwnWordsForm
from portal.complaints.views.shared import named_invoice, received
from portal.ui.forms import posted, refusals_on

# In place of a fact's name.
SOMETHING_ELSE = "-"


@customer_view
def complain(request: HttpRequest, customer: Customer) -> HttpResponse:
    today, invoice = timezone.localdate(), named_invoice(request, customer)
    contracts = [one for one in contracts_of(customer) if not one.withdrawn]
    contract = _chosen(request, contracts, invoice)
    context: dict[str, Any] = {"customer": customer, "contracts": contracts, "contract": contract}
    if contract is None:
        return render(request, "complaints/group/contracts.html", context)
    facts, name = claims.disputable(contract, today), request.GET.get("fakt")
    fact = next((one for one in facts if one.name == name), None)
    context |= {"invoice": invoice, "facts": facts, "fact": fact, "settings": current_settings()}
    if facts and not fact and name != SOMETHING_ELSE and request.method != "POST":
        return render(request, "complaints/group/facts.html", context)

    claim: dict[str, Any] = {}
    if fact:
        asked = ClaimForm(fact, request.GET if "since" in request.GET else None)
        context["asked"] = asked
        if asked.is_valid():
            claim = {"fact": fact.name, **asked.cleaned_data}
            with refusals_on(asked):
                context["outlook"] = outlook(contract, Claimed(**claim), today)
                context["claim"] = claims.claim_text(fact.name, claim["value"])
    form = (EvidenceForm if fact else OwnWordsForm)(posted(request), request.FILES or None)
    if form.is_valid() and (not fact or "outlook" in context):
        given: dict[str, Any] = (
            form.cleaned_data | claim | {"contract": contract, "invoice": invoice}
        )
        with refusals_on(form):
            case = claims.file_case(customer, Kind.GROUP, today=today, by=user_of(request), **given)
            return received(request, case)
    return render(request, "complaints/group/claim.html", context | {"form": form})


def _chosen(
    request: HttpRequest, contracts: list[Contract], invoice: Invoice | None
) -> Contract | None:
    if invoice:
        return invoice.contract
    if len(contracts) == 1:
        return contracts[0]
    return next((one for one in contracts if str(one.pk) == request.GET.get("umowa")), None)
