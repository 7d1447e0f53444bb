"""What the rest of the system may ask about KSeF."""

from dataclasses import dataclass

from django.db.models import Q, QuerySet

from billing.invoicing.models import Invoice
from billing.ksef.models import Submission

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
    """None for an invoice that doesn't go through KSeF. One query, and never a cached answer."""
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
    """Those whose marks are not ready. A submission's `pk` is its invoice's."""
    return Submission.objects.filter(
        Q(state=State.REJECTED) | Q(state__in=UNDER_WAY, certificate_link="")
    )
