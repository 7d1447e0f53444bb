"""The forms of runs, imports, reports and settings."""

from datetime import date, datetime, time
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.common.roles import Role
from billing.contracts.models import Utility
from billing.rating.days import DAY, Days, add_months
from billing.reports import change_log
from portal.office.forms.base import Step
from portal.ui.forms import DayField, MonthField
from portal.ui.pickers import ContractField

MOST_MONTHS = 12


class DryRunForm(Step):
    on = DayField(label=_("Issue date"), help_text=_("A dry run may be dated ahead."))


class RunForm(Step):
    on = DayField(label=_("Issue date"))


class FileForm(Step):
    aliases = {"": "file"}
    file = forms.FileField(label=_("File"))


class ConfirmImportForm(Step):
    skip_bad_rows = forms.BooleanField(
        label=_("Import the sound rows and skip the bad ones"), required=False
    )


class SellerForm(Step):
    heading = _("The seller on invoices")
    names: tuple[str, ...] = (
        *("name", "nip", "street", "postcode", "city"),
        *("phone", "emergency_phone", "email", "account", "account_prefix"),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(Utility, self.names)


class RulesForm(SellerForm):
    heading = _("Billing rules")
    limits = ("implausible_times", "implausible_m3")
    names = ("window_days", "due_days", "paper_extra_days", *limits)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name in self.limits:
            self.fields[name].required = False

    def clean(self) -> None:
        """A limit that is left empty stays as it was."""
        for name in self.limits:
            if self.cleaned_data.get(name) is None:
                self.cleaned_data.pop(name, None)


class RightsForm(Step):
    first_name = forms.CharField(label=_("First name"), max_length=150, required=False)
    last_name = forms.CharField(label=_("Last name"), max_length=150, required=False)
    roles = forms.MultipleChoiceField(
        label=_("Roles"), choices=Role.choices, widget=forms.CheckboxSelectMultiple, required=False
    )
    administrator = forms.BooleanField(
        label=_("Administrator: has every role, and manages staff"), required=False
    )


class NewStaffForm(RightsForm):
    field_order = ["email"]
    email = forms.EmailField(label=_("E-mail"), max_length=150)

    def clean(self) -> None:
        if not self.cleaned_data.get("administrator") and not self.cleaned_data.get("roles"):
            self.add_error("roles", _("Choose at least one role."))


class StaffForm(RightsForm):
    active = forms.BooleanField(label=_("May log in"), required=False)
    reset_second_factor = forms.BooleanField(
        label=_("Remove the second factor, as after a lost phone"), required=False
    )


class MonthsForm(forms.Form):
    od = MonthField(label=_("First month"))
    do = MonthField(label=_("Last month"))

    def clean(self) -> None:
        if self.errors:
            return
        first, last = self.cleaned_data["od"], self.cleaned_data["do"]
        if not first <= last < add_months(first, MOST_MONTHS):
            self.add_error("do", _("Choose from 1 to %s months.") % MOST_MONTHS)

    def days(self) -> Days:
        return Days(self.cleaned_data["od"], add_months(self.cleaned_data["do"], 1) - DAY)


class PersonChoice(forms.ModelChoiceField[User]):
    def label_from_instance(self, user: User) -> str:
        return user.email or user.get_username()


class ChangeLogForm(forms.Form):
    rodzaj = forms.ChoiceField(
        label=_("Kind of record"), required=False, choices=lambda: [("", "–"), *change_log.kinds()]
    )
    kto = PersonChoice(User.objects.none(), label=_("Who"), required=False, empty_label="–")
    umowa = ContractField(required=False)
    od = DayField(label=_("From"), required=False)
    do = DayField(label=_("Last day"), required=False)

    def __init__(self, *args: Any, staff: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["kto"].queryset = staff  # type: ignore[attr-defined]

    def which(self) -> Q:
        given, which = self.cleaned_data, Q()
        if given["kto"]:
            which &= Q(history_user=given["kto"])
        if given["od"]:
            which &= Q(history_date__gte=_midnight(given["od"]))
        if given["do"]:
            which &= Q(history_date__lt=_midnight(given["do"] + DAY))
        return which


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time(), timezone.get_current_timezone())
