"""Every call to KSeF. Nothing here writes to the database, and every failure is a `Setback`."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables
from ksef_client import models
from ksef_client.clients.auth import AuthClient
from ksef_client.clients.invoices import InvoicesClient
from ksef_client.clients.security import SecurityClient
from ksef_client.clients.sessions import SessionsClient
from ksef_client.config import KsefClientOptions, KsefEnvironment
from ksef_client.exceptions import KsefHttpError
from ksef_client.http import BaseHttpClient
from ksef_client.services import auth
from ksef_client.services.workflows import BatchSessionWorkflow, OnlineSessionWorkflow
from ksef_client.utils.zip_utils import build_zip

from billing.ksef import certificates, config, pacing, xades
from billing.ksef.errors import Declined, Forbidden, LoginPending, Paced, Setback, Throttled
from billing.ksef.models import Environment
from billing.ksef.replies import Kept, Listing, as_setbacks, kept

# httpx logs each URL in full, and the address for uploading a batch carries its own key.
logging.getLogger("httpx").setLevel(logging.WARNING)

ADDRESSES: dict[str, KsefEnvironment] = {
    Environment.TEST: KsefEnvironment.TEST,
    Environment.DEMO: KsefEnvironment.DEMO,
    Environment.PRODUCTION: KsefEnvironment.PROD,
}
FA3 = models.FormCode(system_code="FA (3)", schema_version="1-0E", value="FA")
PAGE_SIZE = 1000
LISTING_SIZE = 250
# The status code of a login, a session or an invoice. Below it, that is still under way.
SUCCESS = 200
LOGIN_SECONDS = 60

Result = models.SessionInvoiceStatusResponse


def client_options(
    environment: str, on_warning: Callable[[str], None] | None = None
) -> KsefClientOptions:
    return KsefClientOptions(
        base_url=ADDRESSES[environment].value, timeout_seconds=30, system_warning_handler=on_warning
    )


def in_words(status: Any) -> str:
    """KSeF's code, description and details for a session, an invoice or a login, as one text."""
    return " ".join([f"{status.code} {status.description}", *(status.details or ())])[:2000]


@dataclass(frozen=True)
class Session:
    """An open session. `deliver` sends its content."""

    reference: str
    deliver: Callable[[], None]


@dataclass
class Memory:
    """What one connection leaves for the next."""

    pace: pacing.Pace = field(default_factory=pacing.Pace)
    # The reference and token of a login that KSeF is still checking.
    login: tuple[str, str] | None = field(default=None, repr=False)
    warning: str = ""
    may_read: bool = True

    def warn(self, warning: str) -> None:
        self.warning = warning[:1000]


class _Uploader:
    """The library takes 200 for an upload too, but that is the page of KSeF's firewall."""

    def __init__(self, http: BaseHttpClient) -> None:
        self._http = http

    def request(self, *args: Any, **options: Any) -> Any:
        options["expected_status"] = {201}
        return self._http.request(*args, **options)


class Gateway:
    """A logged-in connection to KSeF. Its access token lives in memory only."""

    @sensitive_variables()
    def __init__(
        self, environment: str, nip: str, memory: Memory | None = None, seconds: int | None = None
    ) -> None:
        self.memory = memory or Memory()
        self._pace = self.memory.pace
        self._http = BaseHttpClient(client_options(environment, self.memory.warn))
        self._sessions = SessionsClient(self._http)
        try:
            with as_setbacks():
                self._token = self._log_in(nip, seconds or LOGIN_SECONDS)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._http.close()

    def open_batch(self, invoices: dict[str, bytes], *, offline: bool) -> Session:
        """Open a session for a batch of invoices. KSeF reads none of them until it is closed."""
        with as_setbacks():
            handle = BatchSessionWorkflow(self._sessions, _Uploader(self._http)).open_session(
                archive_bytes=build_zip(invoices), offline_mode=offline, **self._session_arguments
            )
        return Session(handle.reference_number, as_setbacks()(handle.upload_parts))

    def open_technical_correction(self, xml: bytes, replaces_digest: str) -> Session:
        """Open a session to replace a rejected offline invoice. KSeF reads it on delivery."""
        with as_setbacks():
            handle = OnlineSessionWorkflow(self._sessions).open_session(**self._session_arguments)

        @as_setbacks()
        def deliver() -> None:
            handle.send_invoice(xml, offline_mode=True, hash_of_corrected_invoice=replaces_digest)

        return Session(handle.reference_number, deliver)

    def check_may_write(self) -> None:
        """Open a session and close it empty: KSeF's lists of permissions leave out an owner's."""
        with as_setbacks():
            handle = OnlineSessionWorkflow(self._sessions).open_session(**self._session_arguments)
        # Left open, it lapses by itself.
        with suppress(Declined):
            self.close_session(handle.reference_number, interactive=True)

    def close_session(self, reference: str, *, interactive: bool) -> None:
        sessions = self._sessions
        close = sessions.close_online_session if interactive else sessions.close_batch_session
        with as_setbacks():
            close(reference, self._token)

    def status(self, reference: str) -> models.SessionStatusResponse:
        self._pace.take(pacing.SESSIONS)
        with as_setbacks():
            return self._sessions.get_session_status(reference, self._token)

    def results(self, reference: str) -> dict[str, Result]:
        """What became of each invoice of a session, by its digest."""
        found: dict[str, Result] = {}
        more = None
        with as_setbacks():
            while True:
                # A list that has been begun is worth waiting for.
                self._pace.take(pacing.RESULTS, patient=bool(more))
                page = self._sessions.get_session_invoices(
                    reference,
                    page_size=PAGE_SIZE,
                    continuation_token=more,
                    access_token=self._token,
                )
                found |= {str(result.invoice_hash): result for result in page.invoices}
                if not (more := page.continuation_token):
                    return found

    def find(self, issued: date, **number: str) -> list[Kept]:
        """The utility's invoices with a `ksef_number` or an `invoice_number`."""
        # A KSeF number has the day on which KSeF took the invoice, whoever issued it and when.
        with as_setbacks():
            taken = number.get("ksef_number", "")[11:19]
            day = date.fromisoformat(taken) if taken else issued
        noon = datetime(day.year, day.month, day.day, 12, tzinfo=UTC)
        dated, margin = "Invoicing" if taken else "Issue", timedelta(days=2)
        found = self._query(dated, noon - margin, noon + margin, 0, number).invoices
        return [one for one in found if {one.number, one.invoice_number} & set(number.values())]

    def list_taken(self, since: datetime, until: datetime, page: int) -> Listing:
        """A page of the utility's invoices that KSeF took in that time, oldest first."""
        return self._query("Invoicing", since, until, page, {})

    def _query(
        self, dated: str, since: datetime, until: datetime, page: int, number: dict[str, Any]
    ) -> Listing:
        days = models.InvoiceQueryDateRange(
            date_type=models.InvoiceQueryDateType(dated),
            from_=since.isoformat(),
            to=until.isoformat(),
        )
        seller = models.InvoiceQuerySubjectType("Subject1")
        self._pace.take(pacing.METADATA)
        try:
            with as_setbacks():
                found = InvoicesClient(self._http).query_invoice_metadata(
                    models.InvoiceQueryFilters(date_range=days, subject_type=seller, **number),
                    page_offset=page,
                    page_size=LISTING_SIZE,
                    access_token=self._token,
                )
                invoices = [kept(one) for one in found.invoices]
        except Forbidden:
            self.memory.may_read = False
            raise
        except Throttled as throttled:
            # Other programs of the utility share this small limit. Sending has its own.
            self._pace.pause(pacing.METADATA.name, throttled.until)
            raise Paced(str(throttled)) from None
        self.memory.may_read = True
        return Listing(invoices, found.has_more, found.is_truncated)

    def session_receipt(self, reference: str, page: str) -> bytes:
        self._pace.take(pacing.SESSIONS)
        with as_setbacks():
            return self._sessions.get_session_upo(reference, page, access_token=self._token)

    def invoice_receipt(self, reference: str, number: str) -> bytes:
        self._pace.take(pacing.SESSIONS)
        with as_setbacks():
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

    def _log_in(self, nip: str, seconds: int) -> str:
        client = AuthClient(self._http)
        if login := self.memory.login:
            try:
                return self._await_login(client, login, seconds)
            except KsefHttpError as error:
                # Anything else than that KSeF has forgotten it is a reason to ask again later.
                if error.status_code not in (400, 401, 403, 404, 410):
                    raise
                self.memory.login = None
        started = self._prove_identity(client, nip)
        if started is None:
            raise TypeError("empty reply")
        self.memory.login = started.reference_number, started.authentication_token.token
        return self._await_login(client, self.memory.login, seconds)

    def _await_login(self, client: AuthClient, login: tuple[str, str], seconds: int) -> str:
        reference, pending = login
        for _second in range(seconds):
            status = client.get_auth_status(reference, pending).status
            if status.code >= SUCCESS:
                break
            time.sleep(1)
        else:
            raise LoginPending(
                _("KSeF is still checking the login with the certificate's issuer. Try again soon.")
            )
        self.memory.login = None
        if status.code != SUCCESS:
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
            token=config.token(),
            timestamp_ms=challenge.timestamp_ms,
        )
        return client.submit_ksef_token_auth(
            auth.build_ksef_token_auth_request(
                **terms, encrypted_token_base64=encrypted, public_key_id=key.public_key_id
            )
        )
