"""The office's pages: reviewing former customers, anonymising, the log and the settings."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.contracts.models import Customer
from billing.privacy import operations, retention
from billing.privacy.models import Anonymisation, Closure, Exemption, PrivacySettings
from portal.accounts.access import user_of
from portal.office.staff import administrator_view, office_page, staff_view
from portal.office.views.guided import task_page
from portal.privacy import forms, logins
from portal.privacy.views import tell_closed
from portal.ui.forms import posted, refusals_on
from portal.ui.paging import page_of

# Each takes up to a few seconds, and one request must not outlast the web server's patience.
AT_ONCE = 20


@staff_view()
def review(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    page = page_of(request, retention.past_retention(today), AT_ONCE)
    reviews = retention.reviews(list(page), today)
    return office_page(
        request,
        "privacy/review.html",
        _("Personal data"),
        page=page,
        reviews=reviews,
        any_ready=any(one.ready for one in reviews),
        since=retention.first_day_kept(today),
        unfinished=operations.unfinished().exists(),
    )


@administrator_view
def anonymise(request: HttpRequest) -> HttpResponse:
    today, asked = timezone.localdate(), request.GET.getlist("odbiorca")[:AT_ONCE]
    customers = list(Customer.objects.filter(number__in=[one for one in asked if one.isdigit()]))
    if not customers:
        messages.error(request, _("Tick the customers to anonymise."))
        return redirect("privacy-review")
    reviews = retention.reviews(customers, today)
    form = forms.AnonymisingForm(posted(request), with_interest=any(r.interest for r in reviews))
    if form.is_valid():
        with refusals_on(form):
            give_up = form.cleaned_data.get("give_up_interest", False)
            done = operations.anonymise(customers, today, user_of(request), give_up)
            messages.success(request, _("Customers anonymised: %s.") % len(done))
            return redirect("privacy-log")
    context = {"reviews": reviews, "form": form, "ready": all(one.ready for one in reviews)}
    return office_page(request, "privacy/anonymise.html", _("Anonymise customers"), **context)


@administrator_view
@require_POST
def delete_files(request: HttpRequest) -> HttpResponse:
    operations.delete_files_left()
    return redirect("privacy-review")


@administrator_view
def hold_back(request: HttpRequest, pk: int) -> HttpResponse:
    customer = get_object_or_404(Customer, pk=pk)
    standing = Exemption.objects.filter(customer=customer).first()
    if request.method == "POST" and "lift" in request.POST:
        operations.stop_holding_back(customer)
        messages.success(request, _("The customer is no longer held back."))
        return redirect("office-customer", pk)
    form = forms.HoldingBackForm(posted(request), initial={"reason": standing and standing.reason})

    def perform() -> HttpResponse:
        operations.hold_back(customer, form.cleaned_data["reason"])
        messages.success(request, _("The customer is held back from anonymising."))
        return redirect("office-customer", pk)

    intro = _("%s keeps all their data until an administrator lifts this.") % customer
    return task_page(request, _("Hold back from anonymising"), [form], perform, intro=intro)


@staff_view()
def log(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Anonymisation.objects.select_related("customer", "created_by"))
    unfinished = operations.unfinished().exists()
    title = _("Anonymised customers")
    return office_page(request, "privacy/log.html", title, page=page, unfinished=unfinished)


@staff_view()
def closures(request: HttpRequest) -> HttpResponse:
    page = page_of(request, Closure.objects.select_related("created_by"))
    return office_page(request, "privacy/closures.html", _("Closed logins"), page=page)


@staff_view(Role.CLERK)
def close_login(request: HttpRequest) -> HttpResponse:
    title, template = _("Close a login"), "privacy/office_close_login.html"
    given = posted(request) or (request.GET if "email" in request.GET else None)
    search, login = forms.LoginForm(given), None
    if search.is_valid():
        with refusals_on(search):
            found = logins.find_login(search.cleaned_data["email"])
            logins.check_closable(found)
            login = found
    if login is None:
        return office_page(request, template, title, steps=[search])
    form = forms.RequestedClosingForm(posted(request), initial={"email": login.email})
    if form.is_valid():
        try:
            tell_closed(logins.close(login, by=user_of(request)), by_staff=True)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        else:
            messages.success(request, _("The login is closed."))
        return redirect("privacy-closures")
    consequences = logins.consequences(login, timezone.localdate())
    return office_page(
        request, template, title, steps=[form], login=login, consequences=consequences
    )


@administrator_view
def settings(request: HttpRequest) -> HttpResponse:
    found = PrivacySettings.current()
    form = forms.SettingsForm(posted(request), initial=vars(found))

    def perform() -> HttpResponse:
        for name, value in form.cleaned_data.items():
            setattr(found, name, value)
        operations.save_settings(found)
        messages.success(request, _("The privacy settings are saved."))
        return redirect("privacy-settings")

    return task_page(request, _("Privacy settings"), [form], perform, "privacy/settings.html")
