"""Choosing invoices across customers: all that a filter finds, or those ticked on its pages."""

from dataclasses import dataclass
from decimal import Decimal

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.invoicing.models import Invoice
from billing.ledger.allocation import NOTHING
from billing.payments.queries import invoice_states
from portal.accounts.access import customers_of, login_view, user_of
from portal.buildings import id_lists, sheets
from portal.buildings.forms import InvoiceFilter
from portal.household.downloads import BILLS_IN_A_ZIP
from portal.household.views.archives import zip_download
from portal.slots import with_badges
from portal.ui.downloads import download
from portal.ui.paging import page_of

INVOICES_ON_A_PAGE = 100
MOST_IN_A_SHEET = 5000
# Ticks travel in the address, which has room for about this many.
MOST_TICKED = BILLS_IN_A_ZIP
TICKED = "wybrane"
LOOKUPS = {"od": "issued__gte", "do": "issued__lte", "odbiorca": "customer", "budynek": "contract"}
DOWNLOADS = {"zip": "buildings-invoices-zip", "xlsx": "buildings-invoices-sheet"}


@dataclass(frozen=True)
class Choice:
    """Some invoices, newest first: what is left to pay on each by its id, and their `gross`."""

    left: dict[int, Decimal]
    gross: Decimal

    @classmethod
    def of(cls, invoices: QuerySet[Invoice], unpaid_only: bool = False) -> "Choice":
        listed = list(invoices.order_by("-pk").only("customer", "entry", "gross"))
        states = invoice_states(listed, timezone.localdate())
        listed = [one for one in listed if states[one.pk].left or not unpaid_only]
        left = {one.pk: states[one.pk].left for one in listed}
        return cls(left, sum((one.gross for one in listed), NOTHING))

    @property
    def count(self) -> int:
        return len(self.left)

    @property
    def to_pay(self) -> Decimal:
        return sum(self.left.values(), NOTHING)


def _reached(request: HttpRequest) -> QuerySet[Invoice]:
    return Invoice.objects.filter(customer__in=customers_of(request.user))


def _found(request: HttpRequest, form: InvoiceFilter) -> Choice:
    """A filter with an error finds nothing, or it would pass for one that had worked."""
    if not form.is_valid():
        return Choice({}, NOTHING)
    given = form.cleaned_data
    lookups = {lookup: given[name] for name, lookup in LOOKUPS.items() if given.get(name)}
    return Choice.of(_reached(request).filter(**lookups), given["niezaplacone"])


def _ticked(request: HttpRequest) -> QuerySet[Invoice]:
    return _reached(request).filter(pk__in=id_lists.unpack(request.GET.get(TICKED, "")))


def _to_list(query: QueryDict) -> HttpResponse:
    return redirect(f"{reverse('buildings-invoices')}?{query.urlencode()}")


def _act(request: HttpRequest) -> HttpResponse:
    """Take in this page's ticks, and go where the button leads."""
    query, sent = request.GET.copy(), request.POST
    typed = {name: sent.get(name, "")[:40] for name in InvoiceFilter.base_fields}
    # The filter counts as it stands on the screen, even if "Show" wasn't pressed.
    if route := DOWNLOADS.get(sent.get("all", "")):
        return redirect(reverse(route, query=typed))
    earlier = id_lists.unpack(query.get(TICKED, ""))
    elsewhere = earlier - id_lists.unpack(sent.get("shown", ""))
    ticked = set() if "clear" in sent else elsewhere | id_lists.ticked(sent.getlist("invoice"))
    if len(ticked) > MOST_TICKED:
        message = _(
            "At most %s invoices can be ticked. For more, download all that a filter finds."
        )
        messages.error(request, message % MOST_TICKED)
        return _to_list(query)
    query[TICKED] = id_lists.pack(ticked)
    if route := DOWNLOADS.get(sent.get("download", "")):
        if ticked:
            return redirect(f"{reverse(route)}?{TICKED}={query[TICKED]}")
        messages.error(request, _("Tick at least one invoice."))
    if "filter" in sent:
        for name, value in typed.items():
            query[name] = value
    query["strona"] = sent.get("strona", "1" if "filter" in sent else query.get("strona", "1"))[:9]
    return _to_list(query)


@login_view
def invoices(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _act(request)
    form = InvoiceFilter(request.GET, user_of(request))
    found, ticked = _found(request, form), Choice.of(_ticked(request))
    page = page_of(request, list(found.left), INVOICES_ON_A_PAGE)
    shown = Invoice.objects.filter(pk__in=list(page)).select_related("customer")
    rows = with_badges(shown.defer("seller_json").select_related("corrects").order_by("-pk"))
    context = {
        "form": form,
        "found": found,
        "ticked": ticked,
        "page": page,
        "shown": id_lists.pack(page),
        "rows": [(one, found.left[one.pk], badges) for one, badges in rows],
    }
    return render(request, "buildings/invoices.html", context)


def _chosen(request: HttpRequest) -> QuerySet[Invoice]:
    if request.GET.get(TICKED):
        return _ticked(request).order_by("pk")
    found = _found(request, InvoiceFilter(request.GET, user_of(request)))
    return Invoice.objects.filter(pk__in=list(found.left)).order_by("pk")


def _refuse(request: HttpRequest, message: str) -> HttpResponse:
    messages.error(request, message)
    return _to_list(request.GET)


@login_view
def archive(request: HttpRequest) -> HttpResponseBase:
    chosen = _chosen(request)
    if not chosen.exists():
        return _refuse(request, _("No invoice is chosen."))
    name = f"faktury-{timezone.localdate()}"
    return zip_download(request, chosen, name, {"title": _("Chosen invoices")})


@login_view
def sheet(request: HttpRequest) -> HttpResponse:
    chosen, today = _chosen(request), timezone.localdate()
    count = chosen.count()
    if not count:
        return _refuse(request, _("No invoice is chosen."))
    if count > MOST_IN_A_SHEET:
        message = _("A spreadsheet holds up to %s invoices. Choose fewer days.")
        return _refuse(request, message % formats.number(MOST_IN_A_SHEET))
    return download(sheets.invoices_workbook(chosen, today), f"faktury-{today}.xlsx")
