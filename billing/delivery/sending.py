"""Handing the outbox's e-mails to the mail server."""

import logging
import re
import smtplib
from contextlib import suppress
from datetime import date, timedelta
from typing import Self

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from billing.common.links import Page, link_to
from billing.contracts.parties import current_utility
from billing.delivery import outbox, queries
from billing.delivery.emails import compose
from billing.delivery.models import Channel, DeliverySettings, Message, Problem, State
from billing.ledger.deferrals import LEAST_TIME_TO_PAY, record_sending

logger = logging.getLogger(__name__)

# An address that is put off this often, and for this long, counts as refused.
MOST_DEFERRALS = 5
LONGEST_DEFERRAL = timedelta(days=2)
# Replies about us rather than the recipient: closing down, log in first, relaying denied.
SERVER_CODES = (421, 530)
SERVER_WORDS = re.compile(r"relay(ing| access| not)|authenticat", re.IGNORECASE)


class Sender:
    """Sends messages over one connection, which is opened when the first needs it."""

    def __init__(self, connect_timeout: float | None = None) -> None:
        self._connection = get_connection(timeout=connect_timeout)
        self._is_open = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._close()

    def send_next(self, messages: QuerySet[Message]) -> bool:
        """E-mail one due message. Returns False if none is due or the server has failed."""
        message = outbox.claim(messages)
        if message is None:
            return False
        address = _address(message)
        outbox.record(message, email=address)
        problem, detail = self._attempt(message, address) if address else (Problem.NO_ADDRESS, "")
        if problem is None:
            _record_sent(message, timezone.localdate())
            return True
        logger.warning("Message %s was not sent: %s", message.pk, problem.value)
        expired = problem == Problem.DEFERRED and _deferred_too_long(message)
        if expired or problem in (Problem.REFUSED, Problem.NO_ADDRESS):
            give_up(message, Problem.REFUSED if expired else problem, detail)
        else:
            outbox.try_later(message, problem, detail)
        return problem != Problem.SERVER

    def _attempt(self, message: Message, address: str) -> tuple[Problem | None, str]:
        try:
            email = compose(message, address)
        except Exception as error:
            # One message's fault must not stop the others.
            return Problem.DOCUMENT, f"{type(error).__name__}: {error}"
        was_open, outcome = self._is_open, self._hand_over(email)
        if outcome[0] == Problem.SERVER:
            self._close()
            # Many servers hang up after some number of messages, but accept a new connection.
            if was_open:
                return self._hand_over(email)
        return outcome

    def _hand_over(self, email: EmailMessage) -> tuple[Problem | None, str]:
        try:
            self._open()
        except (OSError, ValueError) as error:
            return Problem.SERVER, f"{type(error).__name__}: {error}"
        try:
            self._connection.send_messages([email])
        except smtplib.SMTPRecipientsRefused as error:
            return _by_reply(*next(iter(error.recipients.values())))
        except smtplib.SMTPDataError as error:
            return _by_reply(error.smtp_code, error.smtp_error)
        except OSError as error:
            return Problem.SERVER, f"{type(error).__name__}: {error}"
        except ValueError as error:
            # Django refuses an address that can't be written in a header.
            return Problem.REFUSED, str(error)
        return None, ""

    def _open(self) -> None:
        self._connection.open()
        self._is_open = True
        # Giving up early on a server that has the message would send it twice.
        smtp = getattr(self._connection, "connection", None)
        if isinstance(smtp, smtplib.SMTP) and smtp.sock:
            smtp.sock.settimeout(settings.EMAIL_TIMEOUT)

    def _close(self) -> None:
        self._is_open = False
        with suppress(OSError):
            self._connection.close()


@transaction.atomic
def _record_sent(message: Message, today: date) -> None:
    sent = outbox.record(message, state=State.SENT, sent_on=today, problem="", detail="")
    if sent and message.invoice and message.invoice.due < today + LEAST_TIME_TO_PAY:
        record_sending(queries.first_sendings(Message.objects.filter(pk=message.pk)), today, today)


@transaction.atomic
def give_up(message: Message, problem: Problem, detail: str = "") -> bool:
    """End an e-mail's attempts. An invoice or a formal notice goes on paper instead."""
    by_staff = problem == Problem.WITHDRAWN
    changes = {"problem": problem, "detail": detail[:300], "noted": by_staff}
    if not outbox.record(message, state=State.UNDELIVERED, **changes):
        return False
    if message.formal and not outbox.copies_of(message).filter(channel=Channel.PAPER).exists():
        outbox.queue_copy(message, Channel.PAPER)
    if message.customer and not by_staff:
        _tell_staff()
    return True


def _tell_staff() -> None:
    """E-mail staff about undelivered mail: once a day, as a run can meet hundreds of cases."""
    outbox.queue_for_staff(
        [DeliverySettings.current().staff_email or current_utility().email],
        key=f"undelivered:{timezone.localdate()}",
        subject="Nie wszystkie e-maile dotarły do odbiorców",
        body=(
            "Co najmniej jeden odbiorca nie ma adresu e-mail albo serwer odrzucił jego adres. "
            "Faktury i pisma do tych odbiorców czekają na wydruk.\n\n"
            "Sprawdź listę i popraw adresy. Dziś nie wyślemy kolejnego powiadomienia."
        ),
        link=link_to(Page.OFFICE_UNDELIVERED),
    )


def _deferred_too_long(message: Message) -> bool:
    old = timezone.now() - message.created_at > LONGEST_DEFERRAL
    return old and message.attempts >= MOST_DEFERRALS


def _address(message: Message) -> str:
    """Where to send a message. A customer's address is read anew, as staff may have mended it."""
    if message.customer:
        return message.customer.email
    return message.notice.audience if message.notice else ""


def _by_reply(code: int, reply: bytes | str) -> tuple[Problem, str]:
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    if code in SERVER_CODES or SERVER_WORDS.search(text):
        return Problem.SERVER, f"{code} {text}"
    return Problem.REFUSED if code >= 500 else Problem.DEFERRED, f"{code} {text}"
