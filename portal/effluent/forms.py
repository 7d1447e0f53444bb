from typing import Any

from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.common.refusal import Refusal
from billing.common.uploads import Upload, check_upload
from billing.effluent.models import Indicator
from billing.effluent.samples import parse_value
from portal.ui.forms import AmountField, DayField


def figure(label: Any, **options: Any) -> AmountField:
    return AmountField(
        label=label, required=False, min_value=0, max_digits=12, decimal_places=5, **options
    )


class IndicatorForm(forms.Form):
    """A row that names an indicator. The rows of a formset share one list, read once."""

    def __init__(self, *args: Any, indicators: list[Indicator], **options: Any) -> None:
        super().__init__(*args, **options)
        self.indicators = {one.code: one for one in indicators}
        names = [(one.code, f"{one.name} [{one.unit}]".removesuffix(" []")) for one in indicators]
        field = forms.ChoiceField(label=_("Indicator"), choices=[("", "—"), *names])
        self.fields = {"indicator": field} | self.fields

    def clean_indicator(self) -> Indicator:
        return self.indicators[self.cleaned_data["indicator"]]


class SampleForm(forms.Form):
    day = DayField(label=capfirst(_("sampling day")))
    report = forms.FileField(
        label=capfirst(_("laboratory report")),
        required=False,
        help_text=_("A PDF or a photo, up to 10 MB."),
    )

    def clean_report(self) -> Upload | None:
        try:
            return self.cleaned_data["report"] and check_upload(self.cleaned_data["report"])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


class ResultForm(IndicatorForm):
    value = forms.CharField(label=capfirst(_("test result")), max_length=40)
    limit = figure(capfirst(_("limit for this sample")))
    point = forms.CharField(label=capfirst(_("sampling point")), max_length=60, required=False)

    def clean_value(self) -> Any:
        try:
            return parse_value(self.cleaned_data["value"])
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None


class ContractLimitForm(IndicatorForm):
    valid_from = DayField(label=capfirst(_("valid from")))
    upper = figure(
        capfirst(_("highest permitted value")),
        help_text=_("Leave both values empty to go back to the tariff's limit."),
    )
    lower = figure(capfirst(_("lowest permitted value")))


def rows_of(form: type[forms.Form], extra: int) -> Any:
    return forms.formset_factory(
        form, extra=extra, can_delete=True, can_delete_extra=False, max_num=80
    )


def filled(formset: Any) -> list[dict[str, Any]]:
    return [row for row in formset.cleaned_data if row and not row.get("DELETE")]
