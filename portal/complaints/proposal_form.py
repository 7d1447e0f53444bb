"""What the forms for all ways of upholding a case have in common."""

from functools import cached_property
from typing import Any

from django import forms
from django_stubs_ext import StrOrPromise

from billing.complaints.decisions import Proposal
from billing.complaints.models import Case
from billing.contracts.models import Contract


class ProposalForm(forms.Form):
    title: StrOrPromise
    # Maps a refusal's field to this form's, where their names differ.
    refused_as = {"from": "since", "first_day": "since", "to": "until", "last_day": "until"}

    def __init__(self, case: Case, contract: Contract, data: Any = None) -> None:
        since = case.since or (case.invoice.first_day if case.invoice else case.received)
        super().__init__(data, initial={"since": max(since, contract.starts)})
        self.case, self.contract = case, contract
        self.prepare(self.fields)

    @classmethod
    def suits(cls, case: Case, contract: Contract) -> bool:
        return True

    def prepare(self, fields: dict[str, Any]) -> None:
        """Fill in the choices that depend on the contract."""
        raise NotImplementedError

    def matters(self, name: str) -> bool:
        """Whether a field is shown even while it is empty."""
        return True

    @cached_property
    def in_view(self) -> list[forms.BoundField]:
        return [one for one in self if self.matters(one.name) or one.value() or one.errors]

    @cached_property
    def folded(self) -> list[forms.BoundField]:
        return [field for field in self if field not in self.in_view]

    def proposal(self) -> Proposal:
        raise NotImplementedError
