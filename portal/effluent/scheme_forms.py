"""The forms that edit a tariff's sewage surcharges, filled from and read into a `Scheme`."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.effluent.models import METHODS, Indicator
from billing.rating.excesses import Limit, Method, Scheme, SurchargeRate
from portal.effluent.forms import IndicatorForm, figure, filled, rows_of
from portal.ui.forms import AmountField, DayField


class ListField(forms.CharField):
    """Several values of one kind, with semicolons between them."""

    def __init__(self, each: forms.Field, **options: Any) -> None:
        self.each = each
        super().__init__(max_length=400, **options)

    def clean(self, value: Any) -> tuple[Any, ...]:
        parts = super().clean(value).split(";")
        return tuple(self.each.clean(part.strip()) for part in parts if part.strip())


def _amount() -> AmountField:
    return AmountField(min_value=0, max_digits=10, decimal_places=4)


def _listed(values: Iterable[Decimal | date], places: int = 2) -> str:
    return "; ".join(
        formats.day(x)
        if isinstance(x, date)
        else f"{x:.{max(places, _places(x))}f}".replace(".", ",")
        for x in values
    )


def _places(value: Decimal) -> int:
    return len(f"{value:f}".partition(".")[2].rstrip("0"))


class MethodForm(forms.Form):
    method = forms.ChoiceField(label=_("How the surcharge is worked out"), choices=METHODS)
    rate_starts = ListField(
        DayField(),
        label=_("First days of the rate periods"),
        required=False,
        help_text=_(
            "Such as 01.01.2026; 01.01.2027. Leave it empty to follow the tariff's price periods."
        ),
    )
    band_rates = forms.CharField(
        label=_("Rates of the bands, in zł a m³"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 5}),
        help_text=_("Only for the method of bands: one line for each band, the lowest first."),
    )
    notice_days = forms.IntegerField(
        label=_("Days for the written notice of a failed sample"), min_value=1, max_value=90
    )
    reason = forms.CharField(
        label=_("Reason for changing a published tariff"),
        required=False,
        max_length=500,
        help_text=_("It is printed on any corrections."),
    )

    def clean_band_rates(self) -> tuple[SurchargeRate, ...]:
        lines = filter(str.strip, self.cleaned_data["band_rates"].splitlines())
        return tuple(SurchargeRate(ListField(_amount()).clean(line)) for line in lines)


class LimitForm(IndicatorForm):
    lower = figure(capfirst(_("lowest permitted value")))
    upper = figure(capfirst(_("highest permitted value")))
    band_tops = ListField(figure(""), label=_("Tops of the bands"), required=False)


class RateForm(IndicatorForm):
    amounts = ListField(_amount(), label=_("Net rate in each period"))
    step = figure(_("Per m³, for an excess above"))
    inclusive = forms.BooleanField(label=_("Or equal to it"), required=False)


class SchemeEditor:
    def __init__(self, scheme: Scheme, data: QueryDict | None) -> None:
        shared = {"indicators": list(Indicator.objects.all())}
        self.form = MethodForm(
            data,
            initial={
                "method": scheme.method,
                "rate_starts": _listed(scheme.rate_starts),
                "band_rates": "\n".join(_listed(rate.amounts) for rate in scheme.band_rates),
                "notice_days": scheme.notice_days,
            },
        )
        limits = [
            vars(limit) | {"indicator": code, "band_tops": _listed(limit.band_tops, 0)}
            for code, limit in scheme.limits.items()
        ]
        rates = [
            vars(rate) | {"indicator": code, "amounts": _listed(rate.amounts)}
            for code, some in scheme.rates.items()
            for rate in some
        ]
        self.limits = rows_of(LimitForm, 4)(
            data, prefix="limit", initial=limits, form_kwargs=shared
        )
        self.rates = rows_of(RateForm, 4)(data, prefix="rate", initial=rates, form_kwargs=shared)

    def is_valid(self) -> bool:
        return all([self.form.is_valid(), self.limits.is_valid(), self.rates.is_valid()])

    def scheme(self) -> Scheme:
        limits: dict[str, Limit] = {}
        for row in filled(self.limits):
            if row["indicator"].code in limits:
                raise Refusal(_("%s has two rows of limits.") % row["indicator"])
            limits[row["indicator"].code] = Limit(row["upper"], row["lower"], row["band_tops"])
        rates: dict[str, tuple[SurchargeRate, ...]] = {}
        for row in filled(self.rates):
            rate = SurchargeRate(row["amounts"], row["step"], row["inclusive"])
            rates[row["indicator"].code] = (*rates.get(row["indicator"].code, ()), rate)
        given = self.form.cleaned_data
        return Scheme(
            Method(given["method"]),
            limits,
            rates,
            given["band_rates"],
            given["rate_starts"],
            given["notice_days"],
        )
