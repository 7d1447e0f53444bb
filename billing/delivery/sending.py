"""Handing the outbox's e-mails to the mail server."""

import logging
from datetime import date, timedelta
from typing import Self

from django.core.mail import EmailMessage
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from billing.common.links import Page, link_to
from billing.contracts.models import Customer
from billing.contracts.parties import current_utility
from billing.delivery import envelopes, mail_server, outbox, queries
from billing.delivery.emails import compose
from billing.delivery.handover import Connection, Outcome
from billing.delivery.models import Channel, DeliverySettings, Message, Problem, State
from billing.delivery.replies import too_big
from billing.ledger.deferrals import LEAST_TIME_TO_PAY, record_sending

logger = logging.getLogger(__name__)

# An address that is put off this often in a row, and for this long (RFC 5321 §4.5.4.1), counts
# as refused.
MOST_DEFERRALS = 5
LONGEST_DEFERRAL = timedelta(days=5)


class Sender:
    """Sends messages over one connection, which is opened when the first needs it."""

    def __init__(self, connect_timeout: float | None = None) -> None:
        self._connection = Connection(connect_timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._connection.close()

    def send_next(self, messages: QuerySet[Message]) -> bool:
        """E-mail one due message. Returns False if none is due or the server has failed."""
        if mail_server.problem():
            # E-mails wait untouched, but those with no address need no server to go on paper.
            messages = messages.filter(customer__in=Customer.objects.filter(email=""))
        message = outbox.claim(queries.own_emails(messages))
        if message is None:
            return False
        address = _address(message)
        if address != message.email:
            message.deferrals, message.deferred_since = 0, None
            outbox.record(message, email=address)
        enclosed = envelopes.pack(message) if address else []
        outcome = self._attempt(message, address, enclosed)
        if enclosed and _may_go_apart(outcome):
            envelopes.take_out(enclosed)
            enclosed, outcome = [], self._attempt(message, address, [])
        problem, detail = outcome.problem, outcome.detail
        if problem is None:
            _record_sent([message, *enclosed], address, timezone.localdate())
            return True
        logger.warning("Message %s was not sent: %s", message.pk, problem.value)
        expired = problem == Problem.DEFERRED and _deferred_too_long(message)
        if expired or problem in (Problem.REFUSED, Problem.NO_ADDRESS):
            give_up(message, Problem.REFUSED if expired else problem, detail)
        else:
            outbox.try_later(message, problem, detail)
        return problem not in queries.SERVER_PROBLEMS

    def _attempt(self, message: Message, address: str, enclosed: list[Message]) -> Outcome:
        if not address:
            return Outcome(Problem.NO_ADDRESS)
        try:
            email = compose(message, address, enclosed)
        except Exception as error:
            # One message's fault must not stop the others.
            return Outcome(Problem.DOCUMENT, f"{type(error).__name__}: {error}")
        return self._hand_over(email)

    def _hand_over(self, email: EmailMessage) -> Outcome:
        return self._connection.send(email)


def _may_go_apart(outcome: Outcome) -> bool:
    """Whether an e-mail failed for what it held, so that its parts might each get through."""
    refused_as_big = outcome.problem == Problem.REFUSED and too_big(outcome.detail)
    return refused_as_big or outcome.problem == Problem.DOCUMENT


@transaction.atomic
def _record_sent(messages: list[Message], address: str, today: date) -> None:
    changes = {"state": State.SENT, "sent_on": today, "email": address, "problem": "", "detail": ""}
    for message in messages:
        sent = outbox.record(message, **changes)
        if sent and message.invoice and message.invoice.due < today + LEAST_TIME_TO_PAY:
            row = Message.objects.filter(pk=message.pk)
            record_sending(queries.first_sendings(row), today, today)


@transaction.atomic
def give_up(message: Message, problem: Problem, detail: str = "") -> bool:
    """End an e-mail's attempts. An invoice or a formal notice goes on paper instead.

    A letter takes its enclosures along, and staff are shown only the letter as undelivered.
    """
    by_staff = problem == Problem.WITHDRAWN
    changes = {"problem": problem, "detail": detail[:300], "noted": by_staff}
    if not outbox.record(message, state=State.UNDELIVERED, **changes):
        return False
    changes |= {"noted": True, "state": State.UNDELIVERED}
    enclosed = [one for one in envelopes.enclosures(message) if outbox.record(one, **changes)]
    for one in [message, *enclosed]:
        if one.formal and not outbox.copies_of(one).filter(channel=Channel.PAPER).exists():
            outbox.queue_copy(one, Channel.PAPER, one.envelope)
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
    """Whether the deferral that has just come is the last."""
    now = timezone.now()
    old = now - (message.deferred_since or now) >= LONGEST_DEFERRAL
    return old and message.deferrals + 1 >= MOST_DEFERRALS


def _address(message: Message) -> str:
    """Where to send a message. A customer's address is read anew, as staff may have mended it."""
    if message.customer:
        return message.customer.email
    return message.notice.audience if message.notice else ""
