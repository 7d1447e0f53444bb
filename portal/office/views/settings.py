"""The utility's details, and its staff."""

from allauth.mfa.models import Authenticator
from django.contrib import messages
from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from billing.common.roles import Role
from billing.contracts import logo
from billing.contracts.parties import current_utility, save_utility
from portal.accounts.access import user_of
from portal.office import duties, staffing
from portal.office.forms import office as forms
from portal.office.forms.logo import LogoForm
from portal.office.site import SECOND_FACTORS
from portal.office.staff import administrator_view, office_page, staff_view
from portal.office.views.guided import task_page
from portal.ui.forms import posted, refusals_as_messages
from portal.ui.paging import page_of


@staff_view(*duties.UTILITY)
def utility(request: HttpRequest) -> HttpResponse:
    found, data = current_utility(), posted(request)
    steps = [form(data, initial=vars(found)) for form in (forms.SellerForm, forms.RulesForm)]

    def perform() -> HttpResponse:
        for step in steps:
            for name, value in step.cleaned_data.items():
                setattr(found, name, value)
        save_utility(found)
        messages.success(request, _("The utility's details are saved."))
        return redirect("office-utility")

    intro = _("Issued invoices keep the details that they were issued with.")
    return task_page(
        request,
        _("Utility's details"),
        steps,
        perform,
        "office/utility.html",
        intro=intro,
        logo=logo.logo_version(),
        logo_form=LogoForm(),
    )


@staff_view(*duties.UTILITY)
def change_logo(request: HttpRequest) -> HttpResponse:
    if "remove" in request.POST:
        logo.remove_logo()
        messages.success(request, _("The logo has been removed."))
    elif isinstance(file := request.FILES.get("file"), UploadedFile):
        with refusals_as_messages(request):
            logo.save_logo(file)
            messages.success(request, _("The logo is saved."))
    elif request.method == "POST":
        messages.error(request, _("Choose the logo's file."))
    return redirect("office-utility")


@staff_view()
def staff(request: HttpRequest) -> HttpResponse:
    factors = Authenticator.objects.filter(user=OuterRef("pk"), type__in=SECOND_FACTORS)
    people = staffing.staff_past_and_present().annotate(second_factor=Exists(factors))
    page, labels = page_of(request, people.prefetch_related("groups")), dict(Role.choices)
    rows = [(one, [labels[g.name] for g in one.groups.all() if g.name in labels]) for one in page]
    return office_page(request, "office/staff.html", _("Staff and roles"), page=page, rows=rows)


def _save_rights(request: HttpRequest, user: User, form: forms.RightsForm) -> HttpResponse:
    given = form.cleaned_data
    user.first_name, user.last_name = given["first_name"], given["last_name"]
    held = [str(access.customer) for access in user.accesses.all()]
    staffing.appoint(
        user,
        given["roles"],
        administrator=given["administrator"],
        active=given.get("active", True),
        by=user_of(request),
    )
    if held and not user.accesses.exists():
        text = _(
            "Staff logins reach no customer, so this one has lost its access to: %s. "
            "Its owner can set up a private login with a new activation code."
        )
        messages.warning(request, text % Truncator(", ".join(held)).chars(300))
    if given.get("reset_second_factor"):
        staffing.reset_second_factor(user, timezone.now())
    messages.success(request, _("The rights of %s are saved.") % user.email)
    return redirect("office-staff")


@administrator_view
def add_staff(request: HttpRequest) -> HttpResponse:
    form = forms.NewStaffForm(posted(request))

    def perform() -> HttpResponse:
        return _save_rights(request, staffing.enrol(form.cleaned_data["email"]), form)

    intro = _(
        "They get an e-mail that tells them how to set their own password. Give a work address: "
        "a login that joins the staff loses its access to customers in e-BOK."
    )
    return task_page(request, _("Add a member of staff"), [form], perform, intro=intro)


@administrator_view
def edit_staff(request: HttpRequest, pk: int) -> HttpResponse:
    user = get_object_or_404(staffing.staff_past_and_present(), pk=pk)
    initial = {
        "first_name": user.first_name,
        "last_name": user.last_name,
        "roles": list(user.groups.values_list("name", flat=True)),
        "administrator": user.is_superuser,
        "active": user.is_active,
    }
    form = forms.StaffForm(posted(request), initial=initial)
    return task_page(
        request,
        user.email or user.get_username(),
        [form],
        lambda: _save_rights(request, user, form),
        intro=_("Someone left with no role can no longer enter the back office."),
    )
