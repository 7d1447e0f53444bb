"""What the guided tasks' forms share. They only parse: the operations do the checking."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.ui.forms import AmountField, DayField


class Step(forms.Form):
    """One titled section of a task. `aliases` map a refusal's field to one of this form's."""

    heading: StrOrPromise = ""
    hint: StrOrPromise = ""
    aliases: Mapping[str, str] = {}

    def add_fields(self, model: type[models.Model], names: Iterable[str]) -> None:
        for name in names:
            self.fields[name] = _form_field(model._meta.get_field(name))

    def values(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.cleaned_data[name] for name in names}

    def require(self, names: Iterable[str]) -> None:
        """Give a "required" error to each of these optional fields that was left empty."""
        for name in names:
            if name not in self.errors and self.cleaned_data.get(name) in (None, ""):
                self.add_error(name, self.fields[name].error_messages["required"])


def _form_field(field: Any) -> forms.Field:
    if isinstance(field, models.DateField):
        return field.formfield(form_class=DayField)  # type: ignore[return-value]
    if isinstance(field, models.DecimalField):
        return AmountField(
            label=capfirst(field.verbose_name),
            help_text=field.help_text,
            required=not field.blank,
            max_digits=field.max_digits,
            decimal_places=field.decimal_places,
            min_value=Decimal(0),
        )
    made = field.formfield()
    if field.name in ("nip", "account", "account_prefix"):
        # These are typed with spaces and dashes, which the operations take out.
        return forms.CharField(
            label=made.label, help_text=made.help_text, required=made.required, max_length=40
        )
    return made


def dial(label: StrOrPromise, **options: Any) -> AmountField:
    return AmountField(label=label, max_digits=12, decimal_places=3, **options)


def reason_field(required: bool = True, printed: bool = True) -> forms.CharField:
    hint = _("Write it in Polish: it is printed on any correction that follows.")
    return forms.CharField(
        label=_("Reason"), max_length=500, required=required, help_text=hint if printed else ""
    )


class ReasonForm(Step):
    reason = reason_field()


class OptionalReasonForm(Step):
    reason = reason_field(required=False)
