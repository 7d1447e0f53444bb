"""Form fields that the customer's and the clerk's pages share."""

from typing import Any

from django import forms
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from billing.common import formats
from billing.common.uploads import MOST_MEGABYTES
from billing.complaints.attachments import MOST_AT_ONCE
from billing.complaints.models import MOST_CHARACTERS
from billing.contracts.models import Contract
from billing.invoicing.models import Invoice


class _ManyFiles(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    """Cleans to a list of files. What they hold is checked by the operation that keeps them."""

    def __init__(self) -> None:
        super().__init__(
            label=_("Attachments"),
            required=False,
            widget=_ManyFiles({"accept": "application/pdf,image/jpeg,image/png,image/webp"}),
            help_text=format_lazy(
                _("Optional. Up to {count} PDFs or photos of {size} MB each."),
                count=MOST_AT_ONCE,
                size=MOST_MEGABYTES,
            ),
        )

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [clean_one(file) for file in data or []]


class FormWithFiles(forms.Form):
    """A form whose last field is `files`. Declaring it would clash with `Form.files`."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["files"] = FilesField()


class LongText(forms.CharField):
    def __init__(self, rows: int = 5, **options: Any) -> None:
        widget = forms.Textarea({"rows": rows})
        super().__init__(max_length=MOST_CHARACTERS, widget=widget, **options)

    def to_python(self, value: Any) -> Any:
        # A browser counts a line break as one character, and sends two.
        return super().to_python(value.replace("\r\n", "\n") if value else value)


class ContractChoice(forms.ModelChoiceField[Contract]):
    def __init__(self, **options: Any) -> None:
        super().__init__(Contract.objects.none(), label=_("Contract"), required=False, **options)

    def label_from_instance(self, obj: Contract) -> str:
        return f"{obj.supply_street}, {obj.supply_city} ({obj.number})"


def invoice_label(invoice: Invoice) -> str:
    days = formats.days(*invoice.shown_days)
    return f"{invoice.number}, {days}, {formats.money(invoice.gross)}"
