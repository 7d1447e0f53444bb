"""The forms that change or take back what was entered on a contract."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.office.forms.base import Step, reason_field
from portal.ui.forms import DayField
from portal.ui.pickers import ContractField
from tariffs.models import Area


class FirstDayForm(Step):
    aliases = {"from": "day", "to": "day"}
    day = DayField(label=_("First day"))
    cycle_start = DayField(
        label=_("Start of the billing cycle"),
        required=False,
        help_text=_("If empty, a cycle that began with the contract moves with it."),
    )
    meters_stay = forms.BooleanField(
        label=_("Leave the meters' days of fitting as they are"),
        required=False,
        help_text=_("Otherwise those fitted on the old first day move to the new one."),
    )
    reason = reason_field()


class BuildingForm(Step):
    parent = ContractField(
        label=_("Building's contract"),
        required=False,
        help_text=_("Only for a flat whose meter is deducted from a main meter."),
    )
    area = forms.ModelChoiceField(Area.objects.all(), label=_("Area"), empty_label=None)
    reason = reason_field()


class ResumeForm(Step):
    meters_stay_out = forms.BooleanField(label=_("The meters stay removed"), required=False)
    reason = reason_field(required=False)

    def __init__(self, *args: Any, meters_out: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if not meters_out:
            del self.fields["meters_stay_out"]


class WrongTermsForm(Step):
    alone = forms.BooleanField(
        label=_("Leave later terms as they are"),
        required=False,
        help_text=_("Otherwise what these terms changed is undone in the later ones too."),
    )
    reason = reason_field()

    def __init__(self, *args: Any, followed: bool, **options: Any) -> None:
        super().__init__(*args, **options)
        if not followed:
            del self.fields["alone"]
