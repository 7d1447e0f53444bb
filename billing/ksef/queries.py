"""What the rest of the system may ask about KSeF."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.invoicing.models import Invoice, InvoiceLine, Side
from billing.ksef import config
from billing.ksef.models import Batch, Gap, Submission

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


def to_zero() -> Q:
    """For filtering corrections: those that leave nothing of their invoice."""
    return ~Q(Exists(InvoiceLine.objects.filter(invoice=OuterRef("pk"), side=Side.AFTER)))


def corrections_owed() -> QuerySet[Invoice]:
    """Corrections that KSeF lacks, of invoices that it has or may yet get."""
    may_be_there = Q(corrects__ksef__state__in=(*UNDER_WAY, State.ACCEPTED)) | Q(
        corrects__ksef__doubted_at__isnull=False
    )
    environment = config.environment()
    return (
        Invoice.objects.filter(may_be_there, corrects__ksef__environment=environment)
        .exclude(ksef__state=State.ACCEPTED, ksef__environment=environment)
        .exclude(Q(ksef__state=State.WITHDRAWN) & ~to_zero())
        # One that stays outside has a number only if KSeF has a substitute for it.
        .exclude(ksef__state=State.WITHDRAWN, ksef__number__gt="")
    )


def held_replacements() -> QuerySet[Submission]:
    """Invoices for days that KSeF has on another invoice, until it has that one's correction."""
    owed = corrections_owed()
    if not owed.exists():
        return Submission.objects.none()
    owed = owed.filter(
        pk__lt=OuterRef("pk"),
        contract=OuterRef("invoice__contract"),
        corrects__first_day__lte=OuterRef("invoice__last_day"),
        corrects__last_day__gte=OuterRef("invoice__first_day"),
    )
    unwritten = in_this_environment().filter(state=State.WAITING, xml="")
    return unwritten.filter(Exists(owed), invoice__corrects=None)


def held_among(invoices: Sequence[Invoice]) -> set[int]:
    """The ids of those that wait for KSeF to accept another document first."""
    held = held_corrections(), held_replacements()
    return {
        pk for some in held for pk in some.filter(invoice__in=invoices).values_list("pk", flat=True)
    }


def to_write() -> QuerySet[Submission]:
    unwritten = in_this_environment().filter(state=State.WAITING, xml="")
    # Most rounds have nothing to write, and are spared the two large queries.
    if not unwritten.exists():
        return unwritten
    unwritten = unwritten.exclude(pk__in=held_corrections().values("pk"))
    return unwritten.exclude(pk__in=held_replacements().values("pk"))


def to_send() -> QuerySet[Submission]:
    return in_this_environment().filter(state=State.WAITING).exclude(xml="")


def handed_over() -> QuerySet[Batch]:
    batches = Batch.objects.filter(environment=config.environment())
    return batches.filter(state=Batch.State.HANDED_OVER).order_by("pk")


def unanswered_batches(since: datetime) -> QuerySet[Batch]:
    batches = Batch.objects.filter(environment=config.environment(), unanswered=True)
    return batches.filter(opened_at__gte=since).order_by("-pk")


def duplicates() -> QuerySet[Submission]:
    """Submissions that KSeF called duplicates, and that are not yet compared with the originals."""
    return in_this_environment().filter(state=State.SENT).exclude(duplicate_of="")


def rejected_in_doubt() -> QuerySet[Submission]:
    return in_this_environment().filter(state=State.REJECTED).exclude(doubted_at=None)


def in_doubt() -> QuerySet[Submission]:
    """Those that only a look-up in KSeF can move on."""
    return duplicates() | rejected_in_doubt()


def without_receipt() -> QuerySet[Submission]:
    """Those whose receipt can be asked for, which takes the session that KSeF took them in."""
    return in_this_environment().filter(state=State.ACCEPTED, receipt=None).exclude(session="")


def has_calls_to_make() -> bool:
    due = to_send(), handed_over(), in_doubt(), without_receipt(), Gap.objects.filter(closed=False)
    return any(some.exists() for some in due)
