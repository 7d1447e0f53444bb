"""The accountant's reports: aged debts and the journal export."""

from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.rating.days import DAY
from billing.reports import ageing, journal
from portal.office.staff import office_page, staff_view
from portal.payments.forms import DayForm, PeriodForm
from portal.ui.downloads import FORMATS, table_file
from portal.ui.forms import refusals_on
from portal.ui.paging import page_of


@staff_view()
def aged_debts(request: HttpRequest) -> HttpResponseBase:
    form = DayForm({"on": request.GET.get("on") or timezone.localdate()})
    debts = ageing.aged_debts(form.cleaned_data["on"]) if form.is_valid() else []
    if form.is_valid() and (file_format := request.GET.get("format", "")) in FORMATS:
        name = f"wiekowanie-{form.cleaned_data['on']}"
        return table_file(name, file_format, {"Należności": ageing.table(debts)})
    return office_page(
        request,
        "payments/aged_debts.html",
        _("Aged debts"),
        form=form,
        headings=ageing.headings(),
        page=page_of(request, debts),
        totals=ageing.totals(debts),
    )


@staff_view()
def journal_export(request: HttpRequest) -> HttpResponseBase:
    month_end = timezone.localdate().replace(day=1) - DAY
    usual = {"first": month_end.replace(day=1), "last": month_end}
    form = PeriodForm({name: request.GET.get(name) or day for name, day in usual.items()})
    summary = None
    if form.is_valid():
        first, last = form.cleaned_data["first"], form.cleaned_data["last"]
        summary = journal.summary(first, last)
        if (file_format := request.GET.get("format", "")) in FORMATS:
            with refusals_on(form):
                rows, check = journal.journal_rows(first, last), journal.summary_rows(summary)
                name = f"dziennik-{first}-{last}"
                return table_file(name, file_format, {"Dziennik": rows, "Uzgodnienie": check})
    title = _("Journal for the accounts")
    return office_page(request, "payments/journal.html", title, form=form, summary=summary)
