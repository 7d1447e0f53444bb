"""The clerk's forms for cases. Those of the decision are in `decision_forms.py`."""

from datetime import date
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.common.formats import fold
from billing.complaints.models import FREE_KINDS, Case, Kind, State
from billing.complaints.queries import clerks, letters_due
from billing.complaints.settings import warning_until
from billing.invoicing.models import Invoice
from portal.complaints.claim_forms import ClaimChoice
from portal.complaints.fields import ContractChoice, FormWithFiles, LongText
from portal.ui.forms import DayField
from portal.ui.pickers import ContractField, CustomerField


def _clerk_choices() -> list[tuple[int, str]]:
    return [(clerk.pk, clerk.get_full_name() or clerk.email) for clerk in clerks()]


class QueueFilter(forms.Form):
    q = forms.CharField(label=_("Case, customer or contract"), max_length=100, required=False)
    # Set by the link on a customer's page.
    customer = CustomerField(required=False, widget=forms.HiddenInput)
    state = forms.ChoiceField(
        label=_("State"),
        required=False,
        choices=[
            ("", pgettext_lazy("cases", "all open")),
            ("urgent", pgettext_lazy("cases", "near or past the deadline")),
            *State.choices,
            ("letter_due", pgettext_lazy("cases", "decided, letter not sent")),
            ("all", pgettext_lazy("cases", "all, closed ones too")),
        ],
    )
    kind = forms.ChoiceField(
        label=_("Kind of case"),
        required=False,
        choices=[("", pgettext_lazy("cases", "all")), *Kind.choices],
    )
    owner = forms.ChoiceField(
        label=_("Handled by"),
        required=False,
        choices=lambda: [
            ("", pgettext_lazy("case owner", "anyone")),
            ("me", pgettext_lazy("case owner", "me")),
            ("nobody", pgettext_lazy("case owner", "nobody")),
            *_clerk_choices(),
        ],
    )

    def cases(self, user: User, today: date) -> QuerySet[Case]:
        if not self.is_valid():
            return Case.objects.none()
        asked = self.cleaned_data
        state, owner = asked["state"], asked["owner"]
        by_state = {
            "": Q(closed=None),
            "urgent": Q(closed=None, deadline__lte=warning_until(today)),
            "letter_due": Q(decision__in=letters_due()),
            "all": Q(),
        }
        cases = Case.objects.filter(by_state.get(state, Q(state=state)))
        cases = cases.filter(**{name: asked[name] for name in ("kind", "customer") if asked[name]})
        if owner:
            cases = cases.filter(owner={"me": user.pk, "nobody": None}.get(owner, owner))
        for word in fold(asked["q"]).split():
            cases = cases.filter(
                Q(number__icontains=word)
                | Q(customer__search_text__contains=word)
                | Q(contract__search_text__contains=word)
            )
        return cases.in_queue_order()


class RegisterForm(FormWithFiles):
    customer = CustomerField()
    kind = forms.ChoiceField(label=_("Kind of case"), choices=FREE_KINDS)
    received = DayField(label=_("Day it came"), help_text=_("The deadline runs from this day."))
    contract = ContractField(
        required=False, help_text=_("Needed only if the customer has several contracts.")
    )
    invoice = forms.CharField(label=_("Invoice number"), max_length=24, required=False)
    description = LongText(label=_("What the customer wrote"), help_text=_("They will see this."))
    claim = ClaimChoice()
    since = DayField(label=_("Wrong since"), required=False)

    def clean_invoice(self) -> Invoice | None:
        number = self.cleaned_data["invoice"]
        found = Invoice.objects.filter(number=number.upper()).first()
        if number and not found:
            raise forms.ValidationError(_("There is no invoice %s.") % number)
        return found


class ReplyForm(FormWithFiles):
    REPLY, ASK, ANSWER, LETTER = "reply", "ask", "answer", "letter"

    purpose = forms.ChoiceField(label=_("This message"), widget=forms.RadioSelect)
    text = LongText(label=_("Text that the customer will see"))

    def __init__(self, case: Case, data: Any = None, files: Any = None) -> None:
        super().__init__(data, files, prefix="reply")
        purposes = [
            (self.ANSWER, _("answers the question and closes the case")),
            (self.REPLY, _("is a reply, and the case stays open")),
            (self.ASK, _("asks for more documents")),
            (self.LETTER, _("came from the customer, by letter or in person")),
        ][0 if case.is_question else 1 :]
        purpose: Any = self.fields["purpose"]
        purpose.choices, purpose.initial = purposes, purposes[0][0]


class NoteForm(forms.Form):
    prefix = "note"
    text = LongText(rows=3, label=_("New note"))


class HandlingForm(forms.Form):
    owner = forms.TypedChoiceField(
        label=_("Handled by"),
        required=False,
        coerce=lambda pk: User.objects.get(pk=pk),
        empty_value=None,
        choices=lambda: [("", pgettext_lazy("case owner", "nobody")), *_clerk_choices()],
    )
    kind = forms.ChoiceField(label=_("Kind of case"), choices=FREE_KINDS)
    contract = ContractChoice()

    def __init__(self, case: Case, data: Any = None, files: Any = None) -> None:
        initial = {"owner": case.owner_id, "kind": case.kind, "contract": case.contract_id}
        super().__init__(data, files, prefix="handling", initial=initial)
        contract: Any = self.fields["contract"]
        contract.queryset = case.customer.contracts.all()
        if case.is_errand:
            kind: Any = self.fields["kind"]
            kind.choices = [(case.kind, case.title)]
            kind.disabled = contract.disabled = True
