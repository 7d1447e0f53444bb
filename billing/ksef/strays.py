"""Invoices that reached KSeF after a backup was made, and were lost when it was restored.

Billing would issue those sales again, perhaps under other numbers, and KSeF would take them. So
after a restore nothing is sent until KSeF has listed what it took meanwhile.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.invoicing.models import Invoice
from billing.ksef import config
from billing.ksef.elements import one_line
from billing.ksef.models import Gap, Stray, Submission

if TYPE_CHECKING:
    from billing.ksef.gateway import Gateway
    from billing.ksef.replies import Kept

State = Submission.State

# A backup is dated when it is finished, and its tables were read before its files.
BACKUP_TAKES = timedelta(hours=3)
# KSeF lists three months at a time.
LONGEST_SPAN = timedelta(days=80)


def note_restore(backed_up: datetime, now: datetime) -> None:
    if config.has_credentials() or config.is_needed() or Submission.objects.exists():
        Gap.objects.create(since=backed_up - BACKUP_TAKES, until=now)


def unsurveyed() -> QuerySet[Gap]:
    return Gap.objects.filter(closed=False).order_by("pk")


def survey(gateway: "Gateway") -> None:
    """List what KSeF took in each gap. It saves its place, as KSeF gives 20 pages an hour."""
    while gap := unsurveyed().first():
        end = min(gap.until, gap.since + LONGEST_SPAN)
        listing = gateway.list_taken(gap.since, end, gap.page)
        if not listing.more:
            gap.since, gap.page, gap.closed = end, 0, end == gap.until
        elif listing.truncated and listing.invoices:
            gap.since, gap.page = listing.invoices[-1].taken_at, 0
        else:
            gap.page += 1
        with transaction.atomic():
            _keep_unknown(listing.invoices)
            gap.save()


def _keep_unknown(found: list["Kept"]) -> None:
    ours = Submission.objects.filter(number__in=[kept.number for kept in found])
    known, environment = set(ours.values_list("number", flat=True)), config.environment()
    strays = [
        Stray(
            environment=environment,
            number=kept.number,
            digest=kept.digest,
            accepted_at=kept.accepted_at,
            invoice_number=kept.invoice_number,
            buyer=kept.buyer,
            gross=kept.gross,
        )
        for kept in found
        if kept.number not in known
    ]
    Stray.objects.bulk_create(strays, ignore_conflicts=True)
    # Whatever the backup says of these, KSeF has them. Sent again, they get number and receipt.
    unsent = (State.WAITING, State.REJECTED, State.WITHDRAWN)
    Submission.objects.filter(
        environment=environment, state__in=unsent, digest__in=[one.digest for one in strays]
    ).update(state=State.WAITING, reason="", attempts=0, doubted_at=timezone.now())


def unmatched() -> QuerySet[Stray]:
    """Those that have not turned out to be an invoice that is here after all."""
    numbers = Submission.objects.exclude(number="").values("number")
    return Stray.objects.filter(environment=config.environment()).exclude(number__in=numbers)


def unsettled() -> QuerySet[Stray]:
    return unmatched().filter(settled=False)


def same_sale_as(invoices: Iterable[Invoice], strays: QuerySet[Stray]) -> dict[int, Stray]:
    """For each invoice's id, a stray that may be the same sale: its buyer's, in its series."""
    by_buyer = defaultdict(list)
    for stray in strays:
        by_buyer[stray.buyer].append(stray)
    return {
        invoice.pk: stray
        for invoice in (invoices if by_buyer else ())
        for stray in by_buyer.get(invoice.buyer.nip or one_line(invoice.buyer.name, 512), ())
        if _series(stray.invoice_number) == _series(invoice.number)
    }


def _series(number: str) -> str:
    return re.sub(r"[0-9]+", "0", number)


def warning(stray: Stray) -> str:
    return _(
        "KSeF holds this buyer's invoice %(invoice)s (%(number)s), which the restored backup "
        "lacks. If it is the same sale, keep this invoice outside KSeF. If not, mark that one as "
        "settled on the KSeF page and try again."
    ) % {"invoice": stray.invoice_number, "number": stray.number}


def hold_back(group: list[Submission]) -> list[Submission]:
    """Reject for staff those that may repeat a stray's sale, and return the rest.

    The very file that KSeF holds may go, and comes back with its first number.
    """
    strays = unsettled()
    digests = set(strays.values_list("digest", flat=True))
    if not digests:
        return group
    others = Invoice.objects.filter(pk__in=[one.pk for one in group if one.digest not in digests])
    # A stray that is on its way again, byte for byte, is no reason to hold the buyer's others.
    again = Submission.objects.filter(state__in=(State.WAITING, State.SENT))
    suspects = same_sale_as(others, strays.exclude(digest__in=again.values("digest")))
    for pk, stray in suspects.items():
        Submission.objects.filter(pk=pk, state=State.WAITING).update(
            state=State.REJECTED, reason=warning(stray)
        )
    return [one for one in group if one.pk not in suspects]
