import re
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.contracts.models import Customer
from billing.delivery.notices import TOPICS
from billing.invoicing.models.invoice import KINDS
from billing.metering.models import Installation
from billing.quotes.calculator import PriceList, calculate, likeliest_facts, offered_values
from billing.rating.results import Bill
from portal.ui.addresses import adapt_address_fields, keep_unsent
from portal.ui.forms import AmountField, DayField
from tariffs import wording
from tariffs.book import PriceBook
from tariffs.criteria import CRITERIA, Q3

PHONE = r"\+?(?:[ ()-]*[0-9]){7,15}"
FIRST_ASKED = ("m3", "kind", "services", "delivery")


class SearchForm(forms.Form):
    q = forms.CharField(
        label=_("Address, name or number"), required=False, max_length=100, widget=forms.SearchInput
    )

    @property
    def query(self) -> str:
        return self.cleaned_data["q"] if self.is_valid() else ""


class BillFilter(forms.Form):
    rok = forms.TypedChoiceField(label=_("Year of issue"), coerce=int, required=False)
    rodzaj = forms.ChoiceField(
        label=_("kind"), required=False, choices=[("", _("All kinds")), *KINDS.items()]
    )
    q = forms.CharField(
        label=_("Number or address"), required=False, max_length=100, widget=forms.SearchInput
    )

    def __init__(self, data: Any, years: Sequence[int]) -> None:
        super().__init__(data)
        field: Any = self.fields["rok"]
        field.choices = [("", _("All years")), *((year, str(year)) for year in years)]


class ReadingForm(forms.Form):
    meter = forms.TypedChoiceField(label=_("Which meter?"), coerce=int, widget=forms.RadioSelect)
    value = AmountField(
        label=_("What does the meter show, in m³?"),
        max_digits=15,
        help_text=_("The black digits are enough. Red ones go after a comma."),
        widget=forms.TextInput({"inputmode": "decimal", "autocomplete": "off", "class": "dial"}),
    )
    day = DayField(label=_("Day of the reading"))
    photo = forms.FileField(
        label=_("Photo of the meter (optional)"),
        required=False,
        help_text=_("JPEG, PNG or WebP, up to 10 MB."),
        widget=forms.FileInput({"accept": "image/jpeg,image/png,image/webp"}),
    )

    def __init__(self, *args: Any, meters: Sequence[Installation], **options: Any) -> None:
        super().__init__(*args, **options)
        self.meters = {one.pk: one for one in meters}
        field: Any = self.fields["meter"]
        field.choices = [(one.pk, str(one)) for one in meters]
        if len(meters) == 1:
            field.widget, field.initial = forms.HiddenInput(), meters[0].pk


class ConsentForm(forms.Form):
    delivery = forms.ChoiceField(
        choices=[(value, value) for value in ("paper", "electronic")], widget=forms.HiddenInput
    )
    agreed = forms.BooleanField(error_messages={"required": _("Tick the box to confirm.")})


class ContactForm(forms.ModelForm[Customer]):
    topics = forms.MultipleChoiceField(
        label=_("E-mail me about"),
        choices=TOPICS.items(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Invoices, payment demands and answers to complaints are always sent."),
    )

    class Meta:
        model = Customer
        fields = [
            *("email", "other_emails", "phone", "mailing_street", "mailing_postcode"),
            *("mailing_city", "mailing_post_office", "mailing_country"),
        ]
        help_texts = {
            "email": _("For e-invoices and notices."),
            "mailing_street": _("Only if letters should go to another address."),
        }
        widgets = {
            "email": forms.EmailInput({"autocomplete": "email"}),
            "phone": forms.TelInput({"autocomplete": "tel"}),
            "mailing_street": forms.TextInput({"autocomplete": "street-address"}),
            "mailing_postcode": forms.TextInput({"autocomplete": "postal-code"}),
            "mailing_city": forms.TextInput({"autocomplete": "address-level2"}),
        }

    def __init__(self, data: Any, customer: Customer) -> None:
        # Not bound to the customer itself, which a refused form would leave half-changed.
        initial = {name: getattr(customer, name) for name in self.Meta.fields}
        initial["topics"] = [topic for topic in TOPICS if topic not in customer.muted_topics]
        super().__init__(data, initial=initial)
        adapt_address_fields(self)

    def clean(self) -> None:
        keep_unsent(self)

    def clean_phone(self) -> str:
        phone: str = self.cleaned_data["phone"]
        # A number that staff entered, perhaps with a remark, may stay as it is.
        if phone and phone != self.initial["phone"] and not re.fullmatch(PHONE, phone):
            raise forms.ValidationError(_("Enter a phone number, such as 600 100 200."))
        return phone

    @property
    def changes(self) -> dict[str, Any]:
        muted = [topic for topic in TOPICS if topic not in self.cleaned_data["topics"]]
        return {name: self.cleaned_data[name] for name in self.Meta.fields} | {
            "muted_topics": muted
        }


class CalculatorForm(forms.Form):
    """The public bill calculator. It asks only for the facts that the area's groups differ by."""

    m3 = AmountField(
        label=_("Use in m³ a month"),
        min_value=0,
        max_value=1_000_000,
        decimal_places=3,
        initial=9,
        help_text=_("One person uses about 3 m³ a month."),
    )

    def __init__(self, data: Mapping[str, Any] | None, lists: list[PriceList]) -> None:
        super().__init__(data)
        groups = [row.group for one in lists for row in one.rows]
        asked = {name for group in groups for name in group.conditions.names} | {"services"}
        self.assumed = likeliest_facts(groups)
        for name in (name for name in CRITERIA if name in asked):
            label, initial = wording.label(name), self.assumed[name]
            if name == Q3:
                self.fields[name] = AmountField(
                    label=label, min_value=0, max_value=10_000, decimal_places=2
                )
                self.initial[name] = Decimal(initial)
            else:
                choices = [(v, wording.value_text(name, v)) for v in offered_values(name, groups)]
                self.fields[name] = forms.ChoiceField(
                    label=label,
                    choices=choices,
                    initial=initial,
                    required=CRITERIA[name].default != "",
                )

    def first_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in FIRST_ASKED]

    def further_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in FIRST_ASKED]

    def bill(self, book: PriceBook, today: date) -> Bill | None:
        return calculate(book, self.assumed | self.cleaned_data, self.cleaned_data["m3"], today)
