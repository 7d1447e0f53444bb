"""The lists that the start page's to-dos link to."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.metering.faults import stopped_but_turning
from billing.reports import work
from portal.office.staff import office_page, staff_view
from portal.office.views.holds import release_many
from portal.ui.paging import page_of


def _list(request: HttpRequest, name: str, title: str, rows: Any, **more: Any) -> HttpResponse:
    page = page_of(request, rows)
    return office_page(request, f"office/lists/{name}.html", title, page=page, **more)


@staff_view()
def holds(request: HttpRequest) -> HttpResponse:
    return release_many(request)


@staff_view()
def reviews(request: HttpRequest) -> HttpResponse:
    return _list(request, "reviews", _("Readings to review"), work.readings_to_review())


@staff_view()
def missing(request: HttpRequest) -> HttpResponse:
    return _list(request, "missing", _("Missing readings"), work.missing_readings())


@staff_view()
def corrections(request: HttpRequest) -> HttpResponse:
    return _list(request, "corrections", _("Changes awaiting correction"), work.to_correct())


@staff_view()
def fees_only(request: HttpRequest) -> HttpResponse:
    rows = work.fees_only(timezone.localdate())
    return _list(request, "fees_only", _("Invoices with fees only"), rows)


@staff_view()
def high_use(request: HttpRequest) -> HttpResponse:
    return _list(request, "high_use", _("High use"), work.high_use(timezone.localdate()))


@staff_view()
def zero_use(request: HttpRequest) -> HttpResponse:
    empty = request.GET.get("lista") == "puste"
    rows = work.zero_use(timezone.localdate(), empty)
    return _list(request, "zero_use", _("Meters that stand at zero use"), rows, empty=empty)


@staff_view()
def turning(request: HttpRequest) -> HttpResponse:
    return _list(request, "turning", _("Stopped meters that have moved"), stopped_but_turning())


@staff_view()
def legalisation(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    rows = work.legalisation_ending(today)
    return _list(request, "legalisation", _("Meters due for legalisation"), rows, today=today)
