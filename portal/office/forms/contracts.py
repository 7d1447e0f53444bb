from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.countries import POLAND
from billing.contracts.facts import FACT_NAMES
from billing.contracts.models import Contract, ContractFacts, Customer, Declaration, Norm
from portal.office.forms.base import Step, reason_field
from portal.ui.addresses import adapt_address_fields, keep_unsent
from portal.ui.forms import DayField
from portal.ui.pickers import ContractField, CustomerField
from tariffs import wording
from tariffs.models import Area, Group

PARTY = ("name", "nip", "email", "phone", "street", "postcode", "city", "post_office", "country")
MAILING = (
    *("mailing_street", "mailing_postcode", "mailing_city"),
    *("mailing_post_office", "mailing_country"),
)
SUPPLY = ("supply_street", "supply_postcode", "supply_city")


class CustomerForm(Step):
    names = (*PARTY[:3], "other_emails", *PARTY[3:], *MAILING, "commercial_interest")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(Customer, self.names)
        adapt_address_fields(self)

    def clean(self) -> None:
        keep_unsent(self)


class PartyForm(Step):
    """A customer on record, or the details of a new one."""

    heading: StrOrPromise = _("Customer")
    hint = _("Give the number of a customer on record, or else the details of a new one.")
    customer = CustomerField(required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(Customer, PARTY)
        for name in PARTY:
            self.fields[name].required = False
        adapt_address_fields(self)

    def clean(self) -> None:
        if self.cleaned_data.get("customer") and self.cleaned_data.get("name"):
            self.add_error("customer", _("Give either a number or a new customer, not both."))
        elif "customer" not in self.errors and not self.cleaned_data["customer"]:
            abroad = self.cleaned_data.get("country") != POLAND
            self.require(["name", "street", "city", *([] if abroad else ["postcode"])])

    def party(self) -> Customer:
        return self.cleaned_data["customer"] or Customer(**self.values(PARTY))


class ForwardingForm(Step):
    """Where letters go once a customer has left the property. It may stay empty."""

    heading: StrOrPromise = _("Forwarding address")

    def __init__(self, *args: Any, customer: Customer, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(Customer, MAILING)
        adapt_address_fields(self)
        hint = _(
            "For the last invoice and all letters to %(name)s from now on. If you leave it empty, "
            "they still go to: %(address)s."
        )
        self.hint = hint % {"name": customer.name, "address": customer.mailing}

    def changes(self) -> dict[str, Any]:
        given = any(self.cleaned_data[name] for name in MAILING if name != "mailing_country")
        if given and not self.cleaned_data["mailing_street"]:
            raise Refusal(
                _("A mailing address needs its street, postcode and town."), "mailing_street"
            )
        return self.values(MAILING) if given else {}


class NumberForm(Step):
    heading = _("New contract")
    aliases = {"contract": "number"}
    number = forms.CharField(label=_("Contract number"), max_length=40)


class ContractForm(NumberForm):
    heading = _("Contract")
    hint = _("Leave the supply address empty if it is the customer's own.")
    area = forms.ModelChoiceField(Area.objects.all(), label=_("Area"), empty_label=None)
    starts = DayField(label=_("First day"))
    cycle_start = DayField(
        label=_("Start of the billing cycle"),
        required=False,
        help_text=_("If empty, the first day of the month in which the contract starts."),
    )
    parent = ContractField(
        label=_("Building's contract"),
        required=False,
        help_text=_("Only for a flat whose meter is deducted from a main meter."),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(Contract, SUPPLY)
        for name in SUPPLY:
            self.fields[name].required = False
        adapt_address_fields(self)

    def clean(self) -> None:
        if any(self.cleaned_data.get(name) for name in SUPPLY):
            self.require(SUPPLY)

    def contract(self) -> Contract:
        return Contract(**self.cleaned_data)


class AddressForm(Step):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(Contract, SUPPLY)
        adapt_address_fields(self)


class FactsForm(Step):
    heading = _("Terms")
    hint = _("The tariff group follows from these.")

    def __init__(self, *args: Any, names: Iterable[str] = FACT_NAMES, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(ContractFacts, names)
        self.fields["cycle_months"] = forms.TypedChoiceField(
            label=_("Billing period"), coerce=int, choices=wording.options("cycle_months")
        )
        if "delivery" in self.fields:
            self.fields["delivery"].help_text = _(
                "Choose e-invoices only if the customer has agreed. That is recorded as a consent."
            )
        if "norm" in self.fields:
            norms = {norm.code: norm.description for norm in Norm.objects.all()}
            self.fields["norm"] = forms.ChoiceField(
                label=_("Norm"), required=False, choices=[("", "–"), *norms.items()]
            )
            self.fields["monthly_m3"].help_text = _(
                "For billing by norms, and for forecasts until the meter has a history."
            )
            self.fields["zone"].help_text = _("Only where the tariff has prices by zone.")

    def facts(self) -> ContractFacts:
        return ContractFacts(**self.cleaned_data)


class SinceForm(Step):
    aliases = {"from": "since"}
    since = DayField(label=_("From"), help_text=_("A day in billed time leads to corrections."))
    reason = reason_field(required=False)
    without_group = forms.BooleanField(
        label=_("Save even if no tariff group fits"),
        required=False,
        help_text=_("The contract is then held until you pin a group or change its terms."),
    )


class EndForm(Step):
    aliases = {"to": "day"}
    day = DayField(label=_("Last day"))
    removed = forms.BooleanField(label=_("The meters were taken out"), required=False)


class HandoverForm(Step):
    aliases = {"to": "day", "from": "day"}
    day = DayField(
        label=_("Day of the handover"),
        help_text=_("This day is the seller's. The buyer pays from the next."),
    )


class GroupChoice(forms.ModelChoiceField[Group]):
    def label_from_instance(self, group: Group) -> str:
        starts = formats.day(group.tariff.starts)
        return f"{group} – {wording.describe(group.conditions)} ({starts})"


class PinForm(Step):
    aliases = {"to": "until"}
    group = GroupChoice(Group.objects.none(), label=_("Tariff group"))
    since = DayField(label=_("From"))
    until = DayField(
        label=_("Last day"), required=False, help_text=_("If empty, until the tariff is replaced.")
    )
    reason = reason_field()

    def __init__(self, *args: Any, contract: Contract, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["group"].queryset = (  # type: ignore[attr-defined]
            Group.objects.filter(tariff__area=contract.area_id, tariff__published_at__isnull=False)
            .select_related("tariff")
            .order_by("-tariff__starts", "pk")
        )

    def clean(self) -> None:
        group, until = self.cleaned_data.get("group"), self.cleaned_data.get("until")
        if group and (until or date.max) < group.tariff.starts:
            self.add_error("group", _("This group's tariff starts after the pin's last day."))


class UnpinForm(Step):
    since = DayField(label=_("From"))
    reason = reason_field()


class DeclarationForm(Step):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(Declaration, ["day", "volume", "note"])


class CorrectionForm(Step):
    fingerprint = forms.CharField(widget=forms.HiddenInput, max_length=64)
    reason = forms.CharField(
        label=_("Reason printed on the corrections"),
        max_length=500,
        required=False,
        help_text=_("If empty, the reasons of the changes are printed."),
    )


class ReissueForm(Step):
    buyer = CustomerField(label=_("The right buyer's customer number"))
    reason = reason_field()
