from typing import cast

from allauth.account.adapter import get_adapter
from allauth.core import ratelimit
from allauth.mfa.utils import is_mfa_enabled
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from billing.common.refusal import Refusal
from billing.contracts.contacts import mailboxes
from billing.contracts.models import Customer
from portal.accounts import activation, guests
from portal.accounts.access import customer_view, holder_view, refuse_staff, user_of
from portal.accounts.adapter import MailNotSent
from portal.accounts.forms import INVITATION, CodeForm, InviteForm
from portal.accounts.models import Access, ActivationCode
from portal.ui.forms import posted, refusals_as_messages, refusals_on


@never_cache
@login_required
def account(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/account.html", {"second_factor": is_mfa_enabled(request.user)})


@never_cache
@login_required
def add_customer(request: HttpRequest) -> HttpResponse:
    try:
        refuse_staff(user_of(request))
    except Refusal as refusal:
        return render(request, "accounts/add_customer.html", {"refusal": refusal})
    form = CodeForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            access = activation.redeem(cast(ActivationCode, form.found), user_of(request))
            messages.success(request, _("The customer has been added to your account."))
            return redirect("household-home", access.customer.number)
    return render(request, "accounts/add_customer.html", {"form": form})


@holder_view
def sharing(request: HttpRequest, customer: Customer) -> HttpResponse:
    form, now = InviteForm(posted(request)), timezone.now()
    if form.is_valid():
        if refused := ratelimit.consume_or_429(request, action="invite"):
            return refused
        with refusals_on(form):
            email, user = form.cleaned_data["email"], user_of(request)
            path = reverse("accounts-invitation", args=[guests.invite(customer, email, user, now)])
            letter = {"inviter": user.email, "url": settings.SITE_URL + path}
            letter["days"] = str(guests.VALID_FOR.days)
            try:
                get_adapter().send_mail("accounts/email/invitation", email, letter)
            except MailNotSent:
                # Nobody has its link, so it must not be listed as sent.
                customer.invitations.filter(email=email.lower()).delete()
                raise
            messages.success(request, _("%s has been invited.") % email)
            return redirect("accounts-sharing", customer.number)
    context = {
        "customer": customer,
        "form": form,
        "accesses": customer.accesses.select_related("user").order_by("pk"),
        "invitations": guests.open_invitations(now).filter(customer=customer).order_by("pk"),
    }
    return render(request, "accounts/sharing.html", context)


@holder_view
@require_POST
def withdraw_guest(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    """Remove any other login, a holder too."""
    user = user_of(request)
    access = get_object_or_404(customer.accesses.exclude(user=user), pk=pk)
    guests.withdraw(access, user)
    messages.success(request, _("Access has been withdrawn."))
    warn_of_leftovers(request, access)
    return redirect("accounts-sharing", customer.number)


def warn_of_leftovers(request: HttpRequest, withdrawn: Access) -> None:
    """A removed holder may still get the customer's bills, or have let others in."""
    if withdrawn.level != Access.Level.HOLDER:
        return
    customer, email = withdrawn.customer, withdrawn.user.email
    if email.lower() in mailboxes(customer):
        text = _("Bills and notices still go to %s. Change that in the contact details.")
        messages.warning(request, text % email)
    text = _("What that login changed stays. Check the contact details, guests and refunds.")
    messages.info(request, text)


@holder_view
@require_POST
def cancel_invitation(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    get_object_or_404(customer.invitations, pk=pk).delete()
    messages.success(request, _("The invitation has been cancelled."))
    return redirect("accounts-sharing", customer.number)


@customer_view
def leave(request: HttpRequest, customer: Customer) -> HttpResponse:
    if request.method == "POST":
        guests.withdraw(get_object_or_404(customer.accesses, user=request.user))
        messages.success(request, _("The customer has been removed from your account."))
        return redirect("household-start")
    return render(request, "accounts/leave.html", {"customer": customer})


@never_cache
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    found = guests.find_invitation(token, timezone.now())
    if found and request.method == "POST":
        if not request.user.is_authenticated:
            request.session[INVITATION] = token
            return redirect("account_signup")
        with refusals_as_messages(request):
            guests.accept(found, user_of(request))
            return redirect("household-home", found.customer.number)
    status = 200 if found else 404
    return render(request, "accounts/invitation.html", {"invitation": found}, status=status)
