"""The clerk's forms for an application."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.contracts.facts import FACT_NAMES
from billing.errands.move_in.settling import Terms
from billing.errands.move_in.sides import Comparison, Settlement, Whose
from billing.metering.models import Installation
from billing.metering.queries import with_last_reading
from billing.workflows.handover import flat_meters_to_read
from billing.workflows.meters import dial_field
from portal.office.forms.base import Step
from portal.office.forms.contracts import FactsForm
from portal.office.forms.meters import DialsForm
from portal.ui.forms import DayField
from portal.ui.pickers import ContractField, CustomerField

NEXT_FREE = _("If empty, the next free one.")


class ContractChoice(forms.Form):
    umowa = ContractField(label=_("Another contract's number"), required=False)


class BuyerForm(Step):
    heading = _("Buyer")
    customer = CustomerField(
        label=_("Customer on record"),
        required=False,
        help_text=_("Their number. If empty, a new customer is made."),
    )
    contract_number = forms.CharField(
        label=_("Contract number"), max_length=40, required=False, help_text=NEXT_FREE
    )
    name = forms.CharField(label=_("New customer's name"), max_length=200)
    customer_number = forms.CharField(
        label=_("New customer's number"), max_length=16, required=False, help_text=NEXT_FREE
    )


class TermsForms:
    """The buyer and their terms: as proposed, or as the clerk has changed them."""

    def __init__(self, data: Any, proposed: Terms) -> None:
        self.proposed = proposed
        self.buyer = BuyerForm(data, initial=vars(proposed), use_required_attribute=False)
        names = [name for name in FACT_NAMES if name in proposed.facts]
        self.facts = FactsForm(data, names=names, initial=proposed.facts)
        self.steps = [self.buyer, self.facts]

    @property
    def errors(self) -> bool:
        return any(step.errors for step in self.steps)

    def terms(self) -> Terms:
        if not self.buyer.is_bound:
            return self.proposed
        return Terms(**self.buyer.cleaned_data, facts=self.facts.cleaned_data)


class AgreedForm(DialsForm):
    """A day and readings that are neither party's, as when the two have come to terms."""

    heading = ""

    def __init__(self, data: Any, comparison: Comparison) -> None:
        buyer = comparison.buyer
        flats = flat_meters_to_read(comparison.contract, buyer.day)
        known = (comparison.seller.dials if comparison.seller else {}) | buyer.dials
        meters = Installation.objects.filter(pk__in=[one.pk for one in comparison.meters + flats])
        initial = {dial_field(one): value for one, value in known.items()} | {"day": buyer.day}
        super().__init__(data, meters=with_last_reading(meters), required=False, initial=initial)
        day = DayField(
            label=_("Day of the handover"),
            help_text=_("This day is the seller's. The buyer pays from the next."),
        )
        self.fields = {"day": day} | self.fields

    def settlement(self) -> Settlement:
        return Settlement(Whose.CLERK, self.cleaned_data["day"], self.dials())


class RejectionForm(forms.Form):
    reasons = forms.CharField(
        label=_("Reasons"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_(
            "In Polish. They are e-mailed only to a confirmed address. Say nothing of who lives "
            "there: anybody can send this form."
        ),
    )
    silently = forms.BooleanField(label=_("It is spam or a repeat: send nothing"), required=False)
