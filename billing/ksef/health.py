"""What staff and the operator should know about KSeF at a glance."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db.models import Count, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.invoicing.models import Invoice
from billing.ksef import certificates, config, queries
from billing.ksef.models import Batch, Environment, Submission
from billing.rating.days import DAY
from billing.rating.due_dates import working_day_from

HANGING_AFTER = timedelta(hours=1)
EXPIRY_WARNING = timedelta(days=30)
MISSED_WITHIN = timedelta(days=30)


def send_by(invoice: Invoice) -> date:
    """The deadline for an invoice not sent to KSeF on its day of issue: the next working day."""
    return working_day_from(invoice.issued + DAY)


def notes(submission: Submission, today: date, held: bool) -> list[str]:
    """Sentences for staff on a submission's state. `held` marks a correction that must wait."""
    found = [submission.reason] if submission.reason else []
    if submission.state == Submission.State.ACCEPTED and not submission.receipt_id:
        found.append(_("The receipt (UPO) has not come yet."))
    if submission.state in (Submission.State.ACCEPTED, Submission.State.WITHDRAWN):
        return found
    if not config.configured() or submission.environment != config.environment():
        found.append(_("It was queued for a KSeF environment that is no longer set up."))
    if held:
        found.append(_("It waits for KSeF to accept the document that it corrects."))
    deadline = send_by(submission.invoice)
    late = _("It was due in KSeF by %s.") if deadline < today else _("It is due in KSeF by %s.")
    return [*found, late % formats.day(deadline)]


def counts() -> dict[str, int]:
    """How many submissions are in each state."""
    found = Submission.objects.values_list("state").annotate(Count("pk"))
    return dict.fromkeys(Submission.State.values, 0) | dict(found)


def rejected() -> QuerySet[Submission]:
    return Submission.objects.filter(state=Submission.State.REJECTED)


def delayed(today: date) -> QuerySet[Submission]:
    return Submission.objects.filter(state__in=queries.UNDER_WAY, invoice__issued__lt=today)


def hanging(now: datetime) -> QuerySet[Batch]:
    return queries.handed_over().filter(opened_at__lt=now - HANGING_AFTER)


def missed(today: date) -> QuerySet[Invoice]:
    """Recent invoices to buyers with a NIP that were never queued, as KSeF was off."""
    return Invoice.objects.filter(
        issued__gte=today - MISSED_WITHIN, buyer_json__has_key="nip", ksef=None
    )


@dataclass(frozen=True)
class Concern:
    text: str
    urgent: bool


def concerns(now: datetime) -> list[Concern]:
    """What is wrong with the way that KSeF is set up."""
    if not config.configured():
        return []
    found = []
    if settings.PRODUCTION and config.environment() != Environment.PRODUCTION:
        text = _("Invoices go to a trial KSeF and have no legal force. Set KSEF_ENVIRONMENT.")
        found.append(Concern(text, urgent=True))
    for setting in (certificates.LOGIN, certificates.OFFLINE):
        try:
            signer = certificates.load(setting, now)
        except Refusal as refusal:
            found.append(Concern(str(refusal), urgent=True))
            continue
        if signer and signer.expires - now < EXPIRY_WARNING:
            text = _("The certificate in %(setting)s expires on %(day)s.") % {
                "setting": setting,
                "day": formats.day(timezone.localdate(signer.expires)),
            }
            found.append(Concern(text, urgent=False))
    return found
