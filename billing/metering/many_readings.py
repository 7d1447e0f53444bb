"""Many of a customer's own readings at once, under the rules for one: all of them or none."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.metering.models import Installation, Reading
from billing.metering.readings import record_readings
from billing.metering.self_reading import Judge, Sent, Verdict, reject_replaced

MOST_AT_ONCE = 2000

# Raises `Refusal` if the sender may not replace the reading of that day that waits for staff.
MayReplace = Callable[[Installation, date, Decimal], None]


@dataclass(frozen=True)
class Batch:
    """What became of each reading, in the order given. Nothing was kept unless it is `saved`."""

    results: list[Verdict | Refusal]
    saved: bool = False

    @property
    def new(self) -> list[Reading]:
        return [one.reading for one in self.results if isinstance(one, Verdict) and not one.known]


@transaction.atomic
def send_readings(
    sent: Sequence[Sent], today: date, may_replace: MayReplace, *, dry_run: bool = False
) -> Batch:
    """Save the readings, unless one is refused, or is unusual and not confirmed.

    They are judged as if sent one by one, in order of day. Raises `Refusal` for too many.
    """
    check_count(len(sent))
    results = _verdicts(sent, today, may_replace)
    allowed = {at: one for at, one in enumerate(results) if isinstance(one, Verdict)}
    questioned = any(one.doubt and not sent[at].confirmed for at, one in allowed.items())
    if dry_run or questioned or len(allowed) < len(sent):
        return Batch(results)
    new = {at: one for at, one in allowed.items() if not one.known}
    for verdict in new.values():
        reject_replaced(verdict, today)
    recorded = record_readings([one.reading for one in new.values()], today)
    refused = {at: one for at, one in zip(new, recorded, strict=True) if isinstance(one, Refusal)}
    if refused:
        transaction.set_rollback(True)
    return Batch([refused.get(at, one) for at, one in enumerate(results)], saved=not refused)


def check_count(readings: int) -> None:
    if readings > MOST_AT_ONCE:
        message = _("At most %s readings can be sent at once. Send them in parts.")
        raise Refusal(message % formats.number(MOST_AT_ONCE))


def _verdicts(
    sent: Sequence[Sent], today: date, may_replace: MayReplace
) -> list[Verdict | Refusal]:
    judge = Judge(sent, today)
    results: dict[int, Verdict | Refusal] = {}
    first_of_day: dict[tuple[int, date], int] = {}
    for at, one in sorted(enumerate(sent), key=lambda pair: pair[1].day):
        first = first_of_day.setdefault((one.installation.meter_id, one.day), at)
        if first != at and sent[first].value == one.value:
            twin = results[first]
            results[at] = Verdict(twin.reading, known=True) if isinstance(twin, Verdict) else twin
        elif first != at:
            # Nothing tells which of the two is right, so neither stands.
            message = _("This meter has two different readings for %s. Keep the right one.")
            results[first] = results[at] = Refusal(message % formats.day(one.day), "value")
        else:
            try:
                results[at] = verdict = judge.verdict(one)
                if verdict.replaces:
                    may_replace(one.installation, one.day, one.value)
            except Refusal as refusal:
                results[at] = refusal
    return [results[at] for at in range(len(sent))]
