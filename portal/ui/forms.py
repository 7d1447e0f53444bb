import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, QueryDict

from billing.common.refusal import Refusal


class DayField(forms.DateField):
    """A date picker, which also takes 31.03.2026 where the browser has none."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("widget", forms.DateInput({"type": "date"}, format="%Y-%m-%d"))
        super().__init__(input_formats=["%Y-%m-%d", "%d.%m.%Y"], **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not 1990 <= value.year <= 2200:
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")


class AmountField(forms.DecimalField):
    """A decimal typed with a comma or a point, and perhaps spaces between its thousands."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("widget", forms.TextInput({"inputmode": "decimal"}))
        super().__init__(localize=True, **options)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            value = "".join(value.split())
            # Only a decimal comma tells that the points are between thousands.
            if re.fullmatch(r"-?[0-9]{1,3}(\.[0-9]{3})+,[0-9]+", value):
                value = value.replace(".", "")
            value = value.replace(",", ".")
        return super().to_python(value)


@contextmanager
def refusals_on(form: forms.BaseForm, fields: Mapping[str, str] | None = None) -> Iterator[None]:
    """Show an operation's refusal on the form. `fields` maps its names to the form's."""
    try:
        yield
    except Refusal as refusal:
        name = (fields or {}).get(refusal.field, refusal.field)
        form.add_error(name if name in form.fields else None, str(refusal))


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


@contextmanager
def refusals_as_messages(request: HttpRequest, level: int = messages.ERROR) -> Iterator[None]:
    """Show an operation's refusal at the top of the next page."""
    try:
        yield
    except Refusal as refusal:
        messages.add_message(request, level, str(refusal))


class MonthField(DayField):
    def __init__(self, **options: Any) -> None:
        widget = forms.DateInput({"type": "month", "placeholder": "2026-01"}, format="%Y-%m")
        super().__init__(widget=widget, **options)
        self.input_formats = ["%Y-%m", "%m.%Y"]
