"""One form for each way of upholding a case, and those for the verdict."""

from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from billing.common import formats
from billing.complaints import remedies
from billing.complaints.claims import claim_of, disputable
from billing.complaints.decisions import Proposal
from billing.complaints.models import Case, Kind, State
from billing.complaints.queries import issued_meanwhile
from billing.complaints.terms import fact_label
from billing.contracts.models import Contract, Norm
from billing.metering.loading import load_contract
from billing.metering.models import FAULT_KINDS
from billing.rating.inputs import FaultKind
from billing.workflows.deductions import Deduction
from portal.complaints.claim_forms import NO_VALUE, stated
from portal.complaints.fields import LongText, invoice_label
from portal.complaints.proposal_form import ProposalForm
from portal.office.forms.documents import UNITS, service_of
from portal.ui.forms import AmountField, DayField
from tariffs import wording
from tariffs.criteria import Q3, STATED
from tariffs.models import Group

UNCHANGED = ("", pgettext_lazy("contract term", "no change"))
RECENT_READINGS = 12


def _optional_choice(label: str, choices: Any, coerce: Any = str) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=label, choices=[UNCHANGED, *choices], coerce=coerce, empty_value=None, required=False
    )


def _agreed_volume(label: StrOrPromise, **options: Any) -> AmountField:
    return AmountField(
        label=label, min_value=0, max_digits=10, decimal_places=3, required=False, **options
    )


class FactsForm(ProposalForm):
    title = _("Other contract terms")
    since = DayField(label=_("From the day"), help_text=_("It may lie in the past."))

    def prepare(self, fields: dict[str, Any]) -> None:
        asked = list(_area_groups(self.contract).values_list("criteria", flat=True))
        for criterion in STATED:
            name = criterion.name
            # Free text, such as a zone, is offered as the area's tariffs spell it.
            named = sorted({(value, value) for one in asked for value in one.get(name, [])})
            label = capfirst(fact_label(name))
            if choices := wording.options(name):
                fields[name] = _optional_choice(label, choices, criterion.parse)
            elif named:
                fields[name] = _optional_choice(label, [*named, (NO_VALUE, _("none"))], stated)
        norms = dict(Norm.objects.values_list("code", "description"))
        fields["norm"] = _optional_choice(capfirst(fact_label("norm")), norms.items())
        fields["persons"] = forms.IntegerField(
            label=_("Persons"), min_value=0, max_value=30_000, required=False
        )
        fields["monthly_m3"] = _agreed_volume(_("Agreed m³ a month"))
        if self.contract.pins.exists():
            fields["unpins"] = forms.BooleanField(
                label=_("End the pinned group, which would override these terms"), required=False
            )
        if self.contract.facts.count() > 1:
            fields["throughout"] = forms.BooleanField(
                label=_("Also replace later changes of these terms, up to today"), required=False
            )
        self.order_fields(["since", "kind", "building", "services", "basis", "delivery"])

    def matters(self, name: str) -> bool:
        return name in self._mattering

    @cached_property
    def _mattering(self) -> set[str]:
        """The claimed fact or, with no claim, whatever the area's groups differ by."""
        claimed = claim_of(self.case)
        if claimed and claimed.fact in self.fields:
            names = {claimed.fact}
            needs_volume = (claimed.fact, claimed.value) == ("basis", "norm")
        else:
            names = {one.name for one in disputable(self.contract, timezone.localdate())}
            needs_volume = self.contract.facts.filter(basis="norm").exists()
        volume = {"norm", "persons", "monthly_m3"} if needs_volume else set()
        return {"since", "unpins", *names, *volume}

    def proposal(self) -> Proposal:
        changes = {name: value for name, value in self.cleaned_data.items() if value is not None}
        since, unpins = changes.pop("since"), changes.pop("unpins", False)
        through = timezone.localdate() if changes.pop("throughout", False) else None
        if "norm" in changes:
            # An agreed volume would override the norm.
            changes.setdefault("monthly_m3", None)
        return Proposal(remedies.NewFacts(since, changes, unpins, through))


def _area_groups(contract: Contract) -> Any:
    return Group.objects.filter(tariff__area=contract.area_id, tariff__published_at__isnull=False)


class PinForm(ProposalForm):
    title = _("Pin a group")
    since = DayField(label=_("From the day"), help_text=_("It may lie in the past."))
    until = DayField(
        label=_("Until the day"),
        required=False,
        help_text=_("If left empty, for as long as the group's tariff is in force."),
    )

    def prepare(self, fields: dict[str, Any]) -> None:
        groups = _area_groups(self.contract).select_related("tariff")
        for group in groups.order_by("-tariff__starts", "-service", "pk"):
            name = f"group_{group.tariff_id}_{group.service}"
            if name not in fields:
                starts = formats.day(group.tariff.starts)
                label = f"{group.get_service_display()}: {group.tariff} ({starts})"
                fields[name] = _optional_choice(label, [], int)
            choice = (group.pk, f"{group.code} – {wording.describe(group.conditions)}")
            fields[name].choices = [*fields[name].choices, choice]

    def proposal(self) -> Proposal:
        given = self.cleaned_data
        groups = tuple(pk for name, pk in given.items() if name.startswith("group_") and pk)
        return Proposal(remedies.PinnedGroups(given["since"], groups, given["until"]))


class ReadingForm(ProposalForm):
    title = _("Correct a reading")
    refused_as = {"initial": "value", "final": "value"}
    reading = forms.ChoiceField(label=_("Reading"))
    value = AmountField(label=_("Right value in m³"), min_value=0, max_digits=12, decimal_places=3)

    def prepare(self, fields: dict[str, Any]) -> None:
        """Offer only the billed and the latest readings: a radio meter has thousands."""
        spans = [span for stretch in self.contract.stretches.all() for span in stretch.plan.spans]
        billed = {(span.meter, day) for span in spans for day in (span.opening, span.closing)}
        choices: list[Any] = [("", "—")]
        for meter in reversed(load_contract(self.contract).meters):
            readings = [
                (f"{meter.key}:{one.day}", f"{formats.day(one.day)}: {formats.volume(one.value)}")
                for age, one in enumerate(reversed(meter.readings))
                if age < RECENT_READINGS or (meter.key, one.day) in billed
            ]
            choices.append((meter.number, readings))
        fields["reading"].choices = choices

    def proposal(self) -> Proposal:
        installation, day = self.cleaned_data["reading"].split(":")
        value = self.cleaned_data["value"]
        return Proposal(
            remedies.CorrectedReading(int(installation), date.fromisoformat(day), value)
        )


class FaultForm(ProposalForm):
    title = _("Faulty meter")
    installation = forms.TypedChoiceField(label=_("Meter"), coerce=int)
    daily_m3 = _agreed_volume(
        _("Agreed m³ a day"), help_text=_("Only where earlier readings give no mean.")
    )
    since = DayField(label=_("First faulty day"))
    until = DayField(label=_("Last faulty day"))
    # A complaint is about a meter that counted too much, seldom about one that stood still.
    kind = forms.ChoiceField(
        label=_("Kind of fault"), choices=FAULT_KINDS, initial=FaultKind.MISCOUNTING, required=False
    )
    field_order = ["since", "until", "kind"]

    def prepare(self, fields: dict[str, Any]) -> None:
        fitted = self.contract.installations.select_related("meter").reverse()
        fields["installation"].choices = [(one.pk, str(one)) for one in fitted]

    def proposal(self) -> Proposal:
        given = self.cleaned_data
        return Proposal(
            remedies.FaultyDays(
                given["installation"],
                given["since"],
                given["until"],
                given["daily_m3"],
                given["kind"] or FaultKind.MISCOUNTING,
            )
        )


class SizeForm(ProposalForm):
    title = _("Size of a meter")
    installation = forms.TypedChoiceField(label=_("Meter"), coerce=int)
    q3 = AmountField(label=_("Right flow Q3, in m³/h"), min_value=0, max_digits=7, decimal_places=2)

    @classmethod
    def suits(cls, case: Case, contract: Contract) -> bool:
        return any(one.name == Q3 for one in disputable(contract, timezone.localdate()))

    def prepare(self, fields: dict[str, Any]) -> None:
        fitted = self.contract.installations.select_related("meter").reverse()
        fields["installation"].choices = [(one.pk, str(one)) for one in fitted]

    def proposal(self) -> Proposal:
        fitted = self.contract.installations.get(pk=self.cleaned_data["installation"])
        return Proposal(remedies.MeterSize(fitted.pk, fitted.first_day, self.cleaned_data["q3"]))


class DeductionForm(ProposalForm):
    title = _("Deduct m³ or an amount")
    invoice = forms.TypedChoiceField(label=_("Invoice"), coerce=int)
    amount = AmountField(label=_("How much to take off"), max_digits=12, decimal_places=3)
    unit = forms.ChoiceField(label=_("In what"), choices=UNITS)

    @classmethod
    def suits(cls, case: Case, contract: Contract) -> bool:
        return case.kind in (Kind.INVOICE, Kind.READING)

    def prepare(self, fields: dict[str, Any]) -> None:
        own = self.case.customer.invoices.filter(contract=self.contract, corrects=None)
        fields["invoice"].choices = [(one.pk, invoice_label(one)) for one in own.order_by("-pk")]
        if disputed := self.case.invoice:
            fields["invoice"].initial = disputed.corrects_id or disputed.pk

    def proposal(self) -> Proposal:
        given = self.cleaned_data
        return Proposal(
            grant=Deduction(given["invoice"], service_of(given["unit"]), given["amount"])
        )


class NoChangeForm(ProposalForm):
    title = _("No new change")
    recalculates = forms.BooleanField(
        label=_("Issue the corrections for what has already been put right on other pages"),
        required=False,
    )
    issued = forms.TypedMultipleChoiceField(
        label=_("Documents already issued because of this case"),
        help_text=_("The letter lists them, and interest is credited on what was overpaid."),
        widget=forms.CheckboxSelectMultiple,
        coerce=int,
        required=False,
    )

    def prepare(self, fields: dict[str, Any]) -> None:
        documents = list(issued_meanwhile(self.case))
        # An ordinary invoice belongs here only as the one issued in place of a corrected one.
        days = {one.issued for one in documents if one.corrects_id}
        offered = [one for one in documents if one.issued in days]
        fields["issued"].choices = [(one.pk, invoice_label(one)) for one in offered]
        if not offered:
            del fields["issued"]

    def proposal(self) -> Proposal:
        given = self.cleaned_data
        remedy = remedies.Recalculation(self.contract.first_day) if given["recalculates"] else None
        return Proposal(remedy, tuple(sorted(given.get("issued", ()))))


PROPOSAL_FORMS: dict[str, type[ProposalForm]] = {
    "warunki": FactsForm,
    "grupa": PinForm,
    "odczyt": ReadingForm,
    "wodomierz": FaultForm,
    "rozmiar": SizeForm,
    "upust": DeductionForm,
    "inne": NoChangeForm,
}
USUAL_PROPOSAL: dict[str, str] = {
    Kind.READING: "odczyt",
    Kind.METER_TEST: "wodomierz",
    Kind.SAMPLE_TEST: "inne",
}


class VerdictForm(forms.Form):
    extent = forms.ChoiceField(
        label=_("The case is upheld"),
        widget=forms.RadioSelect,
        choices=[
            (State.UPHELD.value, pgettext_lazy("upheld", "in full")),
            (State.PARTLY_UPHELD.value, pgettext_lazy("upheld", "in part")),
        ],
        initial=State.UPHELD.value,
    )
    reasons = LongText(
        label=_("Reasons"),
        required=False,
        help_text=_("In Polish, for the letter. Needed if the case is upheld only in part."),
    )


class RejectionForm(forms.Form):
    prefix = "rejection"
    reasons = LongText(label=_("Reasons for rejecting"), help_text=_("In Polish, for the letter."))
