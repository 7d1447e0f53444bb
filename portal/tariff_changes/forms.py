import json
import re
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.imports import limits
from billing.tariff_changes import publishing
from portal.ui.forms import AmountField, DayField, MonthField
from tariffs import wording
from tariffs.bundled import bundled_tariffs
from tariffs.models import Area, Tariff

LONGEST_CELL = 300


class VersionForm(forms.Form):
    """Carries the version of the draft that the page showed, so a stale edit can be refused."""

    version = forms.IntegerField(widget=forms.HiddenInput)


class DetailsForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=200, help_text=_("Printed on invoices."))
    decision = forms.CharField(label=_("Regulator's decision"), max_length=200, required=False)
    announced = DayField(
        label=_("Day of publication by the regulator"),
        required=False,
        help_text=_("Proposes the first day: a tariff starts once seven days have passed."),
    )
    starts = DayField(label=_("First day in force"), required=False)
    months = forms.CharField(
        label=_("Price periods in months"),
        initial="12,12,12",
        max_length=60,
        help_text=_("Between commas. Removing a period drops its figures."),
    )
    part_periods = forms.ChoiceField(label=_("Fee for a part period"), choices=wording.PART_PERIODS)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        wait = publishing.start_after_publication(date.min) - date.min
        self.fields["announced"].widget.attrs["data-starts-after"] = wait.days

    def clean_months(self) -> list[int]:
        try:
            return publishing.read_months(self.cleaned_data["months"])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not data.get("starts") and "starts" not in self.errors:
            if data.get("announced"):
                data["starts"] = publishing.start_after_publication(data["announced"])
            else:
                self.add_error("starts", _("Give the first day, or the day of publication."))
        return data


class DraftDetailsForm(DetailsForm, VersionForm):
    pass


class SheetField(forms.FileField):
    def __init__(self, **options: Any) -> None:
        widget = forms.FileInput({"accept": ".csv,.xlsx"})
        super().__init__(label=_("Group sheet, CSV or XLSX"), widget=widget, **options)

    def clean(self, value: Any, initial: Any = None) -> bytes | None:
        file: UploadedFile | None = super().clean(value, initial)
        # One byte over the limit is enough for the reader to refuse it.
        return file.read(limits.MOST_BYTES + 1) if file else None


class _TariffChoice(forms.ModelChoiceField[Tariff]):
    def label_from_instance(self, obj: Tariff) -> str:
        return f"{obj.area}: {obj.name} ({formats.day(obj.starts)})"


class NewDraftForm(DetailsForm):
    area = forms.ModelChoiceField(Area.objects.all(), label=_("Area"), empty_label=None)
    source = forms.ChoiceField(
        label=_("Start from"),
        widget=forms.RadioSelect,
        choices={
            "copy": _("a copy of a published tariff"),
            "sheet": _("a group sheet"),
            "nothing": _("an empty grid"),
        },
    )
    copy_of = _TariffChoice(
        Tariff.objects.published().select_related("area"), label=_("Tariff to copy"), required=False
    )
    rise = AmountField(
        label=_("Rise in percent"),
        required=False,
        min_value=Decimal(-90),
        max_value=Decimal(900),
        decimal_places=2,
        help_text=_("Raises each copied price and fee, rounded to the grosz."),
    )
    from_latest = forms.BooleanField(
        label=_("Start from the last prices before the new tariff, and rise each period"),
        required=False,
        help_text=_("Otherwise the first period is copied from the old first period, and so on."),
    )
    sheet = SheetField(required=False)

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        needed = {"copy": "copy_of", "sheet": "sheet"}.get(data.get("source", ""))
        if needed and not data.get(needed) and needed not in self.errors:
            self.add_error(needed, self.fields[needed].error_messages["required"])
        return data

    def sections(self) -> list[tuple[Any, list[forms.BoundField]]]:
        names = {
            _("Groups and prices"): ("source", "copy_of", "rise", "from_latest", "sheet"),
            _("Details"): ("area", *DetailsForm.base_fields),
        }
        return [(title, [self[name] for name in some]) for title, some in names.items()]


class BundledForm(forms.Form):
    bundled = forms.ChoiceField(
        label=_("Tariff"),
        widget=forms.RadioSelect,
        choices=lambda: [(key, one.name) for key, one in bundled_tariffs().items()],
    )
    area = forms.CharField(
        label=_("Area's code"),
        max_length=Area._meta.get_field("code").max_length,
        help_text=_("As in the contracts file's column of areas. A new area is created."),
    )
    starts = DayField(label=_("First day in force"))


class GridForm(VersionForm):
    """The grid comes as one JSON field: it has more cells than a request may have fields."""

    rows = forms.CharField(widget=forms.HiddenInput)

    def clean_rows(self) -> dict[str, dict[str, str]]:
        try:
            pairs = json.loads(self.cleaned_data["rows"])
            rows = {key: {name: cell.strip() for name, cell in row.items()} for key, row in pairs}
            sound = len(rows) == len(pairs) and all(re.fullmatch("[0-9]{1,9}", k) for k in rows)
        except (ValueError, TypeError, AttributeError, RecursionError):
            sound = False
        if not sound:
            raise forms.ValidationError(_("The grid did not arrive whole. Nothing was saved."))
        return {
            key: {name: _plain(cell) for name, cell in row.items()} for key, row in rows.items()
        }


def _plain(cell: str) -> str:
    return "".join(filter(str.isprintable, " ".join(cell.split())))[:LONGEST_CELL]


class SheetForm(VersionForm):
    sheet = SheetField()


class PasteForm(VersionForm):
    text = forms.CharField(
        label=_("Tables copied from the decision"),
        strip=False,
        widget=forms.Textarea({"rows": 16, "wrap": "off", "spellcheck": "false"}),
        help_text=_("Include the headings: they tell the service and the year."),
    )


class PublishForm(VersionForm):
    checked = forms.BooleanField(
        label=_("I have compared the warnings with the decision, and the figures are right.")
    )

    def __init__(self, *args: Any, has_doubts: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not has_doubts:
            del self.fields["checked"]


class ErratumForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason for the erratum"),
        max_length=300,
        help_text=_("In Polish: it is printed on the corrections."),
    )


class ClaimForm(forms.Form):
    area = forms.ModelChoiceField(Area.objects.all(), label=_("Area"), empty_label=None)
    month = MonthField(label=_("Month of issue"))
