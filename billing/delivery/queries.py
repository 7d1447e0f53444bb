from datetime import date, datetime, timedelta

from django.db.models import (
    BooleanField,
    Count,
    Exists,
    ExpressionWrapper,
    Min,
    OuterRef,
    Q,
    QuerySet,
)
from django.utils import timezone

from billing.contracts.models import ContractFacts, Customer
from billing.delivery.models import (
    LEAST_TIME_TO_PAY,
    Batch,
    Channel,
    Envelope,
    Message,
    Problem,
    State,
)
from billing.ksef.queries import without_marks

# A run's PDFs take an hour or two, so only after this long has something been left behind.
LATE_AFTER = timedelta(hours=12)
# After the mail server has failed, pages don't wait for it again for this long.
SERVER_REST = timedelta(minutes=5)
# And the whole queue pauses for this long, as a server that limits our rate asks.
QUEUE_PAUSE = timedelta(minutes=1)
SERVER_PROBLEMS = (Problem.SERVER, Problem.UNCONFIRMED)
# An invoice whose own e-mail has been tried may have arrived, so no letter takes it along.
ENCLOSABLE = Q(invoice__isnull=False, attempts=0)


def channel_of(customer: Customer, on: date) -> Channel:
    """E-mail if the customer has an address and takes all their invoices that way."""
    facts = ContractFacts.objects.filter(contract__customer=customer, valid_from__lte=on)
    rows = facts.order_by("valid_from").values_list("contract", "contract__last_day", "delivery")
    latest = {contract: (last_day, delivery) for contract, last_day, delivery in rows}.values()
    running = {delivery for last_day, delivery in latest if not last_day or last_day >= on}
    chosen = running or {delivery for _last_day, delivery in latest}
    return Channel.EMAIL if customer.email and chosen == {"electronic"} else Channel.PAPER


def unsent() -> QuerySet[Message]:
    """Messages not sent yet. They are few, and have a partial index."""
    return Message.objects.filter(sent_on__isnull=True)


def preparing() -> QuerySet[Message]:
    return unsent().filter(state=State.PREPARING)


def to_render() -> QuerySet[Message]:
    return preparing().exclude(_lacks_marks())


def waiting_for_ksef() -> QuerySet[Message]:
    return preparing().filter(_lacks_marks())


def _lacks_marks() -> Q:
    return Q(Exists(without_marks().filter(pk=OuterRef("invoice"))))


def to_send() -> QuerySet[Message]:
    return unsent().filter(state=State.READY, channel=Channel.EMAIL)


def to_print() -> QuerySet[Message]:
    return _ready_letters().exclude(envelope__in=incomplete_envelopes())


def _ready_letters() -> QuerySet[Message]:
    return unsent().filter(state=State.READY, channel=Channel.PAPER)


def incomplete_envelopes() -> QuerySet[Envelope]:
    """Envelopes that wait for their letter or for a PDF. None waits for a PDF that has failed."""
    return _envelopes_awaiting(preparing().filter(problem=""))


def _envelopes_awaiting(parts: QuerySet[Message]) -> QuerySet[Envelope]:
    letter = Message.objects.filter(envelope=OuterRef("pk"), notice__isnull=False)
    lacking = ~Exists(letter) | Exists(parts.filter(envelope=OuterRef("pk")))
    return Envelope.objects.filter(lacking, waits_until__gt=timezone.now())


def own_emails(messages: QuerySet[Message]) -> QuerySet[Message]:
    """Leave out what waits for the rest of its envelope, or will go in its letter's e-mail."""
    letters = to_send().filter(envelope__isnull=False, notice__isnull=False)
    enclosed = ENCLOSABLE & Q(envelope__in=letters.values("envelope"))
    return messages.exclude(envelope__in=incomplete_envelopes()).exclude(enclosed)


def count_envelopes(letters: QuerySet[Message]) -> int:
    """How many items these messages make for the post."""
    counts = letters.aggregate(
        alone=Count("pk", filter=Q(envelope=None)), shared=Count("envelope", distinct=True)
    )
    return int(counts["alone"] + counts["shared"])


def letters_to_render() -> QuerySet[Message]:
    return to_render().filter(channel=Channel.PAPER)


def to_post() -> QuerySet[Message]:
    """The letters that the next print run will take, rendered or not."""
    letters = _ready_letters() | letters_to_render()
    return letters.exclude(envelope__in=_envelopes_awaiting(waiting_for_ksef()))


def held_for_envelopes() -> QuerySet[Message]:
    """What the next print run will leave, as its envelope lacks the letter or waits for KSeF."""
    held = _envelopes_awaiting(waiting_for_ksef())
    return unsent().filter(channel=Channel.PAPER, batch=None, envelope__in=held)


def under_way() -> QuerySet[Message]:
    return preparing() | to_send()


def with_ksef_wait(messages: QuerySet[Message]) -> QuerySet[Message]:
    waits = ExpressionWrapper(Q(state=State.PREPARING) & _lacks_marks(), BooleanField())
    return messages.annotate(waits_for_ksef=waits)


def post_by(letters: QuerySet[Message]) -> date | None:
    """The last day of posting that leaves every invoice among these letters 14 days to pay."""
    due = _asking_for_money(letters).aggregate(due=Min("invoice__due"))["due"]
    return due - LEAST_TIME_TO_PAY if due else None


def short_of_time(letters: QuerySet[Message], posted_on: date) -> QuerySet[Message]:
    return _asking_for_money(letters).filter(invoice__due__lt=posted_on + LEAST_TIME_TO_PAY)


def _asking_for_money(letters: QuerySet[Message]) -> QuerySet[Message]:
    """Invoices with an amount to pay, less copies, whose time to pay ran from the first sending."""
    return _originals(letters).filter(to_pay__gt=0)


def first_sendings(messages: QuerySet[Message]) -> list[int]:
    """The ledger entries of the invoices whose time to pay runs from one of these messages."""
    return list(_originals(messages).values_list("invoice__entry", flat=True))


def _originals(messages: QuerySet[Message]) -> QuerySet[Message]:
    """Invoices, less copies. A letter sent in place of an undelivered e-mail is no copy."""
    earlier = Message.objects.filter(invoice=OuterRef("invoice"), pk__lt=OuterRef("pk"))
    copied = Exists(earlier.exclude(state=State.UNDELIVERED))
    return messages.filter(invoice__isnull=False).exclude(copied)


def stuck(now: datetime) -> QuerySet[Message]:
    """Messages that have failed and will be tried again, or have waited for too long."""
    return under_way().filter(~Q(problem="") | Q(created_at__lt=now - LATE_AFTER))


def undelivered() -> QuerySet[Message]:
    """E-mails that were given up on, and that staff have not yet looked into."""
    return unsent().filter(state=State.UNDELIVERED, noted=False)


def unposted() -> QuerySet[Batch]:
    return Batch.objects.filter(posted_on=None)


def failed_by_server() -> QuerySet[Message]:
    return to_send().filter(problem__in=SERVER_PROBLEMS)


def server_failed_lately(now: datetime) -> bool:
    return failed_by_server().filter(tried_at__gt=now - SERVER_REST).exists()


def queue_paused(now: datetime) -> bool:
    """Whether the server has just failed. Trying everything now ends the pause."""
    return failed_by_server().filter(tried_at__gt=now - QUEUE_PAUSE, due_at__gt=now).exists()
