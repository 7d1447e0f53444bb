"""The pages for somebody who has no account: the form, and confirming their e-mail address."""

from dataclasses import dataclass, field

from django.forms import BoundField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from django_stubs_ext import StrOrPromise

from billing.errands.declaring import Question
from billing.errands.models import BuyerInvitation
from billing.errands.move_in import accepting, applications, invitations, questions
from portal.delivery.misprints import warn_customer
from portal.errands.forms import QuestionsForm
from portal.errands.move_in import limits
from portal.errands.move_in.codes import send_code
from portal.ui.forms import posted, refusals_on

# Each part of the form, by the question that opens it.
HEADINGS: dict[str, StrOrPromise] = {
    "street": _("Where you are moving in"),
    "day": _("The day and the reading"),
    "second_meter": _("I have a second meter, such as a garden one"),
    "photo": "",
    "name": _("Your details"),
    "home_street": _("My own address, or my firm's, is different"),
}
FOLDED = ("second_meter", "home_street")
TOO_MANY = _(
    "Too many applications have come from your network, so this one was not sent. Try again "
    "tomorrow, or call or visit our office."
)
# What a browser may fill in by itself.
AUTOCOMPLETE = {"name": "name", "email": "email", "phone": "tel"}


@dataclass
class Part:
    heading: StrOrPromise
    folded: bool
    fields: list[BoundField] = field(default_factory=list)

    @property
    def in_use(self) -> bool:
        return any(one.errors or one.value() for one in self.fields)


def _parts(form: QuestionsForm) -> list[Part]:
    parts: list[Part] = []
    for one in form:
        if one.name in HEADINGS:
            parts.append(Part(HEADINGS[one.name], one.name in FOLDED))
        parts[-1].fields.append(one)
    return parts


def _form_page(
    request: HttpRequest, asked: list[Question], invitation: BuyerInvitation | None = None
) -> HttpResponse:
    limited = request.method == "POST" and not limits.allows(request)
    form = QuestionsForm(asked, posted(request), request.FILES or None)
    for name, purpose in AUTOCOMPLETE.items():
        form.fields[name].widget.attrs["autocomplete"] = purpose
    if "photo" in form.fields:
        form.fields["photo"].widget.attrs["accept"] = "image/jpeg,image/png,image/webp"
    if limited:
        form.add_error(None, TOO_MANY)
    elif form.is_valid():
        with refusals_on(form), limits.counting(request):
            applications.apply(form.cleaned_data, timezone.localdate(), invitation)
            warn_customer(request, *form.short_texts().values())
            return redirect("move-in-sent")
    contract = invitation.case.contract if invitation else None
    context = {"form": form, "parts": _parts(form), "address": contract and contract.supply_address}
    return render(request, "errands/move_in/form.html", context, status=429 if limited else 200)


@never_cache
def apply(request: HttpRequest) -> HttpResponse:
    return _form_page(request, questions.public_questions())


@never_cache
def invited(request: HttpRequest, token: str) -> HttpResponse:
    today = timezone.localdate()
    invitation = invitations.find(token, today)
    if invitation is None or invitation.case.contract is None:
        return render(request, "errands/move_in/expired.html", status=404)
    if invitations.is_used(invitation):
        return redirect("move-in-sent")
    asked = questions.invited_questions(invitation.case.contract, invitation.email, today)
    return _form_page(request, asked, invitation)


@require_safe
def sent(request: HttpRequest) -> HttpResponse:
    return render(request, "errands/move_in/sent.html")


@never_cache
def confirm(request: HttpRequest, token: str) -> HttpResponse:
    """It takes a click, since mail scanners open links. It shows nothing that was typed."""
    application = applications.to_confirm(token)
    if application is None:
        return render(request, "errands/move_in/expired.html", {"confirming": True}, status=404)
    if request.method == "POST":
        if confirmed := accepting.confirm_email(application, timezone.localdate()):
            send_code(confirmed)
        return redirect("move-in-confirm", token)
    context = {"confirmed": application.email_confirmed, "consent": application.consent}
    return render(request, "errands/move_in/confirm.html", context)
