from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.rating.days import add_months
from billing.reports import change_log, misclassified
from billing.reports.sales import sales
from billing.reports.sales_workbook import workbook
from portal.office.forms.office import ChangeLogForm, MonthsForm
from portal.office.staff import office_page, staff_view
from portal.office.staffing import staff_past_and_present
from portal.ui.downloads import download
from portal.ui.paging import page_of


@staff_view()
def sales_and_vat(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    recent = {"od": f"{add_months(today, -1):%Y-%m}", "do": f"{today:%Y-%m}"}
    form = MonthsForm(recent | request.GET.dict())
    report = sales(form.days()) if form.is_valid() else None
    if report and "xlsx" in request.GET:
        first, last = form.days()
        return download(workbook(report), f"sprzedaz-{first:%Y-%m}-{last:%Y-%m}.xlsx")
    page = page_of(request, report.rows if report else [], 100)
    return office_page(
        request, "office/sales.html", _("Sales and VAT"), form=form, report=report, page=page
    )


@staff_view()
def doubtful_groups(request: HttpRequest) -> HttpResponse:
    checks = {
        "zuzycie": (_("Use against the group's advice"), misclassified.wrong_side_of_advice),
        "nip": (_("Households with a NIP"), misclassified.households_with_nip),
        "normy": (_("Norms despite a meter"), misclassified.norms_with_meter),
    }
    chosen = request.GET.get("lista", "")
    chosen = chosen if chosen in checks else "zuzycie"
    return office_page(
        request,
        "office/lists/misclassified.html",
        _("Doubtful groups"),
        tabs={slug: label for slug, (label, _find) in checks.items()},
        chosen=chosen,
        page=page_of(request, checks[chosen][1](timezone.localdate())),
    )


@staff_view()
def changes(request: HttpRequest) -> HttpResponse:
    form = ChangeLogForm(request.GET, staff=staff_past_and_present())
    stamps = []
    if form.is_valid():
        given = form.cleaned_data
        stamps = change_log.stamps(form.which(), given["rodzaj"], given["umowa"])
    page = page_of(request, stamps, 30)
    return office_page(
        request,
        "office/change_log.html",
        _("Change log"),
        form=form,
        page=page,
        changes=change_log.changes(page),
    )
