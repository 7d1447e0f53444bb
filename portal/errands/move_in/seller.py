"""The seller's invitation, on the page of their errand."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.complaints.models import Case
from billing.contracts.models import Customer
from billing.errands.move_in import invitations, questions
from billing.errands.move_in.sides import MOVE_OUT
from billing.errands.queries import errand_of
from portal.accounts.access import holder_view, is_holder
from portal.errands.forms import QuestionsForm
from portal.slots import Panel
from portal.ui.forms import refusals_as_messages


def invitation_panel(request: HttpRequest, case: Case) -> Panel | None:
    errand = errand_of(case)
    if not (errand and errand.kind == MOVE_OUT and is_holder(request.user, case.customer)):
        return None
    if not invitations.awaits_buyer(case):
        return None
    standing = invitations.standing(case)
    form = QuestionsForm(
        [questions.buyer_email_question(required=True)],
        initial={"buyer_email": standing.email} if standing else None,
    )
    context = {
        "case": case,
        "invitation": standing,
        "used": standing and invitations.is_used(standing),
        "expired": standing and standing.valid_until < timezone.localdate(),
        "form": form,
    }
    return Panel("errands/move_in/_invitation.html", context)


@holder_view
@require_POST
def invite(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    case = get_object_or_404(customer.cases, pk=pk, errand__kind=MOVE_OUT)
    form = QuestionsForm([questions.buyer_email_question(required=True)], request.POST)
    if request.POST.get("action") == "withdraw":
        invitations.withdraw(case)
        messages.success(request, _("The invitation has been cancelled."))
    elif form.is_valid():
        with refusals_as_messages(request):
            email = form.cleaned_data["buyer_email"]
            if invitations.invite(case, email, timezone.localdate()).sent:
                messages.success(request, _("%s has been invited.") % email)
    else:
        messages.error(request, _("That is not an e-mail address, so nothing was sent."))
    return redirect("cases-detail", customer.number, pk)
