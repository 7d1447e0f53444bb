"""Every call to KSeF. Nothing here touches the database, and every failure is a `Setback`."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import cached_property
from typing import Any

import httpx
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables
from ksef_client import models
from ksef_client.clients.auth import AuthClient
from ksef_client.clients.security import SecurityClient
from ksef_client.clients.sessions import SessionsClient
from ksef_client.config import KsefClientOptions, KsefEnvironment
from ksef_client.exceptions import KsefHttpError
from ksef_client.http import BaseHttpClient
from ksef_client.services import auth
from ksef_client.services.workflows import BatchSessionWorkflow, OnlineSessionWorkflow
from ksef_client.utils.zip_utils import build_zip

from billing.ksef import certificates, xades
from billing.ksef.errors import Declined, Setback, Throttled
from billing.ksef.models import Environment

# httpx logs each URL in full, and the address for uploading a batch carries its own key.
logging.getLogger("httpx").setLevel(logging.WARNING)

ADDRESSES: dict[str, KsefEnvironment] = {
    Environment.TEST: KsefEnvironment.TEST,
    Environment.DEMO: KsefEnvironment.DEMO,
    Environment.PRODUCTION: KsefEnvironment.PROD,
}
FA3 = models.FormCode(system_code="FA (3)", schema_version="1-0E", value="FA")
PAGE_SIZE = 1000
LOGIN_SECONDS = 60
USUAL_WAIT = timedelta(minutes=1)
LONGEST_WAIT = timedelta(days=1)

Result = models.SessionInvoiceStatusResponse


def client_options(environment: str) -> KsefClientOptions:
    return KsefClientOptions(base_url=ADDRESSES[environment].value, timeout_seconds=30)


def in_words(status: Any) -> str:
    """KSeF's code, description and details for a session, an invoice or a login, as one text."""
    return " ".join([f"{status.code} {status.description}", *(status.details or ())])[:2000]


@dataclass(frozen=True)
class Session:
    """An open session. `deliver` sends its content."""

    reference: str
    deliver: Callable[[], None]


class Gateway:
    """A logged-in connection to KSeF. Its tokens live in memory only."""

    @sensitive_variables()
    def __init__(self, environment: str, nip: str) -> None:
        self._http = BaseHttpClient(client_options(environment))
        self._sessions = SessionsClient(self._http)
        try:
            with _as_setbacks():
                self._token = self._log_in(nip)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._http.close()

    def open_batch(self, invoices: dict[str, bytes], *, offline: bool) -> Session:
        """Open a session for a batch of invoices. KSeF reads none of them until it is closed."""
        with _as_setbacks():
            handle = BatchSessionWorkflow(self._sessions, self._http).open_session(
                archive_bytes=build_zip(invoices), offline_mode=offline, **self._session_arguments
            )
        return Session(handle.reference_number, _as_setbacks()(handle.upload_parts))

    def open_technical_correction(self, xml: bytes, replaces_digest: str) -> Session:
        """Open a session to replace a rejected offline invoice. KSeF reads it on delivery."""
        with _as_setbacks():
            handle = OnlineSessionWorkflow(self._sessions).open_session(**self._session_arguments)

        @_as_setbacks()
        def deliver() -> None:
            handle.send_invoice(xml, offline_mode=True, hash_of_corrected_invoice=replaces_digest)

        return Session(handle.reference_number, deliver)

    def close_session(self, reference: str, *, interactive: bool) -> None:
        sessions = self._sessions
        close = sessions.close_online_session if interactive else sessions.close_batch_session
        with _as_setbacks():
            close(reference, self._token)

    def status(self, reference: str) -> models.SessionStatusResponse:
        with _as_setbacks():
            return self._sessions.get_session_status(reference, self._token)

    def results(self, reference: str) -> dict[str, Result]:
        """What became of each invoice of a session, by its digest."""
        found: dict[str, Result] = {}
        more = None
        with _as_setbacks():
            while True:
                page = self._sessions.get_session_invoices(
                    reference,
                    page_size=PAGE_SIZE,
                    continuation_token=more,
                    access_token=self._token,
                )
                found |= {str(result.invoice_hash): result for result in page.invoices}
                if not (more := page.continuation_token):
                    return found

    def session_receipt(self, reference: str, page: str) -> bytes:
        with _as_setbacks():
            return self._sessions.get_session_upo(reference, page, access_token=self._token)

    def invoice_receipt(self, reference: str, number: str) -> bytes:
        with _as_setbacks():
            return self._sessions.get_session_invoice_upo_by_ksef(
                reference, number, access_token=self._token
            )

    @cached_property
    def _session_arguments(self) -> dict[str, Any]:
        key = SecurityClient(self._http).get_public_key_certificate("SymmetricKeyEncryption")
        return {
            "form_code": FA3,
            "public_certificate": key.certificate,
            "public_key_id": key.public_key_id,
            "access_token": self._token,
        }

    def _log_in(self, nip: str) -> str:
        client = AuthClient(self._http)
        started = self._prove_identity(client, nip)
        if started is None:
            raise TypeError("empty reply")
        pending = started.authentication_token.token
        for _second in range(LOGIN_SECONDS):
            status = client.get_auth_status(started.reference_number, pending).status
            if status.code != 100:
                break
            time.sleep(1)
        if status.code != 200:
            raise Setback(_("KSeF refused the login: %s") % in_words(status))
        return client.redeem_token(pending).access_token.token

    def _prove_identity(
        self, client: AuthClient, nip: str
    ) -> models.AuthenticationInitResponse | None:
        signer = certificates.load(certificates.LOGIN, timezone.now())
        challenge = client.get_challenge()
        terms: dict[str, Any] = {
            "challenge": challenge.challenge,
            "context_identifier_type": "Nip",
            "context_identifier_value": nip,
        }
        if signer:
            request = auth.build_auth_token_request_xml(**terms)
            return client.submit_xades_auth_request(xades.sign(request, signer, timezone.now()))
        key = SecurityClient(self._http).get_public_key_certificate("KsefTokenEncryption")
        encrypted = auth.encrypt_ksef_token(
            public_certificate=key.certificate,
            token=settings.KSEF_TOKEN,
            timestamp_ms=challenge.timestamp_ms,
        )
        return client.submit_ksef_token_auth(
            auth.build_ksef_token_auth_request(
                **terms, encrypted_token_base64=encrypted, public_key_id=key.public_key_id
            )
        )


@contextmanager
def _as_setbacks() -> Iterator[None]:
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
    message = " ".join([message, *_error_details(error.problem)])[:2000]
    return Declined(message) if error.status_code in (400, 403, 404) else Setback(message)


def _error_details(problem: object) -> Iterator[str]:
    if isinstance(problem, models.ExceptionResponse) and problem.exception:
        for one in problem.exception.exception_detail_list or ():
            yield f"{one.exception_code} {one.exception_description}"
            yield from one.details or ()
    elif isinstance(problem, models.BadRequestProblemDetails):
        yield from map(in_words, problem.errors)
    elif isinstance(problem, models.ForbiddenProblemDetails):
        yield problem.detail


def _retry_time(header: str, now: datetime) -> datetime:
    """The time that Retry-After names. The library caps it at 5 minutes, but limits are hourly."""
    wait = USUAL_WAIT
    with suppress(ValueError, TypeError, OverflowError):
        if header.strip().isdigit():
            wait = timedelta(seconds=int(header))
        else:
            wait = parsedate_to_datetime(header) - now
    return now + min(wait, LONGEST_WAIT)
