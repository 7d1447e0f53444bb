from django import forms
from django.utils.translation import gettext_lazy as _

from portal.office.forms.base import Step, reason_field
from portal.ui.forms import AmountField, DayField

SERIES_NAMES = {"FV": _("Invoices (FV)"), "FK": _("Corrections (FK)")}


class NumberingForm(Step):
    series = forms.ChoiceField(label=_("Series"), choices=list(SERIES_NAMES.items()))
    year = forms.IntegerField(label=_("Year"))
    next = forms.IntegerField(
        label=_("Next number"), help_text=_("One more than the old system's last.")
    )
    pattern = forms.CharField(
        label=_("Pattern"),
        max_length=80,
        required=False,
        help_text=_("Such as FV/{number}/{month}/{year}. Leave it blank to keep the present one."),
    )


class OpenItemForm(Step):
    amount = AmountField(
        label=_("Unpaid on the day of the move, in zł"),
        max_digits=11,
        decimal_places=2,
        # A phone's decimal keypad has no minus.
        widget=forms.TextInput,
        help_text=_("A debt is positive and a credit negative. Zero withdraws it."),
    )
    issued = DayField(label=_("Issue date"))
    due = DayField(label=_("Due date"))
    reason = reason_field(printed=False)
