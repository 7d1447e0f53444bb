"""Guided tasks on customers and contracts."""

from collections.abc import Sequence
from datetime import date

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.contracts import operations
from billing.contracts.consents import record_office_consent
from billing.contracts.facts import FACT_NAMES, facts_on, values_of
from billing.contracts.models import Contract, Customer, Pin
from billing.contracts.parties import save_customer
from billing.contracts.queries import next_period, suggested_number
from billing.metering.queries import with_last_reading
from billing.rating.days import DAY
from billing.workflows import handover
from billing.workflows.contracts import change_terms as save_terms
from billing.workflows.contracts import sign_contract
from billing.workflows.ending import end_contract, resume_contract, taken_out_at_the_end
from billing.workflows.meters import dial_field
from portal.office import duties
from portal.office.forms import contracts as forms
from portal.office.forms.base import OptionalReasonForm
from portal.office.forms.mending import ResumeForm
from portal.office.forms.meters import DialsForm, FirstMeterForm, StraysForm
from portal.office.remedies import Remedy
from portal.office.staff import staff_view
from portal.office.views.guided import contract_or_404, saved, task_page, warn_of_doubts
from portal.office.views.handover_tasks import (
    dial_forms,
    forward_letters,
    handover_pages,
    recall_forwarding,
    warn_of_old_address,
)
from portal.ui.forms import posted

USUAL_TERMS = {
    "kind": "household",
    "services": "both",
    "basis": "meter",
    "cycle_months": 2,
    "delivery": "paper",
}


def _note_consent(contract: Contract, terms: forms.FactsForm, since: date) -> None:
    if "delivery" in terms.changed_data and terms.cleaned_data["delivery"] == "electronic":
        record_office_consent(contract, since)


@staff_view(*duties.CONTRACTS)
def edit_customer(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk) if pk else Customer()
    form = forms.CustomerForm(posted(request), initial=vars(customer))

    def perform() -> HttpResponse:
        for name, value in form.cleaned_data.items():
            setattr(customer, name, value)
        save_customer(customer)
        messages.success(request, _("The customer's details are saved."))
        return redirect("office-customer", customer.pk)

    if not pk:
        return task_page(request, _("New customer"), [form], perform)
    intro = _("Issued invoices keep the details that they were issued with.")
    return task_page(
        request, _("Customer's details"), [form], perform, customer=customer, intro=intro
    )


@staff_view(*duties.CONTRACTS)
def new_contract(request: HttpRequest) -> HttpResponse:
    data, today = posted(request), timezone.localdate()
    party = forms.PartyForm(data, initial={"customer": request.GET.get("odbiorca")})
    details = forms.ContractForm(data, initial={"number": suggested_number(), "starts": today})
    terms = forms.FactsForm(data, initial=USUAL_TERMS)
    meter = FirstMeterForm(data)

    def perform() -> HttpResponse:
        contract = details.contract()
        fitting = meter.fitting(0, contract.starts) if meter.cleaned_data["meter"] else None
        sign_contract(party.party(), contract, terms.facts(), fitting, today)
        _note_consent(contract, terms, contract.starts)
        warn_of_old_address(request, contract)
        return saved(request, contract, _("Contract %s is open.") % contract)

    steps = [party, details, terms, meter]
    return task_page(request, _("New contract"), steps, perform, submit=_("Open the contract"))


@staff_view(*duties.CONTRACTS)
def change_owner(request: HttpRequest, pk: int) -> HttpResponse:
    contract, data, today = contract_or_404(pk), posted(request), timezone.localdate()
    when = forms.HandoverForm(data, initial={"day": contract.last_day or today})
    dials, flats = dial_forms(request, contract, when, contract.last_day or today)
    why = OptionalReasonForm(data)
    address = {name.removeprefix("supply_"): getattr(contract, name) for name in forms.SUPPLY}
    buyer = forms.PartyForm(data, initial=address)
    buyer.heading = _("Buyer")
    number = forms.NumberForm(data, initial={"number": suggested_number()})
    # A consent to e-invoices is the seller's own, and does not pass with the property.
    sellers = values_of(facts_on(list(contract.facts.all()), today))
    terms = forms.FactsForm(data, initial=sellers | {"delivery": "paper"})
    forwarding = forms.ForwardingForm(data, customer=contract.customer)
    forwarding.heading = _("The seller's forwarding address")

    def perform() -> HttpResponse:
        bought = handover.change_owner(
            contract,
            when.cleaned_data["day"],
            dials.dials() | flats.dials(),
            buyer.party(),
            number.cleaned_data["number"],
            terms.facts(),
            today,
            **why.cleaned_data,
        )
        _note_consent(bought, terms, bought.starts)
        forward_letters(request, contract, forwarding, when.cleaned_data["day"])
        warn_of_old_address(request, bought)
        warn_of_doubts(request, contract, bought)
        message = _("Contract %(old)s has ended, and the buyer's contract %(new)s is open.")
        return saved(request, contract, message % {"old": contract, "new": bought})

    return task_page(
        request,
        _("Change of owner"),
        [when, dials, flats, forwarding, buyer, number, terms, why],
        perform,
        preview=True,
        remedies=handover_pages(contract),
        contract=contract,
        intro=_("One reading closes the seller's contract and opens the buyer's."),
        submit=_("Hand over"),
    )


@staff_view(*duties.CONTRACTS)
def end(request: HttpRequest, pk: int) -> HttpResponse:
    contract, data, today = contract_or_404(pk), posted(request), timezone.localdate()
    out = taken_out_at_the_end(contract)
    when = forms.EndForm(data, initial={"day": contract.last_day or today, "removed": bool(out)})
    meters = contract.installations.filter(Q(removed=None) | Q(pk__in=[one.pk for one in out]))
    finals = {dial_field(one): one.final for one in out}
    dials = DialsForm(data, meters=with_last_reading(meters), required=False, initial=finals)
    dials.hint = _("Without them, the last invoice is held until they are entered or accepted.")
    why, forwarding = StraysForm(data), forms.ForwardingForm(data, customer=contract.customer)

    def perform() -> HttpResponse:
        day, removed = when.cleaned_data["day"], when.cleaned_data["removed"]
        end_contract(contract, day, dials.dials(), removed, today, **why.cleaned_data)
        forward_letters(request, contract, forwarding, day)
        warn_of_doubts(request, contract)
        return saved(request, contract, _("The contract's last day is saved."))

    return task_page(
        request,
        _("Move the last day") if contract.last_day else _("End a contract"),
        [when, dials, why, forwarding],
        perform,
        preview=True,
        contract=contract,
        intro=_("The first run after the last day issues the last invoice."),
        remedies=handover_pages(contract),
    )


@staff_view(*duties.CONTRACTS)
def resume(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    form = ResumeForm(posted(request), meters_out=bool(taken_out_at_the_end(contract)))

    def perform() -> HttpResponse:
        resume_contract(contract, **form.cleaned_data)
        recall_forwarding(request, contract)
        return saved(request, contract, _("The contract runs on."))

    title, intro = _("Take back the end"), _("The contract will run on as if it had never ended.")
    if contract.withdrawn:
        title = _("Restore the contract")
        intro = _("The contract will run from its first day again. Then fit its meters.")
    return task_page(
        request,
        title,
        [form],
        perform,
        preview=True,
        contract=contract,
        intro=intro,
        submit=title,
        remedies=handover_pages(contract),
    )


@staff_view(*duties.CONTRACTS)
def supply_address(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    form = forms.AddressForm(posted(request), initial=vars(contract))

    def perform() -> HttpResponse:
        operations.change_supply_address(contract, **form.cleaned_data)
        return saved(request, contract, _("The supply address is saved."))

    return task_page(request, _("Supply address"), [form], perform, contract=contract)


def _terms_task(
    request: HttpRequest, contract: Contract, since: date, names: Sequence[str], **page: str
) -> HttpResponse:
    data = posted(request)
    current = values_of(facts_on(list(contract.facts.all()), since))
    when = forms.SinceForm(data, initial={"since": since})
    terms = forms.FactsForm(data, names=names, initial=current)

    def perform() -> HttpResponse:
        # Only edited fields are saved: the others may have had other values on an earlier day.
        changes = terms.values(terms.changed_data)
        for problem in save_terms(contract, changes, **when.cleaned_data):
            messages.warning(request, problem)
        _note_consent(contract, terms, when.cleaned_data["since"])
        return saved(request, contract, _("The new terms are saved."))

    return task_page(
        request,
        page["title"],
        [when, terms],
        perform,
        preview=True,
        contract=contract,
        intro=page["intro"],
    )


@staff_view(*duties.CONTRACTS)
def change_terms(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    rows = {str(row.pk): row.valid_from for row in contract.facts.all()}
    since = rows.get(request.GET.get("warunki", ""), max(timezone.localdate(), contract.starts))
    intro = _(
        "Only what you alter here changes. Services, basis, billing period and forecasts "
        "can change only on the first day of a period."
    )
    return _terms_task(request, contract, since, FACT_NAMES, title=_("Change terms"), intro=intro)


@staff_view(*duties.CONTRACTS)
def change_cycle(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    return _terms_task(
        request,
        contract,
        next_period(contract, timezone.localdate()),
        ("cycle_months", "forecast", "delivery"),
        title=_("Change of cycle"),
        intro=_("A cycle changes on the first day of a period. The next one is filled in."),
    )


@staff_view(*duties.CONTRACTS)
def pin(request: HttpRequest, pk: int) -> HttpResponse:
    contract = contract_or_404(pk)
    since = contract.billed_to + DAY if contract.billed_to else contract.first_day
    form = forms.PinForm(posted(request), contract=contract, initial={"since": since})

    def perform() -> HttpResponse:
        operations.pin_group(contract, **form.cleaned_data)
        return saved(request, contract, _("The group is pinned."))

    intro = _(
        "A pin overrides the terms for one service in one tariff. Prefer correcting the terms: "
        "they carry over to the next tariff, and a pin does not."
    )
    return task_page(
        request, _("Pin a group"), [form], perform, preview=True, contract=contract, intro=intro
    )


@staff_view(*duties.CONTRACTS)
def unpin(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Pin, pk=pk)
    form = forms.UnpinForm(posted(request), initial={"since": timezone.localdate()})

    def perform() -> HttpResponse:
        operations.unpin(Pin.objects.get(pk=pk), **form.cleaned_data)
        return saved(request, found.contract, _("The terms decide the group again."))

    title = _("Unpin group %s") % found.group
    return task_page(request, title, [form], perform, preview=True, contract=found.contract)


@staff_view(*duties.UPKEEP)
def declare(request: HttpRequest, pk: int) -> HttpResponse:
    contract, today = contract_or_404(pk), timezone.localdate()
    form = forms.DeclarationForm(posted(request), initial={"day": today})
    why = OptionalReasonForm(posted(request))
    terms = Remedy(_("Change terms"), reverse("office-terms", args=[pk]))

    def perform() -> HttpResponse:
        operations.declare_volume(contract, **form.cleaned_data, **why.cleaned_data)
        return saved(request, contract, _("The declared volume is saved."))

    intro = _(
        "For water that no meter measures, such as the fire brigade's. The contract's basis must "
        "be “declared volume”. Entries for one day add up; a wrong one is changed or withdrawn on "
        "the contract's page. Where the tariff has no group for such water, pin one."
    )
    return task_page(
        request,
        _("Declared water"),
        [form, why],
        perform,
        preview=True,
        contract=contract,
        intro=intro,
        remedies=[] if contract.facts.filter(basis="declared") else [terms],
    )
