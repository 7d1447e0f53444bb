"""Handing one e-mail to the mail server, and saying how that ended."""

import re
import smtplib
import socket
import ssl
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.core.mail.message import sanitize_address
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.delivery import mail_server, replies, smtp
from billing.delivery.headers import one_line
from billing.delivery.models import Problem

LONGEST_DETAIL = 300
# A page that sends by itself waits this long for the server to answer and take the login.
PAGE_CONNECT_SECONDS: float = 10
_ABOUT_THE_CONNECTION = re.compile(r"^421|connection|session", re.IGNORECASE)
# Where a customer's addresses were refused differently, the most hopeful answer decides.
_HOPEFUL_FIRST: list[Problem | None] = [Problem.SERVER, Problem.DEFERRED, Problem.REFUSED]


@dataclass(frozen=True)
class Outcome:
    """No `problem` means that it was taken. `detail` quotes the server, and `advice` explains."""

    problem: Problem | None
    detail: str = ""
    advice: str = ""


class Connection:
    """A connection to the mail server, which is opened when the first e-mail needs it."""

    def __init__(self, connect_timeout: float | None = None) -> None:
        self._timeout = connect_timeout
        self._backend: BaseEmailBackend | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def send(self, email: EmailMessage) -> Outcome:
        was_open, outcome = self._backend is not None, self._try(email)
        # Many servers hang up after some number of messages, but accept a new connection.
        hung_up = outcome.problem == Problem.SERVER and _ABOUT_THE_CONNECTION.search(outcome.detail)
        return self._try(email) if was_open and hung_up else outcome

    def close(self) -> None:
        backend, self._backend = self._backend, None
        if backend:
            with suppress(OSError):
                backend.close()

    def _try(self, email: EmailMessage) -> Outcome:
        try:
            for address in email.recipients():
                sanitize_address(address, "utf-8")
        except ValueError as error:
            return Outcome(Problem.REFUSED, str(error)[:LONGEST_DETAIL], _advice(Problem.REFUSED))
        try:
            if self._backend is None:
                self._backend = mail_server.backend(self._timeout)
                self._backend.open()
            email.connection = self._backend
            email.send()
        except Refusal as refusal:
            return Outcome(Problem.SERVER, advice=str(refusal))
        except (OSError, ValueError) as error:
            outcome = _failure(error)
            if outcome.problem in (Problem.SERVER, Problem.UNCONFIRMED):
                self.close()
            return outcome
        reply = self._backend.last_reply if isinstance(self._backend, smtp.EmailBackend) else None
        return Outcome(None, _quoted(*reply) if reply else "")


def send_now(email: EmailMessage) -> Outcome:
    """Send past the outbox, for somebody who is waiting at a page. Nothing is tried again."""
    with Connection(PAGE_CONNECT_SECONDS) as connection:
        return connection.send(email)


def _failure(error: Exception) -> Outcome:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        refusals = [_refusal(*reply, at_recipient=True) for reply in error.recipients.values()]
        return min(refusals, key=lambda refusal: _HOPEFUL_FIRST.index(refusal.problem))
    if isinstance(error, smtplib.SMTPDataError):
        return _refusal(error.smtp_code, error.smtp_error, at_recipient=False)
    if isinstance(error, smtplib.SMTPResponseException):
        detail = _quoted(error.smtp_code, error.smtp_error)
    elif isinstance(error, UnicodeError):
        # Its text would quote a letter of the password.
        detail = type(error).__name__
    else:
        detail = f"{type(error).__name__}: {error}"[:LONGEST_DETAIL]
    if isinstance(error, smtp.Unconfirmed):
        return Outcome(Problem.UNCONFIRMED, detail, _advice(Problem.UNCONFIRMED))
    return Outcome(Problem.SERVER, detail, _cause(error))


def _refusal(code: int, reply: bytes | str, *, at_recipient: bool) -> Outcome:
    problem = replies.judge(code, _text(reply), at_recipient=at_recipient)
    return Outcome(problem, _quoted(code, reply), _advice(problem))


def _text(reply: bytes | str) -> str:
    return one_line(reply.decode(errors="replace") if isinstance(reply, bytes) else reply)


def _quoted(code: int, reply: bytes | str) -> str:
    return f"{code} {_text(reply)}"[:LONGEST_DETAIL]


def _advice(problem: Problem) -> str:
    if problem == Problem.REFUSED:
        return _("The server refused the recipient's address. Check it, or try another.")
    if problem == Problem.DEFERRED:
        return _("The server put this message off. Try again in a few minutes.")
    if problem == Problem.UNCONFIRMED:
        return _("The server got the message but did not confirm it. See whether it arrives.")
    return _(
        "The server won't send our mail: it may want a login, not allow this sender, or have "
        "reached a limit. Show its reply to your mail provider."
    )


def _cause(error: Exception) -> str:
    if isinstance(error, socket.gaierror):
        return _("No server of that name was found. Check the server's name.")
    if isinstance(error, ssl.SSLCertVerificationError):
        return _(
            "The server's certificate is not trusted, has expired or is for another name. Use the "
            "server's name exactly as your mail provider gives it."
        )
    if isinstance(error, ssl.SSLError):
        return _("An encrypted connection could not be made. Check the port and the encryption.")
    if isinstance(error, smtplib.SMTPNotSupportedError):
        return _("The server doesn't offer this encryption, or logging in without it. Try another.")
    if isinstance(error, smtplib.SMTPAuthenticationError | UnicodeError):
        return _(
            "The user name or the password was not accepted. Some providers want a separate "
            "password for applications."
        )
    if isinstance(error, smtplib.SMTPSenderRefused):
        return _(
            "The server refused the sender. Check that the user name is given, and that this user "
            "may send from that address."
        )
    if isinstance(error, smtplib.SMTPResponseException):
        return _advice(Problem.SERVER)
    return _(
        "The server did not answer. Check its name, the port and the encryption, and that no "
        "firewall is in the way."
    )
