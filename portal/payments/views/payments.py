"""The back office's list of payments, its queue and its cash desk."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

from django.contrib import messages
from django.db.models import Prefetch, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.payments import booking, reversals
from billing.payments.models import Booking, Payment
from billing.payments.reminders import statements_end
from billing.payments.statements.records import amount_of, clean
from billing.payments.suggestions import suggestions
from portal.office.staff import office_page, staff_view
from portal.payments.forms import CashForm, ReasonForm, ShareFormSet
from portal.ui.forms import refusals_as_messages, refusals_on
from portal.ui.paging import page_of

CASHIERS = (Role.CLERK, Role.BILLING)
MOST_CANDIDATES = 30


def _searched(payments: QuerySet[Payment], text: str) -> QuerySet[Payment]:
    if not text:
        return payments
    found = Q(title__icontains=text) | Q(payer__icontains=text) | Q(reference=text)
    found |= Q(payer_account=text.replace(" ", ""))
    found |= Q(pk__in=Booking.objects.filter(entry__customer__number=text).values("payment"))
    with suppress(Refusal):
        found |= Q(amount=amount_of(text.replace(" ", "").replace(",", "."), "."))
    return payments.filter(found)


def _listing(request: HttpRequest, payments: QuerySet[Payment], title: str, **more: Any) -> Any:
    text = clean(request.GET.get("q", ""), 100)
    current = booking.standing_bookings().select_related("entry__customer")
    rows = _searched(payments, text).prefetch_related(Prefetch("bookings", current, "standing"))
    page, known = page_of(request, rows), statements_end()
    return office_page(
        request, "payments/payments.html", title, page=page, q=text, known=known, **more
    )


@staff_view()
def payment_list(request: HttpRequest) -> HttpResponseBase:
    return _listing(request, Payment.objects.order_by("-day", "-pk"), _("Payments received"))


@staff_view(*CASHIERS)
def queue(request: HttpRequest) -> HttpResponseBase:
    if request.method == "POST":
        today = timezone.localdate()
        matched = booking.match_queue(today) + reversals.apply_queued_reversals(today)
        messages.info(request, _("Payments matched now: %s.") % matched)
        return redirect("money-queue")
    queued = Payment.objects.filter(state=Payment.State.QUEUED).order_by("day", "pk")
    return _listing(request, queued, _("Payments to be explained"), queue=True)


@staff_view(*CASHIERS)
def payment(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Payment.objects.select_related("statement", "reverses"), pk=pk)
    today, action = timezone.localdate(), request.POST.get("action")
    queued = found.state == Payment.State.QUEUED
    shares = _share_forms(request, found)
    aside = ReasonForm(request.POST if action == "aside" else None)
    with refusals_as_messages(request):
        if _act(request, found, shares, aside):
            messages.success(request, _("Saved."))
            return redirect("money-queue") if queued else redirect("money-payment", pk)
    incoming = found.amount > 0
    originals = reversals.candidates(found)[:MOST_CANDIDATES] if queued and not incoming else []
    return office_page(
        request,
        "payments/payment.html",
        _("Payment of %(amount)s on %(day)s")
        % {"amount": formats.money(found.amount), "day": formats.day(found.day)},
        payment=found,
        reversal=Payment.objects.filter(reverses=found).first(),
        bookings=found.bookings.select_related("entry__customer", "entry__created_by")
        .prefetch_related("entry__cancellations")
        .order_by("pk"),
        suggestions=suggestions(found, today) if queued and incoming else [],
        originals=originals,
        shares=shares if incoming and found.state != Payment.State.REVERSED else None,
        aside=aside if queued or (incoming and found.state == Payment.State.BOOKED) else None,
    )


def _share_forms(request: HttpRequest, found: Payment) -> Any:
    action = request.POST.get("action")
    if action == "assign":
        return ShareFormSet(request.POST)
    if action == "more":
        typed = ShareFormSet(request.POST)
        rows = [{field.name: field.data for field in form} for form in typed]
        return ShareFormSet(initial=rows)
    current = booking.standing_bookings().filter(payment=found).select_related("entry__customer")
    rows = [{"customer": b.entry.customer, "amount": b.amount} for b in current]
    return ShareFormSet(initial=rows or [{"amount": found.amount}])


def _act(request: HttpRequest, found: Payment, shares: Any, aside: ReasonForm) -> bool:
    """Assign, set aside or reverse a payment, as posted. False if nothing valid was posted."""
    if request.POST.get("seen", found.state) != found.state:
        raise Refusal(_("Someone has dealt with this payment meanwhile. Check how it stands now."))
    if shares.is_valid():
        chosen = [form.share for form in shares if form.cleaned_data]
        booking.assign(found, chosen, timezone.localdate())
    elif aside.is_valid():
        booking.set_aside(found, aside.cleaned_data["reason"])
    elif (original := request.POST.get("original", "")).isdecimal():
        reversals.apply_reversal(found, Payment(pk=int(original[:18])))
    else:
        return False
    return True


@staff_view(*CASHIERS)
def cash(request: HttpRequest) -> HttpResponseBase:
    today = timezone.localdate()
    initial = {"day": today, "customer": request.GET.get("odbiorca", "")[:16]}
    form = CashForm(request.POST or None, initial=initial)
    if form.is_valid():
        with refusals_on(form, {"date": "day"}):
            data = form.cleaned_data
            taken = booking.record_cash(form.share, data["day"], today, data["token"])
            messages.success(
                request,
                _("Cash receipt %(number)s: %(amount)s from %(customer)s.")
                % {
                    "number": taken.reference,
                    "amount": formats.money(taken.amount),
                    "customer": data["customer"],
                },
            )
            return redirect("money-account", data["customer"].pk)
    till = Payment.objects.filter(source=Payment.Source.CASH, day=today, state=Payment.State.BOOKED)
    total = sum((one.amount for one in till), Decimal(0))
    return office_page(
        request, "payments/cash.html", _("Cash payment"), form=form, till=till, total=total
    )
