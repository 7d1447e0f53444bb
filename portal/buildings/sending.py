"""What the grid and the file share: the login's meters, and sending their readings."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from allauth.core import ratelimit
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.parties import current_utility
from billing.contracts.searching import contracts_found
from billing.metering.many_readings import Batch, send_readings
from billing.metering.models import Installation, Reading
from billing.metering.queries import meters_to_read
from billing.metering.self_reading import Sent
from portal.accounts import authorship
from portal.accounts.access import contracts_reached, user_of


def own_meters(request: HttpRequest, today: date, query: str = "") -> list[Installation]:
    contracts = contracts_found(contracts_reached(request.user), query)
    return meters_to_read(contracts, today, current_utility().window_days)


def count_attempt(request: HttpRequest) -> None:
    """A `Refusal`, not the usual error page, so that what was typed stays."""
    if not ratelimit.consume(request, action="send_readings"):
        raise Refusal(_("Too many attempts: 60 an hour and 200 a day are allowed. Try later."))


def send(request: HttpRequest, sent: Sequence[Sent], today: date, *, dry_run: bool) -> Batch:
    may_replace = partial(authorship.refuse_replacing, user_of(request))
    return send_readings(sent, today, may_replace, dry_run=dry_run)


def to_receipt(request: HttpRequest, batch: Batch) -> HttpResponse:
    """Say what was saved, and lead to the page on which just those can be withdrawn."""
    ids = [reading.pk for reading in batch.new]
    waiting = sum(reading.state == Reading.State.PENDING for reading in batch.new)
    parts = [_("Readings saved: %s.") % len(ids)]
    if waiting:
        parts.append(_("Unusual ones among them, which our staff will review: %s.") % waiting)
    if known := len(batch.results) - len(ids):
        parts.append(_("Already on record, and left as they were: %s.") % known)
    messages.success(request, " ".join(parts))
    just_those = f"?od={min(ids)}&do={max(ids)}" if ids else ""
    return redirect(reverse("buildings-readings-sent") + just_those)
