from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from billing.common import formats
from billing.metering.fitting import Fitting
from billing.metering.models import FAULT_KINDS, ROLES, Fault, Installation, Meter, Source
from billing.metering.queries import last_reading
from billing.rating.inputs import FaultKind
from billing.workflows.meters import dial_field
from billing.workflows.swaps import Swap
from portal.office.forms.base import Step, dial, reason_field
from portal.ui.forms import DayField
from portal.ui.pickers import ContractField

DETAILS = ("q3", "digits", "radio_id", "legalised")
USUAL_METER = {"q3": Decimal("2.5"), "digits": 5, "initial": 0}


def _last_reading_text(installation: Installation) -> str:
    day, value = last_reading(installation)
    return gettext("Last reading: %(value)s on %(day)s") % {
        "value": formats.volume(value),
        "day": formats.day(day),
    }


class DialsForm(Step):
    """A field for each meter's reading. `meters` must be annotated by `with_last_reading`."""

    heading: StrOrPromise = _("Readings")

    def __init__(
        self, *args: Any, meters: Iterable[Installation], required: bool = True, **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self.meters = {dial_field(one): one for one in meters}
        for name, one in self.meters.items():
            self.fields[name] = dial(
                f"{one}, m³", required=required, help_text=_last_reading_text(one)
            )

    def dials(self) -> dict[Installation, Decimal]:
        given = self.cleaned_data
        return {one: given[name] for name, one in self.meters.items() if given[name] is not None}


class MeterChoice(Step):
    """A step that begins by choosing one of a contract's meters."""

    def __init__(self, *args: Any, meters: QuerySet[Installation], **options: Any) -> None:
        super().__init__(*args, **options)
        choice = forms.ModelChoiceField(meters, label=_("Meter"), empty_label=None)
        self.fields = {"installation": choice} | self.fields


class RemovalForm(MeterChoice):
    heading = _("The meter taken out")
    aliases = {"to": "day"}
    day = DayField(label=_("Day of removal"))
    final = dial(_("Final reading in m³"))


class StraysForm(Step):
    """The end of a task that may leave readings outside a meter's days."""

    withdraw_strays = forms.BooleanField(
        label=_("Withdraw readings that don't fit these days"), required=False
    )
    reason = reason_field(required=False)


class FaultDaysForm(Step):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.add_fields(Fault, ["first_day", "last_day", "daily_m3"])
        self.fields["kind"] = forms.ChoiceField(
            label=_("Kind of fault"),
            choices=list(FAULT_KINDS.items()),
            required=False,
            help_text=_(
                "If it stood still, these days' use is added to the dial's. If it counted "
                "wrongly, that use replaces the dial's."
            ),
        )
        self.fields["reason"] = reason_field()


class FaultForm(MeterChoice, FaultDaysForm):
    def clean_kind(self) -> str:
        return self.cleaned_data["kind"] or FaultKind.STOPPED


class SwapForm(Step):
    aliases = {"to": "day", "from": "fitted", "initial": "initial_value"}
    day = DayField(label=_("Day of removal"))
    final = dial(_("Final reading in m³"))
    fitted = DayField(
        label=_("Day of fitting"),
        required=False,
        help_text=_("Only if it is later. The days in between are billed at the usual use."),
    )
    initial_value = dial(_("Initial reading in m³"))

    def __init__(self, *args: Any, old: Installation, new: Installation, **options: Any) -> None:
        options["initial"] = {
            "day": old.removed,
            "final": old.final,
            "fitted": None if new.fitted == old.removed else new.fitted,
            "initial_value": new.initial,
        }
        super().__init__(*args, **options)
        self.fields["final"].help_text = str(old.meter)
        self.fields["initial_value"].help_text = str(new.meter)

    def swap(self) -> Swap:
        return Swap(*self.values(["day", "final", "initial_value", "fitted"]).values())


class NewMeterForm(Step):
    """The new meter of a swap, which takes the old one's role."""

    heading: StrOrPromise = _("The meter fitted")
    aliases = {"from": "fitted"}
    meter = forms.CharField(label=_("Meter number"), max_length=40)
    initial_value = dial(_("Initial reading in m³"), initial=0)
    fitted = DayField(
        label=_("Day of fitting"),
        required=False,
        help_text=_("Only if it is later. The days in between are billed at the usual use."),
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        options["initial"] = USUAL_METER | options.get("initial", {})
        super().__init__(*args, **options)
        self.aliases = {**self.aliases, "initial": "initial_value", "number": "meter"}
        self.add_fields(Meter, DETAILS)

    def fitting(self, contract_id: int, fitted: date, role: str = "") -> Fitting:
        """The `Fitting` entered. `fitted` and `role` are used where the form gives none."""
        given = self.cleaned_data
        return Fitting(
            meter=given["meter"],
            contract_id=contract_id,
            role=given.get("role", role),
            fitted=given.get("fitted") or fitted,
            initial=given["initial_value"],
            **self.values(DETAILS),
        )


class FittingForm(NewMeterForm):
    heading: StrOrPromise = ""
    fitted = DayField(label=_("Day of fitting"))
    role = forms.ChoiceField(label=_("Role of the meter"), choices=list(ROLES.items()))


class FirstMeterForm(FittingForm):
    heading = _("Meter")
    hint = _("Leave the number empty if there is no meter yet, or none is needed.")
    aliases = {"from": "meter"}
    fitted = None  # type: ignore[assignment]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for field in self.fields.values():
            field.required = False

    def clean(self) -> None:
        if self.cleaned_data.get("meter"):
            self.require(["initial_value", "role", "q3", "digits"])


class MeterDetailsForm(Step):
    aliases = {"to": "removed", "from": "fitted", "number": "meter"}
    meter = forms.CharField(label=_("Meter number"), max_length=40, required=False)
    contract = ContractField(
        required=False, help_text=_("Change it if the meter was put on the wrong contract.")
    )

    def __init__(self, *args: Any, installation: Installation, **options: Any) -> None:
        own = ["role", "fitted", "initial", *(["removed", "final"] if installation.removed else [])]
        initial = {name: getattr(installation, name) for name in own}
        initial |= {name: getattr(installation.meter, name) for name in DETAILS}
        self.installation, self.names = installation, list(initial)
        initial |= {"meter": installation.meter.number, "contract": installation.contract}
        options["initial"] = initial
        super().__init__(*args, **options)
        self.add_fields(Installation, own)
        self.add_fields(Meter, DETAILS)
        if installation.removed:
            self.fields["removed"].help_text = _(
                "Empty this and the final reading if the meter was not removed."
            )
        self.fields["withdraw_strays"] = copy(StraysForm.base_fields["withdraw_strays"])
        self.fields["reason"] = reason_field()

    def fitting(self) -> Fitting:
        """The right `Fitting`. An empty number or contract stays as it is."""
        was, given = Fitting.of(self.installation), self.cleaned_data
        return replace(
            was,
            meter=given["meter"] or was.meter,
            contract_id=given["contract"].pk if given["contract"] else was.contract_id,
            **self.values(self.names),
        )


class ReadingForm(Step):
    day = DayField(label=_("Day of the reading"))
    source = forms.ChoiceField(
        label=_("Source"),
        choices=[(s.value, s.label) for s in (Source.UTILITY, Source.CUSTOMER, Source.AGREED)],
    )


class NoteForm(Step):
    note = forms.CharField(label=_("Note"), max_length=500, required=False)


class ReviewForm(Step):
    verdict = forms.ChoiceField(
        label=_("Decision"),
        widget=forms.RadioSelect,
        choices=[("accept", _("Accept the reading")), ("reject", _("Reject the reading"))],
    )
    note = forms.CharField(
        label=_("Note"),
        max_length=500,
        required=False,
        help_text=_("A rejection needs one. The customer may see it."),
    )

    def clean(self) -> None:
        if self.cleaned_data.get("verdict") == "reject":
            self.require(["note"])


class RightValueForm(Step):
    value = dial(_("The right reading in m³"))
    reason = reason_field(required=False)


class WithdrawalForm(Step):
    reason = reason_field(printed=False)
