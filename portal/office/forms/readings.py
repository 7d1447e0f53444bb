"""The forms for mending, confirming and releasing readings."""

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.office.forms.base import Step
from portal.office.forms.meters import RightValueForm
from portal.ui.forms import DayField


class RightReadingForm(RightValueForm):
    aliases = {"date": "day"}
    field_order = ["value", "day", "reason"]
    day = DayField(label=_("Day of the reading"), required=False)


class TrueReadingForm(Step):
    confirmed = forms.BooleanField(
        label=_("I have checked it: the reading is true, and may be billed"), required=False
    )


class ReleaseForm(Step):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=500,
        help_text=_("How you know that the use is true, such as a second reading or a leak found."),
    )
