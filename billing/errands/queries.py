from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet

from billing.complaints.models import OPEN_STATES, Case, Kind
from billing.contracts.models import Contract, Customer
from billing.errands.answers import restored
from billing.errands.declaring import ErrandKind, Question
from billing.errands.models import Errand
from billing.errands.registry import errand_kinds


def errand_of(case: Case) -> Errand | None:
    return Errand.objects.filter(case=case).first() if case.is_errand else None


def kind_of(errand: Errand) -> ErrandKind:
    return errand_kinds()[errand.kind]


def contract_of(errand: Errand) -> Contract:
    # Only a question can be without a contract.
    assert errand.case.contract is not None
    return errand.case.contract


def answers_of(errand: Errand, questions: Iterable[Question]) -> dict[str, Any]:
    """The answers that stand: as the clerk accepted them, or else as they were sent."""
    return restored(questions, errand.accepted_answers if errand.accepted else errand.answers)


def open_cases(kind: ErrandKind, contract: Contract) -> QuerySet[Case]:
    """A contract's open cases of this errand, even those written as free text."""
    same = Q(errand__kind=kind.name)
    if kind.case_kind != Kind.ERRAND:
        same |= Q(kind=kind.case_kind)
    return Case.objects.open().filter(same, contract=contract)


def waiting_errands() -> QuerySet[Errand]:
    """Those that a clerk accepted before they could be carried out."""
    closing = [name for name, kind in errand_kinds().items() if kind.closes]
    accepted = Errand.objects.filter(kind__in=closing, accepted__isnull=False)
    return accepted.filter(case__state__in=OPEN_STATES).select_related("case").order_by("pk")


def personal_data(customer: Customer) -> list[dict[str, Any]]:
    errands = Errand.objects.filter(case__customer=customer).select_related("case").order_by("pk")
    names = ("kind", "answers", "accepted", "accepted_answers")
    return [{"case": x.case.number} | {name: getattr(x, name) for name in names} for x in errands]
