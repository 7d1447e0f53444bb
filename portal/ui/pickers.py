"""Form fields that pick a record by its number: a list of every contract would be too long."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.contracts.models import Contract, Customer

MOST_DIGITS = 16


class _NumberField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return getattr(value, "number", value)

    def has_changed(self, initial: Any, data: Any) -> bool:
        return str(self.prepare_value(initial) or "") != (data or "").strip()

    def clean(self, value: Any) -> Any:
        number = super().clean(self.prepare_value(value))
        if not number:
            return None
        found = self.find(number)
        if found is None:
            raise forms.ValidationError(self.error_messages["unknown"], params={"number": number})
        return found

    def find(self, number: str) -> Any:
        raise NotImplementedError


class CustomerField(_NumberField):
    """Cleans to a `Customer`, or to None if it is optional and left empty."""

    default_error_messages = {"unknown": _("There is no customer number %(number)s.")}

    def __init__(self, **options: Any) -> None:
        options.setdefault("label", _("Customer number"))
        super().__init__(max_length=MOST_DIGITS, **options)

    def find(self, number: str) -> Customer | None:
        if not (number.isascii() and number.isdigit()):
            return None
        return Customer.objects.filter(serial=int(number)).first()


class ContractField(_NumberField):
    """Cleans to a `Contract`, or to None if it is optional and left empty."""

    default_error_messages = {"unknown": _("There is no contract number %(number)s.")}

    def __init__(self, **options: Any) -> None:
        options.setdefault("label", _("Contract number"))
        super().__init__(max_length=40, **options)

    def find(self, number: str) -> Contract | None:
        contracts = Contract.objects.select_related("customer", "area")
        if exact := contracts.filter(number=number).first():
            return exact
        alike = list(contracts.filter(number__iexact=number)[:2])
        return alike[0] if len(alike) == 1 else None
