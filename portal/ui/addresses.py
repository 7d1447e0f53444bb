"""What the forms with an address share."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.contracts import countries

_VILLAGE = _("In a village with no streets, only the house number.")
_POST_OFFICE = _("Only if it is in another town.")
_HINTS = {
    "street": _VILLAGE,
    "supply_street": _VILLAGE,
    "post_office": _POST_OFFICE,
    "mailing_post_office": _POST_OFFICE,
}
_COUNTRIES = ("country", "mailing_country")
_MAY_BE_UNSENT = (*_COUNTRIES, "post_office", "mailing_post_office", "other_emails")


class CountryField(forms.ChoiceField):
    def __init__(self, **options: Any) -> None:
        super().__init__(
            choices=countries.choices, required=False, initial=countries.POLAND, **options
        )

    def clean(self, value: Any) -> str:
        return super().clean(value) or countries.POLAND


def adapt_address_fields(form: forms.BaseForm) -> None:
    """Give a form's address fields their hints, and its countries a list to choose from."""
    for name, field in form.fields.items():
        if name in _COUNTRIES:
            form.fields[name] = CountryField(label=field.label)
        field.help_text = _HINTS.get(name, field.help_text)


def keep_unsent(form: forms.BaseForm) -> None:
    """Leave a country, post office or further e-mail as it was if the request doesn't have it."""
    for name in _MAY_BE_UNSENT:
        if name in form.fields and name in form.initial and name not in form.data:
            form.cleaned_data[name] = form.initial[name]
