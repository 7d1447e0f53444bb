"""Letters to debtors, and the cut-off list."""

from django.contrib import messages
from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import background
from billing.common.roles import Role
from billing.contracts.models import Contract
from billing.payments import cut_offs, letters, tasks
from billing.payments.models import Letter
from billing.payments.preferences import payment_settings
from billing.payments.reminders import remind_of_due_by
from portal.office.staff import office_page, staff_view
from portal.payments.forms import CutOffForm
from portal.ui.downloads import pdf_file
from portal.ui.forms import refusals_on
from portal.ui.paging import page_of

UNDECIDED_KEY = "money:undecided-cut-offs"


@staff_view(Role.BILLING)
def letter_list(request: HttpRequest) -> HttpResponseBase:
    jobs = {
        "notes": lambda: background.start(tasks.issue_interest_notes),
        "reminders": lambda: background.start(tasks.send_reminders, asked=True),
    }
    if start := jobs.get(request.POST.get("action", "")):
        start()
        messages.success(request, _("Whatever is due is being issued, and will be listed here."))
        return redirect("money-letters")
    rows = Letter.objects.select_related("customer").defer("content_json").order_by("-pk")
    if (kind := request.GET.get("rodzaj", "")) in Letter.Kind.values:
        rows = rows.filter(kind=kind)
    settings = payment_settings()
    return office_page(
        request,
        "payments/letters.html",
        _("Reminders and interest notes"),
        page=page_of(request, letters.with_sent_on(rows)),
        kinds=Letter.Kind.choices,
        kind=kind,
        settings=settings,
        due_by=remind_of_due_by(timezone.localdate(), settings),
    )


def _pdf(request: HttpRequest, letter: Letter) -> HttpResponseBase:
    to = request.GET.get("do", "")
    if not to:
        return pdf_file(letters.filename_of(letter), letters.letter_pdf(letter))
    if to not in letters.AUTHORITIES or letter.kind != Letter.Kind.CUT_OFF:
        raise Http404
    return pdf_file(letters.filename_of(letter, to), letters.authority_pdf(letter, to))


@staff_view()
def letter_pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    return _pdf(request, get_object_or_404(Letter, pk=pk))


@staff_view()
def cut_off_list(request: HttpRequest) -> HttpResponseBase:
    page = page_of(request, cut_offs.candidates(timezone.localdate()))
    return office_page(
        request, "payments/cut_offs.html", _("Conditions for cut-off met"), page=page
    )


@staff_view(Role.BILLING)
def cut_off(request: HttpRequest, pk: int) -> HttpResponseBase:
    contract, today = get_object_or_404(Contract, pk=pk), timezone.localdate()
    found, earliest = cut_offs.candidate(contract, today), cut_offs.earliest_day(today)
    if found and "projekt" in request.GET:
        return _pdf(request, cut_offs.draft_notice(found, earliest, ""))
    form = CutOffForm(request.POST or None, initial={"day": letters.due_after(earliest, 0)})
    if form.is_valid():
        with refusals_on(form):
            data = form.cleaned_data
            notice = cut_offs.give_notice(contract, data["day"], data["water_point"], today)
            tasks.send_after_commit(notice)
            cache.delete(UNDECIDED_KEY)
            messages.success(request, _("Notice %s is on its way to the customer.") % notice)
            return redirect("money-cut-off", pk)
    return office_page(
        request,
        "payments/cut_off.html",
        _("Cut-off, contract %s") % contract,
        contract=contract,
        found=found,
        form=form,
        today=today,
        settings=payment_settings(),
    )
