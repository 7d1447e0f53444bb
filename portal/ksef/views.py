"""The back office's KSeF page, and what staff can do from it."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.common.roles import Role
from billing.invoicing.models import Invoice
from billing.ksef import config, contact, health, operations, queries, strays
from billing.ksef.models import Batch, Options, Submission
from portal.ksef import connection, forms
from portal.ksef.badges import badge
from portal.office.staff import office_page, staff_view
from portal.ui.forms import posted, refusals_as_messages, refusals_on
from portal.ui.paging import page_of

BATCHES_SHOWN = 10


@staff_view(Role.BILLING)
def overview(request: HttpRequest) -> HttpResponse:
    now, today = timezone.now(), timezone.localdate()
    form = forms.OptionsForm(posted(request), instance=config.current_options())
    if form.is_valid():
        with refusals_on(form):
            operations.save_options(form.instance, now)
            messages.success(request, _("The KSeF settings are saved."))
            return redirect("efaktura-overview")
    search = forms.FilterForm(request.GET)
    wanted = search.cleaned_data if search.is_valid() else {"show": "", "number": ""}
    page = page_of(request, _invoices(today, **wanted).select_related("ksef").order_by("-pk"))
    counts = health.counts()
    recent = Batch.objects.exclude(pk__in=queries.handed_over()).order_by("-pk")[:BATCHES_SHOWN]
    return office_page(
        request,
        "ksef/overview.html",
        "KSeF",
        configured=config.configured(),
        environment=config.environment().label,
        by_certificate=config.by_certificate(),
        signs_offline=config.signs_offline(),
        off=config.why_off(),
        # Where KSeF is off and was never used, a restore holds nothing up.
        unsurveyed=strays.unsurveyed().exists() and (config.configured() or any(counts.values())),
        unattended=health.unattended().count(),
        strays=strays.unmatched().count(),
        unsettled=strays.unsettled().count(),
        concerns=health.concerns(now),
        contact=contact.current(),
        form=form,
        last_change=Options.history.first(),
        tiles=[(state, label, counts[state]) for state, label in forms.STATES.items()],
        rejected=counts[Submission.State.REJECTED],
        missed=health.missed(today).count(),
        search=search,
        showing=wanted["show"],
        page=page,
        rows=_rows(list(page), today),
        batches=[
            (batch, operations.may_give_up(batch, now))
            for batch in [*queries.handed_over()[: 5 * BATCHES_SHOWN], *recent]
        ],
    )


def _invoices(today: date, show: str, number: str) -> QuerySet[Invoice]:
    queued = Invoice.objects.exclude(ksef=None)
    if number:
        return queued.filter(Q(number__icontains=number) | Q(ksef__number=number.upper()))
    if show == forms.ATTENTION:
        return queued.filter(
            ksef__in=health.rejected() | health.delayed(today) | queries.in_doubt()
        )
    if show == forms.MISSED:
        return health.missed(today)
    return queued if show == forms.EVERYTHING else queued.filter(ksef__state=show)


def _rows(invoices: list[Invoice], today: date) -> Iterator[dict[str, Any]]:
    held_ids = queries.held_among(invoices)
    for invoice in invoices:
        submission = getattr(invoice, "ksef", None)
        yield {
            "invoice": invoice,
            "submission": submission,
            "badge": badge(submission) if submission else None,
            "notes": health.notes(submission, today, invoice.pk in held_ids) if submission else [],
        }


def _report_queued(request: HttpRequest, count: int) -> None:
    messages.success(request, _("Invoices queued for KSeF: %s.") % count)


@staff_view(Role.BILLING)
@require_POST
def act(request: HttpRequest) -> HttpResponse:
    action = request.POST.get("action")
    with refusals_as_messages(request):
        if action == "exchange":
            operations.start_exchange()
            messages.info(request, _("The exchange with KSeF was started. Its state is below."))
        elif action == "check":
            connection.check(request)
        elif action == "nothing-lost":
            operations.skip_survey()
        elif action == "rejected":
            _report_queued(request, operations.send_all_rejected())
        elif action == "missed":
            _report_queued(request, operations.send_all_missed(timezone.localdate()))
    return redirect("efaktura-overview")


@staff_view(Role.BILLING)
def after_restore(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        chosen = request.POST.get("settle") or request.POST.get("reopen", "")
        found = strays.unmatched()
        if chosen != "all":
            found = found.filter(pk=chosen) if chosen.isdecimal() else found.none()
        operations.settle_strays(found, "settle" in request.POST)
        return redirect(request.get_full_path())
    return office_page(
        request,
        "ksef/strays.html",
        _("Invoices in KSeF that the restored backup lacks"),
        page=page_of(request, strays.unmatched().order_by("settled", "pk")),
        unsettled=strays.unsettled().exists(),
    )


@staff_view(Role.BILLING)
@require_POST
def give_up(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_as_messages(request):
        _report_queued(request, operations.give_up(get_object_or_404(Batch, pk=pk), timezone.now()))
    return redirect("efaktura-overview")


@staff_view(Role.BILLING)
@require_POST
def send(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_as_messages(request):
        operations.send(get_object_or_404(Invoice, pk=pk))
        _report_queued(request, 1)
    return redirect("office-invoice", pk)


@staff_view(Role.BILLING)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)
    substitute = operations.needs_substitute(Submission.objects.filter(pk=pk).first())
    form = (forms.SubstituteForm if substitute else forms.WithdrawForm)(posted(request))
    if form.is_valid():
        with refusals_on(form):
            keep_outside = operations.withdraw_for_substitute if substitute else operations.withdraw
            keep_outside(invoice, **form.cleaned_data)
            messages.success(request, _("Invoice %s stays outside KSeF.") % invoice)
            return redirect("office-invoice", pk)
    title = _("Keep invoice %s outside KSeF") % invoice
    return office_page(
        request, "ksef/withdraw.html", title, invoice=invoice, form=form, substitute=substitute
    )
