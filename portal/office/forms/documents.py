"""Forms of the tasks that correct one invoice."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from portal.office.forms.base import Step, reason_field
from portal.office.forms.contracts import ReissueForm
from portal.ui.forms import AmountField
from tariffs.criteria import Service

ZLOTY = "zloty"
UNITS = {
    Service.SEWAGE.value: _("m³ of sewage"),
    Service.WATER.value: _("m³ of water"),
    ZLOTY: _("złoty, with VAT"),
}


def service_of(unit: str) -> Service | None:
    return None if unit == ZLOTY else Service(unit)


class RebateForm(Step):
    amount = AmountField(label=_("How much to take off"), max_digits=12, decimal_places=3)
    unit = forms.ChoiceField(label=_("In what"), choices=UNITS)
    reason = reason_field()

    def clean(self) -> dict[str, Any]:
        typed = self.cleaned_data
        amount = typed.get("amount", Decimal(0))
        if typed.get("unit") == ZLOTY and amount != round(amount, 2):
            self.add_error("amount", _("An amount in złoty has at most two decimal places."))
        return typed


class BuyerForm(ReissueForm):
    others_too = forms.BooleanField(
        label=_("Also correct the other invoices with the same name or address"), required=False
    )


class ReleaseForm(Step):
    shortfall = forms.ChoiceField(
        label=_("The volume below zero"),
        choices={
            "carry": _("comes off the next invoice"),
            "drop": _("is dropped, and the customer does not get it back"),
        },
        initial="carry",
        required=False,
        widget=forms.RadioSelect,
    )
    reason = reason_field()
