"""KSeF's API as an httpx transport, so that no test opens a socket."""

import base64
import json
import re
from datetime import datetime, timedelta

import httpx
from cryptography.hazmat.primitives.serialization import Encoding
from django.utils import timezone

from tests.ksef import keys
from tests.ksef.registry import Registry, reference, unseal

TOKEN = "20260101-EC-TAJNY-TOKEN|nip-9990000008|0123456789abcdef"
UPLOAD_HOST, UPLOAD_KEY = "upload.ksef.invalid", "TAJNY-KLUCZ-WYSYLKI"
KEY_ID = keys.sha256(b"the Ministry's key")
STATUSES = {100: "Sesja rozpoczęta", 150: "Trwa przetwarzanie", 440: "Sesja anulowana"}
ROUTES = {
    "keys": "GET /v2/security/public-key-certificates",
    "challenge": "POST /v2/auth/challenge",
    "token_login": "POST /v2/auth/ksef-token",
    "certificate_login": "POST /v2/auth/xades-signature",
    "redeem": "POST /v2/auth/token/redeem",
    "login_status": "GET /v2/auth/([^/]+)",
    "open_batch": "POST /v2/sessions/batch",
    "upload": r"PUT /parts/([^/]+)/(\d+)",
    "close_batch": "POST /v2/sessions/batch/([^/]+)/close",
    "open_online": "POST /v2/sessions/online",
    "send_online": "POST /v2/sessions/online/([^/]+)/invoices",
    "close_online": "POST /v2/sessions/online/([^/]+)/close",
    "status": "GET /v2/sessions/([^/]+)",
    "results": "GET /v2/sessions/([^/]+)/invoices",
    "session_receipt": "GET /v2/sessions/([^/]+)/upo/[^/]+",
    "invoice_receipt": "GET /v2/sessions/([^/]+)/invoices/ksef/([^/]+)/upo",
    "metadata": "POST /v2/invoices/query/metadata",
}
NEEDS = {"open_batch": "InvoiceWrite", "open_online": "InvoiceWrite", "metadata": "InvoiceRead"}
# The most calls in a second, a minute and an hour.
LIMITS = {
    "results": (10, 20, 200),
    "metadata": (8, 16, 20),
    **dict.fromkeys(("status", "session_receipt", "invoice_receipt"), (10, 120, 1200)),
}


def declined(code, description):
    detail = {"exceptionCode": code, "exceptionDescription": description}
    return httpx.Response(400, json={"exception": {"exceptionDetailList": [detail]}})


def too_many(retry_after):
    status = {"code": 429, "description": "Too Many Requests", "details": ["Przekroczono limit"]}
    return httpx.Response(429, json={"status": status}, headers={"Retry-After": retry_after})


def forbidden():
    problem = {"title": "Forbidden", "status": 403, "detail": "Brak wymaganych uprawnień."}
    problem |= {"reasonCode": "missing-permissions", "timestamp": _moment()}
    return httpx.Response(403, json=problem, headers={"Content-Type": "application/problem+json"})


def firewall():
    return httpx.Response(200, html="<html><body>Request Rejected</body></html>")


def _moment(**later):
    return (timezone.now() + timedelta(**later)).isoformat()


def _token(text):
    return {"token": text, "validUntil": _moment(minutes=15)}


class StandIn(Registry, httpx.BaseTransport):
    """`before` and `after` hold, by route, a function to run once around the next such call.

    It may raise, or return a reply to give instead. `watch` is called around every call.
    """

    def __init__(self, open_api=None):
        super().__init__()
        self.open_api, self.checked = open_api, set()
        self.before, self.after, self.watch = {}, {}, lambda route: None
        self.calls, self.hosts, self.secrets = [], set(), [TOKEN, UPLOAD_KEY, keys.PASSWORD]
        self.challenges, self.logins, self.access = {}, {}, {}
        self.down = self.slow = False
        self.session_receipts, self.page_size = True, 1000
        self.permissions, self.warning = {"InvoiceWrite", "InvoiceRead"}, None
        # How many more times a login's status is "in progress".
        self.pending_polls = 0
        # Changes a session's list of results on its way out.
        self.lists = lambda results: results
        # The times of calls by route, once a test sets it to hold the caller to `LIMITS`.
        self.times = None

    def handle_request(self, request):
        request.read()
        line = f"{request.method} {request.url.path}"
        ((route, found),) = [(r, m) for r, one in ROUTES.items() if (m := re.fullmatch(one, line))]
        self.calls.append(route)
        self.hosts.add(request.url.host)
        if self.down:
            raise httpx.ConnectError(f"no route to {request.url}")
        self.watch(route)
        response = self.before.pop(route, lambda: None)() or self._answer(route, request, found)
        self.watch(route)
        response = self.after.pop(route, lambda: None)() or response
        if self.warning:
            response.headers["X-System-Warning"] = self.warning
        if self.open_api and route != "upload":
            self.open_api.check(request, response)
            self.checked.add(route)
        return response

    def catch_up(self):
        """Process the batches that a slow KSeF has been sitting on."""
        self.slow = False
        for session in self.sessions.values():
            if session.code == 150:
                self.process(session)

    def _answer(self, route, request, found):
        arguments = list(found.groups())
        self._keep_to_limits(route)
        if route in NEEDS and NEEDS[route] not in self.permissions:
            return forbidden()
        if request.url.path.startswith("/v2/sessions"):
            assert self._bearer(request) in self.access
            if arguments and arguments[0] not in self.sessions:
                return declined(21173, "Brak sesji o wskazanym numerze referencyjnym.")
            arguments[:1] = [self.sessions[one] for one in arguments[:1]]
        answer = getattr(self, f"_{route}")(request, *arguments)
        return answer if isinstance(answer, httpx.Response) else httpx.Response(200, json=answer)

    def _keep_to_limits(self, route):
        if self.times is not None and route in LIMITS:
            now = timezone.now().timestamp()
            times = self.times.setdefault(route, [])
            times.append(now)
            for most, span in zip(LIMITS[route], (1, 60, 3600), strict=True):
                assert sum(now - one < span for one in times) <= most, (route, span)

    def _bearer(self, request):
        return request.headers["Authorization"].removeprefix("Bearer ")

    def _keys(self, request):
        der = keys.pair("rsa")[1].public_bytes(Encoding.DER)
        key = {"certificate": base64.b64encode(der).decode(), "certificateId": keys.sha256(der)}
        key |= {"publicKeyId": KEY_ID, "validFrom": _moment(days=-1), "validTo": _moment(days=1)}
        return [key | {"usage": [one]} for one in ("KsefTokenEncryption", "SymmetricKeyEncryption")]

    def _challenge(self, request):
        challenge, stamp = reference("CR"), int(timezone.now().timestamp() * 1000)
        self.challenges[challenge] = stamp
        when = {"timestamp": _moment(), "timestampMs": stamp}
        return {"challenge": challenge, "clientIp": "192.0.2.1", **when}

    def _token_login(self, request):
        body = json.loads(request.content)
        assert body["publicKeyId"] == KEY_ID
        expected = f"{TOKEN}|{self.challenges.pop(body['challenge'])}"
        known = unseal(body["encryptedToken"]).decode() == expected
        return self._start_login(known and body["contextIdentifier"]["value"])

    def _certificate_login(self, request):
        _certificate, signed = keys.verify_xades(request.content)
        del self.challenges[signed.findtext("{*}Challenge")]
        return self._start_login(signed.findtext(".//{*}Nip"))

    def _start_login(self, nip):
        number = reference("AU")
        self.logins[f"pending-{number}"] = nip
        self.secrets.append(f"pending-{number}")
        started = {"referenceNumber": number, "authenticationToken": _token(f"pending-{number}")}
        return httpx.Response(202, json=started)

    def _login_status(self, request, number):
        status = {"code": 200, "description": "Uwierzytelnianie zakończone sukcesem"}
        if self._bearer(request) not in self.logins:
            return declined(21304, "Brak uwierzytelnienia.")
        if self.pending_polls:
            self.pending_polls -= 1
            status = {"code": 100, "description": "Uwierzytelnianie w toku"}
        elif not self.logins[self._bearer(request)]:
            status = {
                "code": 450,
                "description": "Błędny token",
                "details": ["Nieprawidłowy token"],
            }
        method = {"category": "Token", "code": "token.ksef", "displayName": "Token KSeF"}
        how = {"authenticationMethod": "Token", "authenticationMethodInfo": method}
        return {"startDate": _moment(), "status": status, **how}

    def _redeem(self, request):
        access, refresh = f"access-{reference('AT')}", f"refresh-{reference('RT')}"
        self.access[access] = self.logins.pop(self._bearer(request))
        assert self.access[access]
        self.secrets += [access, refresh]
        return {"accessToken": _token(access), "refreshToken": _token(refresh)}

    def _open(self, kind, request):
        terms = json.loads(request.content)
        self.production = request.url.host == "api.ksef.mf.gov.pl"
        assert terms["encryption"]["publicKeyId"] == KEY_ID
        return self.open(kind, self.access[self._bearer(request)], terms)

    def _open_batch(self, request):
        session = self._open("SB", request)
        base = f"https://{UPLOAD_HOST}/parts/{session.reference}"
        uploads = [
            {
                "ordinalNumber": part["ordinalNumber"],
                "method": "PUT",
                "url": f"{base}/{part['ordinalNumber']}?sig={UPLOAD_KEY}",
                "headers": {"x-ms-blob-type": "BlockBlob"},
            }
            for part in session.terms["batchFile"]["fileParts"]
        ]
        opened = {"referenceNumber": session.reference, "partUploadRequests": uploads}
        return httpx.Response(201, json=opened)

    def _upload(self, request, session, ordinal):
        assert "Authorization" not in request.headers
        assert request.headers["x-ms-blob-type"] == "BlockBlob"
        self.sessions[session].parts[int(ordinal)] = request.content
        return httpx.Response(201)

    def _close_batch(self, request, session):
        if session.code != 100:
            return declined(21180, "Status sesji nie pozwala na wykonanie operacji.")
        if not session.parts:
            return declined(21205, "Pakiet nie może być pusty.")
        session.code = 150
        if not self.slow:
            self.process(session)
        return httpx.Response(204)

    def _open_online(self, request):
        session = self._open("SO", request)
        opened = {"referenceNumber": session.reference, "validUntil": _moment(hours=12)}
        return httpx.Response(201, json=opened)

    def _send_online(self, request, session):
        body = json.loads(request.content)
        sealed = base64.b64decode(body["encryptedInvoiceContent"])
        xml = session.decrypt(sealed)
        assert (body["invoiceHash"], body["invoiceSize"]) == (keys.sha256(xml), len(xml))
        assert body["encryptedInvoiceHash"] == keys.sha256(sealed)
        result = self.take(session, xml, body["offlineMode"], body.get("hashOfCorrectedInvoice"))
        return httpx.Response(202, json={"referenceNumber": result["referenceNumber"]})

    def _close_online(self, request, session):
        self.finish(session)
        return httpx.Response(204)

    def _status(self, request, session):
        status = {"code": session.code, "description": STATUSES.get(session.code, "Zakończona")}
        answer = {"status": status, "dateCreated": _moment(), "dateUpdated": _moment()}
        if session.results:
            good = sum("ksefNumber" in result for result in session.results)
            answer |= {"invoiceCount": len(session.results), "successfulInvoiceCount": good}
        if session.code == 200 and self.session_receipts:
            page = {"referenceNumber": reference("EU"), "downloadUrl": f"https://{UPLOAD_HOST}/upo"}
            answer["upo"] = {"pages": [page | {"downloadUrlExpirationDate": _moment(days=3)}]}
        return answer

    def _results(self, request, session):
        first = int(request.headers.get("x-continuation-token", 0))
        end = first + min(self.page_size, int(request.url.params["pageSize"]))
        results = self.lists(session.results)
        more = str(end) if end < len(results) else None
        return {"invoices": results[first:end], "continuationToken": more}

    def _metadata(self, request):
        asked = json.loads(request.content)
        days = asked["dateRange"]
        since, until = (datetime.fromisoformat(days[end]) for end in ("from", "to"))
        assert (asked["subjectType"], until - since <= timedelta(days=89)) == ("Subject1", True)
        dated = {"Issue": "issueDate", "Invoicing": "invoicingDate"}[days["dateType"]]
        found = [
            one
            for one in (kept.metadata() for kept in self.kept.values())
            if since <= datetime.fromisoformat(one[dated]).astimezone() <= until
            and all(asked.get(key, one[key]) == one[key] for key in ("ksefNumber", "invoiceNumber"))
        ]
        size = min(self.page_size, int(request.url.params["pageSize"]))
        first = size * int(request.url.params["pageOffset"])
        more = first + size < len(found)
        return {"invoices": found[first : first + size], "hasMore": more, "isTruncated": False}

    def _session_receipt(self, request, session):
        return self._invoice_receipt(request, session, None)

    def _invoice_receipt(self, request, session, number):
        xml = self.receipt(session, number)
        return httpx.Response(200, content=xml, headers={"Content-Type": "application/xml"})
