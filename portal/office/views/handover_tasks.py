"""Guided tasks that correct a change of owner, or take it back."""

from datetime import date

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.contracts.contacts import has_left
from billing.contracts.models import Contract
from billing.metering.handovers import buyer_of
from billing.metering.models import Installation
from billing.metering.queries import with_last_reading
from billing.workflows import handover
from billing.workflows.consent import change_details
from billing.workflows.meters import dial_field
from portal.office import duties
from portal.office.forms.base import ReasonForm
from portal.office.forms.contracts import ForwardingForm, HandoverForm
from portal.office.forms.meters import DialsForm
from portal.office.staff import staff_view
from portal.office.views.guided import contract_or_404, saved, task_page, warn_of_doubts
from portal.ui.forms import posted


def handover_pages(seller: Contract | None) -> list[tuple[str, str]]:
    """The pages to offer where a task is refused because of this seller's change of owner."""
    if seller is None or buyer_of(seller) is None:
        return []
    return [
        (_("Correct the change of owner"), reverse("office-move-handover", args=[seller.pk])),
        (_("Take back the change of owner"), reverse("office-undo-handover", args=[seller.pk])),
    ]


def dial_forms(
    request: HttpRequest, seller: Contract, when: HandoverForm, day: date
) -> tuple[DialsForm, DialsForm]:
    """Forms for the property's meters and its flats', as they stood on the day that was typed."""
    day = when.cleaned_data["day"] if when.is_valid() else day
    own = handover.meters_to_read(seller, day)
    known = {dial_field(one): one.final for one in own if one.removed == seller.last_day}

    def form(meters: list[Installation], required: bool) -> DialsForm:
        rows = with_last_reading(Installation.objects.filter(pk__in=[one.pk for one in meters]))
        return DialsForm(posted(request), meters=rows, required=required, initial=known)

    flats = form(handover.flat_meters_to_read(seller, day), required=False)
    flats.heading = _("Readings in the flats")
    flats.hint = _("Without them, the last invoice is held until they are entered or accepted.")
    for name, one in flats.meters.items():
        flats.fields[name].label = f"{one.contract}: {one.meter}, m³"
    return form(own, required=True), flats


def forward_letters(
    request: HttpRequest, contract: Contract, form: ForwardingForm, last_day: date
) -> None:
    """Save the address of a customer who leaves, and warn if letters still go to the property."""
    customer = contract.customer
    if changes := form.changes():
        customer = change_details(customer, changes, timezone.localdate())
    if has_left(customer.pk, customer.mailing, last_day):
        text = _(
            "Letters to %s still go to the property that they are leaving. Before the last "
            "invoice is issued, enter a mailing address in the customer's details."
        )
        messages.warning(request, text % customer.name)


def warn_of_old_address(request: HttpRequest, contract: Contract) -> None:
    """A customer who moves house keeps their number, and with it the address that they left."""
    customer = contract.customer
    if has_left(customer.pk, customer.mailing, max(contract.first_day, timezone.localdate())):
        text = _(
            "Letters to %(name)s go to %(address)s, where their contract has ended. If they "
            "have moved, change the address in the customer's details."
        )
        messages.warning(request, text % {"name": customer.name, "address": customer.mailing})


def recall_forwarding(request: HttpRequest, contract: Contract) -> None:
    if contract.customer.mailing_street:
        text = _("Letters still go to: %s. You can change that in the customer's details.")
        messages.info(request, text % contract.customer.mailing)


def _no_handover(request: HttpRequest, contract: Contract) -> HttpResponse:
    messages.info(request, _("This contract did not end with a change of owner."))
    return redirect("office-contract", contract.pk)


@staff_view(*duties.CONTRACTS)
def move(request: HttpRequest, pk: int) -> HttpResponse:
    seller, data, today = contract_or_404(pk), posted(request), timezone.localdate()
    if (buyer := buyer_of(seller)) is None:
        return _no_handover(request, seller)
    when, why = HandoverForm(data, initial={"day": seller.last_day}), ReasonForm(data)
    own, flats = dial_forms(request, seller, when, seller.last_day or today)

    def perform() -> HttpResponse:
        day, reason = when.cleaned_data["day"], why.cleaned_data["reason"]
        bought = handover.move_handover(seller, day, own.dials() | flats.dials(), reason, today)
        warn_of_doubts(request, seller, bought)
        return saved(request, seller, _("The change of owner is corrected."))

    intro = _(
        "The day and the readings change for this contract and for the buyer's, %s, together. "
        "Readings, swaps and faults go to whoever had the property on their day."
    )
    return task_page(
        request,
        _("Correct the change of owner"),
        [when, own, flats, why],
        perform,
        preview=True,
        contract=seller,
        intro=intro % buyer,
    )


@staff_view(*duties.CONTRACTS)
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    seller, form = contract_or_404(pk), ReasonForm(posted(request))
    if (buyer := buyer_of(seller)) is None:
        return _no_handover(request, seller)

    def perform() -> HttpResponse:
        handover.undo_handover(seller, form.cleaned_data["reason"], timezone.localdate())
        recall_forwarding(request, seller)
        warn_of_doubts(request, seller)
        return saved(request, seller, _("The change of owner is taken back."))

    title = _("Take back the change of owner")
    intro = _(
        "This contract runs on, with the readings, swaps, faults and flats entered since. The "
        "buyer's contract, %s, is withdrawn, and any invoices on it are corrected to zero."
    )
    if end := handover.last_day_without(seller, buyer):
        intro += " " + _("This contract will end on %s.") % formats.day(end)
    return task_page(
        request,
        title,
        [form],
        perform,
        preview=True,
        contract=seller,
        intro=intro % buyer,
        submit=title,
    )
