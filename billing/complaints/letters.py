"""The decision letter: rendered once, kept, and sent as a formal notice."""

import uuid

from django.core.files.base import ContentFile
from django.db import transaction

from billing.complaints import notices
from billing.complaints.models import Case, Decision, Letter, State
from billing.complaints.queries import issued_by
from billing.complaints.regrouping import groups_of
from billing.complaints.settings import current_settings
from billing.contracts.parties import current_utility
from billing.delivery import envelopes
from billing.delivery.pdf import render_pdf
from billing.invoicing.issuing import request_documents
from billing.payments.models import ReturnedInterest
from billing.payments.overpayments import working_of


def file_name(case: Case) -> str:
    return f"decyzja-{case.number.replace('/', '-')}.pdf"


def letter_of(decision: Decision) -> Letter:
    """A decision's stored letter. If there is none yet, it is rendered and sent now.

    If that fails, its corrections stop waiting for it.
    """
    if letter := Letter.objects.filter(decision=decision).first():
        return letter
    try:
        return _send(decision, _render(decision))
    except Exception:
        _let_corrections_go(decision)
        raise


def _let_corrections_go(decision: Decision) -> None:
    envelope = envelopes.envelope_of(decision.invoices.all())
    if envelope and envelopes.stop_waiting(envelope):
        request_documents()


def _send(decision: Decision, pdf: bytes) -> Letter:
    with transaction.atomic():
        # A worker and a reader may have rendered it at the same time.
        case = Case.objects.select_for_update(no_key=True).get(pk=decision.case_id)
        if letter := Letter.objects.filter(decision=decision).first():
            return letter
        notices.announce(decision, (file_name(case), pdf))
        file = ContentFile(pdf, f"{uuid.uuid4().hex}.pdf")
        return Letter.objects.create(decision=decision, file=file)


def _render(decision: Decision) -> bytes:
    case = decision.case
    returned = ReturnedInterest.objects.filter(correction__decisions=decision, amount__gt=0)
    context = {
        "utility": current_utility(),
        "customer": case.customer,
        "day": decision.day,
        "title": f"Decyzja w sprawie {case.number}",
        "case": case,
        "is_request": case.is_request,
        "decision": decision,
        "groups": groups_of(decision),
        "issued": issued_by(decision),
        "interest": [
            (row, working_of(row)) for row in returned.select_related("correction").order_by("pk")
        ],
        "appeal": "" if decision.outcome == State.UPHELD else current_settings().appeal_text,
    }
    return render_pdf("complaints/letters/decision.html", context)
