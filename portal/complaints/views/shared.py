from typing import Any

from billing.complaints.models import Case
from billing.complaints.queries import decision_of, issued_by


def case_context(case: Case) -> dict[str, Any]:
    """The context shared by the customer's and the clerk's page of a case. No internal notes."""
    decision = decision_of(case)
    return {
        "case": case,
        "filed_with": case.attachments.filter(message=None),
        "thread": case.messages.select_related("created_by").prefetch_related("attachments"),
        "decision": decision,
        "issued": issued_by(decision) if decision else [],
    }
