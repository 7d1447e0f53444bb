"""The outbox for staff: what is stuck, and what to do about one message."""

from collections.abc import Callable

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from billing.common.roles import Role
from billing.delivery import mail_server, operations, queries, storage
from billing.delivery.documents import file_name
from billing.delivery.models import Channel, Message, State
from billing.delivery.outbox import copies_of
from portal.accounts.access import user_of
from portal.accounts.copies import for_reader
from portal.office.staff import office_page, staff_view
from portal.ui.downloads import pdf_file
from portal.ui.forms import refusals_as_messages
from portal.ui.paging import page_of

EDITORS = (Role.CLERK, Role.BILLING)


def for_table(rows: QuerySet[Message]) -> QuerySet[Message]:
    """The messages with the related rows and KSeF wait that `delivery/_messages.html` shows."""
    return queries.with_ksef_wait(rows).select_related("invoice", "notice", "customer")


@staff_view(*EDITORS)
def outbox(request: HttpRequest) -> HttpResponseBase:
    if request.method == "POST":
        operations.retry_all()
        messages.success(request, _("Everything that is waiting has been started again."))
        return redirect(request.get_full_path())
    lists = {
        "utknely": (_("Stuck"), queries.stuck(timezone.now()).order_by("pk")),
        "niedoreczone": (_("Undelivered e-mails"), queries.undelivered().order_by("pk")),
        "w-drodze": (_("Waiting for a PDF or e-mail"), queries.under_way().order_by("pk")),
        "wyslane": (_("Already sent"), Message.objects.filter(state=State.SENT).order_by("-pk")),
    }
    shown = request.GET.get("widok", "")
    shown = shown if shown in lists else "utknely"
    return office_page(
        request,
        "delivery/outbox.html",
        _("Outbox"),
        tabs=[(name, label, rows.count()) for name, (label, rows) in lists.items()],
        shown=shown,
        mail_problem=mail_server.problem(),
        heading=lists[shown][0],
        page=page_of(request, for_table(lists[shown][1])),
    )


@staff_view(*EDITORS)
def message(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(for_table(Message.objects.all()), pk=pk)
    if request.method == "POST":
        _act(request, found)
        return redirect("dispatch-message", pk)
    copies = for_table(copies_of(found)).order_by("pk")
    return office_page(
        request,
        "delivery/message.html",
        _("Delivery of a document"),
        shown=found,
        copies=copies,
        together=for_table(found.envelope.messages.order_by("pk")) if found.envelope else [],
        waits=queries.incomplete_envelopes().filter(pk=found.envelope_id or 0).first(),
        mail_problem=found.under_way and found.channel == Channel.EMAIL and mail_server.problem(),
    )


def _act(request: HttpRequest, found: Message) -> None:
    actions: dict[str, tuple[Callable[[Message], object], str]] = {
        "retry": (operations.retry, _("It has been started again.")),
        "now": (operations.stop_waiting, _("What is ready goes now, and the rest will follow.")),
        "paper": (operations.send_on_paper, _("It will go on paper, with the next print run.")),
        "reprint": (
            lambda one: operations.send_again(one, Channel.PAPER),
            _("A copy will go with the next print run."),
        ),
        "resend": (
            lambda one: operations.send_again(one, Channel.EMAIL),
            _("A copy has been queued for e-mail."),
        ),
        "noted": (operations.mark_noted, _("It is off the list of undelivered e-mails.")),
    }
    if chosen := actions.get(request.POST.get("action", "")):
        with refusals_as_messages(request):
            chosen[0](found)
            messages.success(request, chosen[1])


@staff_view()
@require_safe
def message_pdf(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Message, pk=pk)
    if not found.document:
        raise Http404
    with refusals_as_messages(request):
        pdf = storage.read(found.document)
        if invoice := found.invoice:
            return pdf_file(file_name(invoice), for_reader(user_of(request), invoice, pdf))
        return pdf_file(f"pismo-{pk}.pdf", pdf)
    return redirect("dispatch-message", pk)
