from dataclasses import dataclass
from typing import Any

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet

from billing.common.roles import Role
from billing.complaints.models import Case, Decision
from billing.contracts.models import Customer
from billing.delivery.invoice_content import totals_of
from billing.invoicing.issuing import Totals
from billing.invoicing.models import Invoice


def clerks() -> QuerySet[User]:
    """The users who can handle a case: active clerks and superusers."""
    able = Q(groups__name=Role.CLERK) | Q(is_superuser=True)
    return User.objects.filter(able, is_active=True, is_staff=True).distinct().order_by("email")


def decision_of(case: Case) -> Decision | None:
    return Decision.objects.filter(case=case).first()


def letters_due() -> QuerySet[Decision]:
    return Decision.objects.filter(letter=None)


def issued_meanwhile(case: Case) -> QuerySet[Invoice]:
    """The contract's invoices issued since the case came, and not part of any decision."""
    documents = case.customer.invoices.filter(contract=case.contract, decisions=None)
    return documents.filter(issued__gte=case.received).order_by("pk")


@dataclass(frozen=True)
class Issued:
    invoice: Invoice
    totals: Totals


def issued_by(decision: Decision) -> list[Issued]:
    """A decision's documents, each with its totals before and after."""
    documents = decision.invoices.select_related("corrects").prefetch_related("lines")
    return [Issued(invoice, totals_of(invoice)) for invoice in documents.order_by("pk")]


def personal_data(customer: Customer) -> list[dict[str, Any]]:
    """A customer's cases as they may see them: with no notes and no names of staff."""
    cases = customer.cases.select_related("contract", "invoice", "decision", "claim").order_by("pk")
    return [_record(case) for case in cases.prefetch_related("messages", "attachments")]


def _record(case: Case) -> dict[str, Any]:
    decision, claim = getattr(case, "decision", None), getattr(case, "claim", None)
    own = ("number", "kind", "state", "description", "since", "received", "deadline", "closed")
    decided = ("day", "outcome", "reasons", "changes", "groups_json", "gross", "interest")
    return {name: getattr(case, name) for name in own} | {
        "contract": case.contract and case.contract.number,
        "invoice": case.invoice and case.invoice.number,
        "claim": claim and {"fact": claim.fact, "value": claim.value},
        "messages": [
            {"from": message.side, "sent": message.created_at, "text": message.text}
            for message in case.messages.all()
        ],
        "attachments": [attachment.name for attachment in case.attachments.all()],
        "decision": decision and {name: getattr(decision, name) for name in decided},
    }
