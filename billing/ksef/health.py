"""What staff and the operator should know about KSeF at a glance."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db.models import Count, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats, schedule
from billing.common.refusal import Refusal
from billing.invoicing.models import Invoice
from billing.ksef import certificates, config, contact, queries, strays, units
from billing.ksef.models import Batch, Environment, Submission
from billing.rating.days import DAY
from billing.rating.due_dates import working_day_from

HANGING_AFTER = timedelta(hours=1)
EXPIRY_WARNING = timedelta(days=30)
MISSED_WITHIN = timedelta(days=30)
WARNING_SHOWN = timedelta(days=14)
LAST_DAY_OF_TOKENS = date(2026, 12, 31)


def send_by(invoice: Invoice) -> date:
    """The deadline for an invoice not sent to KSeF on its day of issue: the next working day."""
    return working_day_from(invoice.issued + DAY)


def notes(submission: Submission, today: date, held: bool) -> list[str]:
    """Sentences for staff on a submission's state. `held` marks one that waits for another."""
    found = [submission.reason] if submission.reason else []
    if submission.state == Submission.State.ACCEPTED and not submission.receipt_id:
        found.append(
            _("The receipt (UPO) has not come yet.")
            if submission.session
            else _("KSeF named no session for it. Get its UPO in the Ministry's application.")
        )
    if submission.state in (Submission.State.ACCEPTED, Submission.State.WITHDRAWN):
        return found
    if not config.configured() or submission.environment != config.environment():
        found.append(_("It was queued for a KSeF environment that is no longer set up."))
    if submission.doubted_at:
        found.append(in_doubt_note())
    if held and submission.invoice.corrects_id:
        found.append(_("It waits for KSeF to accept the document that it corrects."))
    elif held:
        found.append(_("It waits for KSeF to accept the correction of the invoice it replaces."))
    deadline = send_by(submission.invoice)
    late = _("It was due in KSeF by %s.") if deadline < today else _("It is due in KSeF by %s.")
    return [*found, late % formats.day(deadline)]


def in_doubt_note() -> str:
    return _(
        "KSeF may already hold this invoice, so it can't be kept outside or reissued yet. Struga "
        "is finding out, which may need the permission to view invoices (InvoiceRead)."
    )


def unsurveyed_note() -> str:
    return _(
        "A backup was restored. No invoice is sent, kept outside KSeF or reissued until KSeF has "
        "listed those that it took since the backup, or you confirm on the KSeF page that there "
        "were none."
    )


def misdirected_note() -> str:
    return _(
        "Invoices are waiting: this installation has real data, but is set to a trial KSeF. Set "
        "KSEF_ENVIRONMENT to production, or remove it and choose production under KSeF connection."
    )


def counts() -> dict[str, int]:
    """How many submissions are in each state."""
    found = Submission.objects.values_list("state").annotate(Count("pk"))
    return dict.fromkeys(Submission.State.values, 0) | dict(found)


def rejected() -> QuerySet[Submission]:
    return Submission.objects.filter(state=Submission.State.REJECTED)


def delayed(today: date) -> QuerySet[Submission]:
    return Submission.objects.filter(state__in=queries.UNDER_WAY, invoice__issued__lt=today)


def unattended() -> QuerySet[Submission]:
    """Those under way that nothing sends or asks about, as the schedule is off."""
    under_way = queries.in_this_environment().filter(state__in=queries.UNDER_WAY)
    return under_way if config.configured() and not schedule.is_on() else under_way.none()


def hanging(now: datetime) -> QuerySet[Batch]:
    return queries.handed_over().filter(opened_at__lt=now - HANGING_AFTER)


def missed(today: date) -> QuerySet[Invoice]:
    """Invoices that belong in KSeF, but were issued while it was off or set to a trial.

    They are recent ones to buyers with a NIP, corrections of what KSeF has, and those whose PDF
    still waits for the trial.
    """
    recent = Q(issued__gte=today - MISSED_WITHIN, buyer_json__has_key="nip")
    owed = queries.corrections_owed().filter(ksef=None)
    found = Q(recent, ksef=None) | Q(pk__in=owed.values("pk"))
    if config.environment() == Environment.PRODUCTION:
        stuck = Q(ksef__state__in=(*queries.UNDER_WAY, Submission.State.REJECTED))
        tried = stuck | Q(recent, ksef__state=Submission.State.ACCEPTED)
        found |= Q(tried, ksef__environment__in=(Environment.TEST, Environment.DEMO))
    return Invoice.objects.filter(found)


def is_checked() -> bool:
    """Whether the connection check has passed with today's environment and credentials."""
    return config.configured() and contact.current().checked == config.fingerprint()


@dataclass(frozen=True)
class Concern:
    text: str
    urgent: bool


def concerns(now: datetime) -> list[Concern]:
    """What is wrong with the way that KSeF is set up."""
    if not config.configured():
        half_way = config.has_credentials() and not settings.REHEARSAL
        return [Concern(config.why_off(), urgent=True)] if half_way else []
    found = []
    if config.is_misdirected():
        found.append(Concern(misdirected_note(), urgent=True))
    elif settings.PRODUCTION and config.environment() != Environment.PRODUCTION:
        text = _("Invoices go to a trial KSeF and have no legal force. Choose production.")
        found.append(Concern(text, urgent=True))
    found += _about_certificates(now)
    if not config.by_certificate():
        found.append(Concern(token_warning(), timezone.localdate(now) > LAST_DAY_OF_TOKENS))
    if strays.unsurveyed().exists():
        found.append(Concern(unsurveyed_note(), urgent=False))
    last = contact.current()
    if not last.may_read:
        text = _(
            "The login may not view invoices (InvoiceRead). Grant it that permission, or "
            "duplicates and a restored backup can't be checked against KSeF."
        )
        found.append(Concern(text, urgent=False))
    if last.warned_at and now - last.warned_at < WARNING_SHOWN:
        text = _("On %(day)s KSeF warned: %(warning)s") % {
            "day": formats.day(timezone.localdate(last.warned_at)),
            "warning": last.warning,
        }
        found.append(Concern(text, urgent=False))
    for unit in units.mistyped():
        text = _("KSeF will reject the invoices of %s: its internal identifier is mistyped.")
        found.append(Concern(text % unit, urgent=True))
    return found


def token_warning() -> str:
    text = _("The last day of token login is %s. Upload an authentication certificate.")
    return text % formats.day(LAST_DAY_OF_TOKENS)


def _about_certificates(now: datetime) -> list[Concern]:
    found = []
    for setting in (certificates.LOGIN, certificates.OFFLINE):
        try:
            signer = certificates.load(setting, now)
        except Refusal as refusal:
            found.append(Concern(str(refusal), urgent=True))
            continue
        if signer and signer.expires - now < EXPIRY_WARNING:
            text = _("%(certificate)s expires on %(day)s.") % {
                "certificate": certificates.name_of(setting),
                "day": formats.day(timezone.localdate(signer.expires)),
            }
            found.append(Concern(text, urgent=False))
    return found
