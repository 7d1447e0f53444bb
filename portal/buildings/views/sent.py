from datetime import date

from django.contrib import messages
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.metering.many_readings import MOST_AT_ONCE
from billing.metering.models import Reading, Source
from billing.metering.queries import readings_of_customers
from billing.metering.self_reading import billed_among, take_back_all
from portal.accounts.access import contracts_reached, customers_of, login_view, user_of
from portal.buildings import id_lists
from portal.buildings.forms import SentFilter
from portal.ui.forms import refusals_as_messages
from portal.ui.paging import page_of

READINGS_ON_A_PAGE = 200


def _own(request: HttpRequest) -> QuerySet[Reading]:
    """What this login sent and still stands. Others' readings are withdrawn on their own pages."""
    sent_by_it = Q(created_by=user_of(request), source=Source.CUSTOMER)
    reached = readings_of_customers(customers_of(request.user))
    return reached.filter(sent_by_it).exclude(state=Reading.State.REJECTED)


def _withdraw(request: HttpRequest, today: date) -> None:
    ids = id_lists.ticked(request.POST.getlist("all") or request.POST.getlist("reading"))
    if not ids:
        raise Refusal(_("Tick the readings to withdraw."))
    readings = list({one.pk: one for one in _own(request).filter(pk__in=ids)}.values())
    if billed := billed_among(readings):
        message = _("Nothing was withdrawn, since these readings have just been billed: %s.")
        raise Refusal(message % "; ".join(map(str, billed[:10])))
    take_back_all(readings, today)
    messages.success(request, _("Readings withdrawn: %s.") % len(readings))


@login_view
def sent(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        with refusals_as_messages(request):
            _withdraw(request, timezone.localdate())
        return redirect(request.get_full_path())
    form, own = SentFilter(request.GET), _own(request)
    # A receipt gives the first and last id of the readings that were saved together.
    ends = id_lists.ticked([request.GET.get("od", ""), request.GET.get("do", "")])
    if ends:
        own = own.filter(pk__range=(min(ends), max(ends)))
    if day := form.is_valid() and form.cleaned_data["dzien"]:
        own = own.filter(day=day)
    contracts = contracts_reached(request.user).select_related("customer").in_bulk()
    priced_to = F("meter__installations__contract__priced_to")
    recent = own.annotate(priced_to=priced_to).filter(
        Q(priced_to=None) | Q(day__gt=F("priced_to")) | Q(state=Reading.State.PENDING)
    )
    listed = list(recent.order_by("-day", "pk"))
    billed = set(billed_among(listed))
    readings = [one for one in listed if one not in billed]
    page = page_of(request, readings, READINGS_ON_A_PAGE)
    narrowed = (ends or day) and len(readings) <= MOST_AT_ONCE
    context = {
        "form": form,
        "page": page,
        "rows": [(one, contracts[vars(one)["contract"]]) for one in page],
        "receipt": bool(ends),
        "all": id_lists.pack(one.pk for one in readings) if narrowed else "",
    }
    return render(request, "buildings/sent.html", context)
