from typing import Any

from allauth.core import ratelimit
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.models import Contract, Customer
from billing.contracts.parties import current_utility
from billing.invoicing.explanation import charges
from billing.metering.models import Installation, Reading, Source
from billing.metering.queries import meters_in_use, next_reading, readings_for_customer
from billing.metering.self_reading import Unusual, send_reading, take_back
from billing.quotes import what_if
from portal.accounts import authorship
from portal.accounts.access import customer_view, user_of
from portal.household.forms import ReadingForm
from portal.household.views.common import contract_chooser
from portal.ui.downloads import stored_file
from portal.ui.forms import refusals_as_messages, refusals_on
from portal.ui.paging import phone_page_of

choose = contract_chooser(
    gettext_lazy("Send a reading"), "household-contract-readings", "buildings-readings"
)


def _last_known(contract: Contract, meter: Installation) -> Reading:
    accepted = readings_for_customer(contract).filter(state=Reading.State.ACCEPTED)
    last = accepted.filter(meter=meter.meter_id, day__gte=meter.first_day).first()
    return last or Reading(meter=meter.meter, day=meter.fitted, value=meter.initial)


@customer_view
def readings(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    contract, today = get_object_or_404(customer.contracts, pk=pk), timezone.localdate()
    due = next_reading(contract, today, current_utility().window_days)
    meters = meters_in_use(contract, today) if due else []
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form, doubt = ReadingForm(*sent, meters=meters, initial={"day": today}), ""
    if form.is_valid():
        given = form.cleaned_data
        limit = {"action": "send_reading", "key": str(given["meter"])}
        if refused := ratelimit.consume_or_429(request, **limit):
            return refused
        with refusals_on(form, {"date": "day"}):
            meter = form.meters[given["meter"]]
            authorship.refuse_replacing(user_of(request), meter, given["day"], given["value"])
            try:
                reading = send_reading(
                    meter,
                    given["value"],
                    given["day"],
                    today,
                    # A confirmation holds only for the value that was questioned.
                    confirmed=request.POST.get("confirmed") == request.POST["value"],
                    photo=given["photo"],
                )
                return redirect("household-reading", customer.number, pk, reading.pk)
            except Unusual as unusual:
                doubt = str(unusual)
    context = {
        "customer": customer,
        "contract": contract,
        "due": due,
        "meters": [(meter, _last_known(contract, meter)) for meter in meters],
        "form": form,
        "doubt": doubt,
        "photo_lost": "photo" in request.FILES,
        "page": phone_page_of(request, readings_for_customer(contract), 12),
    }
    return render(request, "household/readings.html", context)


def _reading_or_404(customer: Customer, pk: int, reading: int) -> tuple[Contract, Reading]:
    contract = get_object_or_404(customer.contracts, pk=pk)
    return contract, get_object_or_404(readings_for_customer(contract), pk=reading)


@customer_view
def reading(request: HttpRequest, customer: Customer, pk: int, reading: int) -> HttpResponse:
    (contract, found), today = _reading_or_404(customer, pk, reading), timezone.localdate()
    own = authorship.may_take_back(user_of(request), found, customer)
    if request.method == "POST":
        if found.source == Source.CUSTOMER and not own:
            raise PermissionDenied
        with refusals_as_messages(request):
            take_back(found, today)
            messages.success(request, _("The reading has been withdrawn. You can send another."))
            return redirect("household-contract-readings", customer.number, pk)
    billed = bool(contract.priced_to and found.day <= contract.priced_to)
    valid = found.state != Reading.State.REJECTED
    context: dict[str, Any] = {"customer": customer, "contract": contract, "reading": found}
    context["open"] = valid and not billed
    context["withdrawable"] = context["open"] and found.source == Source.CUSTOMER and own
    context["photo"] = found.photo and not authorship.is_from_another_household(found, customer)
    if found.created_by_id in authorship.logins_of(customer):
        context["author"] = found.created_by
    if valid and (preview := what_if.preview(contract, found, today)):
        lines = [one for bill in preview.bills for one in charges(bill.lines, preview.vat_percent)]
        context |= {"preview": preview, "charges": lines}
    return render(request, "household/reading.html", context)


@customer_view
def photo(request: HttpRequest, customer: Customer, pk: int, reading: int) -> HttpResponseBase:
    _contract, found = _reading_or_404(customer, pk, reading)
    if authorship.is_from_another_household(found, customer):
        raise Http404
    return stored_file(found.photo)
