"""The customer's forms."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.complaints.models import Kind
from billing.contracts.models import Customer
from billing.invoicing.models import Invoice
from portal.complaints.fields import ContractChoice, FormWithFiles, LongText, invoice_label
from portal.ui.forms import DayField

INVOICES_OFFERED = 48

_KIND_LABELS = {
    Kind.GROUP: _("I am in the wrong tariff group"),
    Kind.INVOICE: _("An invoice is wrong"),
    Kind.READING: _("A reading is wrong"),
    Kind.METER_TEST: _("Please test my meter"),
    Kind.SAMPLE_TEST: _("Please test my sewage again"),
    Kind.QUESTION: _("I have a question"),
}


class NewCaseForm(FormWithFiles):
    kind = forms.ChoiceField(label=_("What is it about?"), widget=forms.RadioSelect)
    contract = ContractChoice()
    invoice = forms.TypedChoiceField(
        label=_("Invoice, if it is about one"), coerce=int, empty_value=None, required=False
    )
    description = LongText(rows=6, label=_("Tell us what is wrong, or ask your question"))
    since = DayField(label=_("Since when, if you know"), required=False)

    def __init__(
        self, customer: Customer, named: Invoice | None, *args: Any, **options: Any
    ) -> None:
        """`named` is an invoice to offer, however old it is."""
        super().__init__(*args, **options)
        fields: dict[str, Any] = self.fields
        sampled = customer.contracts.filter(facts__industrial_sewage=True).exists()
        sampled = sampled or self.initial.get("kind") == Kind.SAMPLE_TEST
        fields["kind"].choices = [
            (kind.value, text)
            for kind, text in _KIND_LABELS.items()
            if sampled or kind != Kind.SAMPLE_TEST
        ]
        fields["contract"].queryset = customer.contracts.all()
        if customer.contracts.count() < 2:
            del fields["contract"]
        latest = customer.invoices.defer("seller_json", "buyer_json")
        offered = [*latest.order_by("-pk")[:INVOICES_OFFERED], *([named] if named else [])]
        labels = {invoice.pk: invoice_label(invoice) for invoice in offered}
        fields["invoice"].choices = [("", "—"), *labels.items()]


class MessageForm(FormWithFiles):
    text = LongText(label=_("Your message"), required=False)
