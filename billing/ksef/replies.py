"""The library's replies and errors, in Struga's own terms."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from email.utils import parsedate_to_datetime

import httpx
from django.utils import timezone
from django.utils.translation import gettext as _
from ksef_client import models
from ksef_client.exceptions import KsefHttpError

from billing.ksef.errors import Declined, Forbidden, Setback, Throttled

USUAL_WAIT = timedelta(minutes=1)
LONGEST_WAIT = timedelta(days=1)


@dataclass(frozen=True)
class Kept:
    """An invoice that KSeF holds. `buyer` is a NIP, or a consumer's name."""

    number: str
    digest: str
    invoice_number: str
    buyer: str
    gross: Decimal
    taken_at: datetime
    accepted_at: datetime


@dataclass(frozen=True)
class Listing:
    invoices: list[Kept]
    more: bool
    # KSeF pages through 10,000 at most, and the rest need a later start.
    truncated: bool


def kept(found: models.InvoiceMetadata) -> Kept:
    # The library lets a required field be missing, and no hash must not pass for another hash.
    if not (found.ksef_number and found.invoice_hash and found.invoice_number and found.buyer):
        raise ValueError("incomplete metadata")
    return Kept(
        str(found.ksef_number),
        str(found.invoice_hash),
        found.invoice_number,
        getattr(found.buyer.identifier, "value", "") or found.buyer.name or "",
        Decimal(str(found.gross_amount or 0)),
        datetime.fromisoformat(found.invoicing_date or ""),
        datetime.fromisoformat(found.acquisition_date or ""),
    )


@contextmanager
def as_setbacks() -> Iterator[None]:
    """Replace the library's errors, which may quote a reply or a URL, with a `Setback`."""
    try:
        yield
    except KsefHttpError as error:
        raise _setback(error) from None
    except (TypeError, ValueError, KeyError, httpx.HTTPError) as error:
        raise Setback(_("KSeF's answer could not be used (%s).") % type(error).__name__) from None


def _setback(error: KsefHttpError) -> Setback:
    if not error.status_code:
        return Setback(_("KSeF could not be reached, or didn't answer in time."))
    message = _("KSeF answered HTTP %s.") % error.status_code
    if error.status_code == 429 or error.retry_after_raw:
        return Throttled(message, _retry_time(error.retry_after_raw or "", timezone.now()))
    details = list(_error_details(error.problem))
    message = " ".join([message, *(text for _code, text in details)])[:2000]
    if error.status_code not in (400, 403, 404):
        return Setback(message)
    kind = Forbidden if error.status_code == 403 else Declined
    return kind(message, codes=[code for code, _text in details if code])


def _error_details(problem: object) -> Iterator[tuple[int | None, str]]:
    """Each error's code, and its text."""
    if isinstance(problem, models.ExceptionResponse) and problem.exception:
        for one in problem.exception.exception_detail_list or ():
            yield _detail(one.exception_code, one.exception_description, one.details)
    elif isinstance(problem, models.BadRequestProblemDetails):
        for error in problem.errors:
            yield _detail(error.code, error.description, error.details)
    elif isinstance(problem, models.ForbiddenProblemDetails):
        yield None, problem.detail


def _detail(code: int | None, text: str | None, more: list[str] | None) -> tuple[int | None, str]:
    return code, " ".join([f"{code} {text}", *(more or ())])


def _retry_time(header: str, now: datetime) -> datetime:
    """The time that Retry-After names. The library caps it at 5 minutes, but limits are hourly."""
    wait = USUAL_WAIT
    with suppress(ValueError, TypeError, OverflowError):
        if header.strip().isdigit():
            wait = timedelta(seconds=int(header))
        else:
            wait = parsedate_to_datetime(header) - now
    return now + min(wait, LONGEST_WAIT)
