"""What the rest of the system may ask about KSeF."""

from dataclasses import dataclass

from django.db.models import Q, QuerySet

from billing.invoicing.models import Invoice
from billing.ksef import config
from billing.ksef.models import Batch, Submission

State = Submission.State
UNDER_WAY = (State.WAITING, State.SENT)


@dataclass(frozen=True)
class Marks:
    """What an invoice's PDF carries. `qr_links` are (label, url), each label under its code.

    `number` is empty while an invoice that is ready on its offline codes awaits it.
    """

    ready: bool
    number: str = ""
    qr_links: tuple[tuple[str, str], ...] = ()


def marks_for(invoice: Invoice) -> Marks | None:
    """The KSeF number and QR links for a PDF, or None outside KSeF. One query, never cached."""
    submission = Submission.objects.filter(pk=invoice.pk).first()
    return marks_of(submission) if submission else None


def marks_of(submission: Submission) -> Marks | None:
    if submission.state == State.WITHDRAWN:
        return None
    on_offline_codes = submission.state in UNDER_WAY and submission.certificate_link
    if not (submission.state == State.ACCEPTED or on_offline_codes):
        return Marks(ready=False)
    # The two words are the Ministry's, and are not translated.
    links = [(submission.number or "OFFLINE", submission.invoice_link)]
    if submission.certificate_link:
        links.append(("CERTYFIKAT", submission.certificate_link))
    return Marks(True, submission.number, tuple(links))


def without_marks() -> QuerySet[Submission]:
    """Submissions that have no QR codes for their PDF yet. A submission's `pk` is its invoice's."""
    return Submission.objects.filter(
        Q(state=State.REJECTED) | Q(state__in=UNDER_WAY, certificate_link="")
    )


def in_this_environment() -> QuerySet[Submission]:
    """Submissions for the configured environment. Those for another are never sent unasked."""
    return Submission.objects.filter(environment=config.environment())


def _after_unsettled(document: str) -> Q:
    prefix = f"invoice__{document}__ksef__"
    unsettled = (*UNDER_WAY, State.REJECTED)
    return Q(**{f"{prefix}state__in": unsettled, f"{prefix}environment": config.environment()})


def held_corrections() -> QuerySet[Submission]:
    """Corrections that wait for their original's number, or for an earlier correction's."""
    unwritten = in_this_environment().filter(state=State.WAITING, xml="")
    return unwritten.filter(_after_unsettled("corrects") | _after_unsettled("previous"))


def to_write() -> QuerySet[Submission]:
    unwritten = in_this_environment().filter(state=State.WAITING, xml="")
    return unwritten.exclude(pk__in=held_corrections().values("pk"))


def to_send() -> QuerySet[Submission]:
    return in_this_environment().filter(state=State.WAITING).exclude(xml="")


def handed_over() -> QuerySet[Batch]:
    batches = Batch.objects.filter(environment=config.environment())
    return batches.filter(state=Batch.State.HANDED_OVER).order_by("pk")


def without_receipt() -> QuerySet[Submission]:
    return in_this_environment().filter(state=State.ACCEPTED, receipt=None)


def has_calls_to_make() -> bool:
    return to_send().exists() or handed_over().exists() or without_receipt().exists()
