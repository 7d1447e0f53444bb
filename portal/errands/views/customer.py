"""The list of errands, and each one's form."""

from dataclasses import dataclass
from datetime import date

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe
from django_stubs_ext import StrOrPromise

from billing.common import formats
from billing.complaints.models import Case
from billing.contracts.models import Contract, Customer
from billing.contracts.queries import contracts_of
from billing.errands import operations
from billing.errands.queries import open_cases
from billing.errands.registry import errand_kinds, obstacle_to, offered_on
from portal import slots
from portal.accounts.access import customer_view, holder_view, is_holder, user_of
from portal.delivery.misprints import warn_customer
from portal.errands.forms import QuestionsForm
from portal.ui.forms import posted, refusals_on
from portal.ui.paging import phone_page_of

# With more contracts than this, the customer first chooses an address.
MOST_SHOWN_TOGETHER = 3


@dataclass(frozen=True)
class Entry:
    label: StrOrPromise
    summary: StrOrPromise
    url: str
    # The same errand, already under way.
    case: Case | None = None


def _links(contract: Contract, per_contract: bool) -> list[Entry]:
    links = (link for link in slots.ERRAND_LINKS if link.per_contract == per_contract)
    return [Entry(link.label, link.summary, url) for link in links if (url := link.url(contract))]


def _entries(customer: Customer, contract: Contract, today: date) -> list[Entry]:
    entries = []
    for kind in offered_on(contract, today):
        url = reverse("errands-new", args=[customer.number, contract.pk, kind.name])
        if case := open_cases(kind, contract).first():
            url = reverse("cases-detail", args=[customer.number, case.pk])
        entries.append(Entry(kind.label, kind.summary, url, case))
    return [*entries, *_links(contract, per_contract=True)]


@customer_view
@require_safe
def errand_list(request: HttpRequest, customer: Customer, pk: int | None = None) -> HttpResponse:
    """A guest is only told who can see to errands, since the menu leads here."""
    contracts, today = contracts_of(customer), timezone.localdate()
    shown = [get_object_or_404(contracts, pk=pk)] if pk else contracts[: MOST_SHOWN_TOGETHER + 1]
    context: dict[str, object] = {"customer": customer}
    if holder := is_holder(request.user, customer):
        context["general"] = _links(shown[0], per_contract=False) if shown else []
        if len(shown) > MOST_SHOWN_TOGETHER:
            context["page"] = phone_page_of(request, contracts)
        else:
            context["contracts"] = [(one, _entries(customer, one, today)) for one in shown]
    return render(request, "errands/list.html", context | {"holder": holder})


@holder_view
def new(request: HttpRequest, customer: Customer, pk: int, name: str) -> HttpResponse:
    contract, today = get_object_or_404(customer.contracts, pk=pk), timezone.localdate()
    if (kind := errand_kinds().get(name)) is None:
        raise Http404
    context = {"customer": customer, "contract": contract, "kind": kind}
    if request.method != "POST" and (case := open_cases(kind, contract).first()):
        messages.info(request, operations.already_open(case))
        return redirect("cases-detail", customer.number, case.pk)
    if obstacle := obstacle_to(kind, contract, today):
        return render(request, "errands/new.html", context | {"obstacle": obstacle})
    questions = kind.questions(contract, today)
    form = QuestionsForm.for_customer(questions, posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form):
            case = operations.file_errand(
                kind,
                contract,
                form.answers(),
                files=form.uploads(),
                today=today,
                by=user_of(request),
            )
            messages.success(
                request,
                _("We have received your case %(number)s, and will reply by %(day)s.")
                % {"number": case, "day": formats.day(case.deadline)},
            )
            warn_customer(request, *form.short_texts().values())
            return redirect("cases-detail", customer.number, case.pk)
    return render(request, "errands/new.html", context | {"form": form})
