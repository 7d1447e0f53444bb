"""Setting one contract's old invoices beside Struga's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.polish import in_each_language
from billing.contracts.models import Contract
from billing.invoicing import holds
from billing.moving_in.causes import ROUNDING, Reason, Theirs, reasons_for
from billing.moving_in.models import Cause, Finding, OldInvoice, Outcome
from billing.moving_in.sides import Ours, Side
from billing.rating.days import Days
from billing.rating.rounding import ZERO
from tariffs.criteria import Service

# An old system may end its invoice on the day of the reading, so long after the period.
LATEST_READING = timedelta(days=14)


def findings_of(side: Side, olds: Sequence[OldInvoice], file_days: Days) -> Iterator[Finding]:
    """Unsaved findings. Old invoices that fall on one of Struga's are taken together."""
    contract, ours = side.rated.contract, side.invoices
    by_place: dict[int, list[OldInvoice]] = defaultdict(list)
    for old in sorted(olds, key=lambda old: old.last_day):
        if (place := _place(side, old.last_day)) is None:
            yield _unmatched(side, _together([old]))
        else:
            by_place[place].append(old)
    paired: set[int] = set()
    for place, some in sorted(by_place.items()):
        theirs, free = _together(some), max(paired, default=-1) + 1
        first = next(
            (n for n in range(place, free - 1, -1) if _agree(theirs, ours[n : place + 1])), place
        )
        paired.update(range(first, place + 1))
        yield _compared(side, theirs, Ours.together(ours[first : place + 1]))
    until = max((old.last_day for old in olds), default=file_days.last)
    for place, one in enumerate(ours):
        # What was issued before the file's time is no part of it. What is yet to be issued is.
        timely = file_days.first <= one.days.last or not one.number
        if place not in paired and one.lines and timely and one.days.last <= until:
            yield _missing(contract, one)
    held, stuck = side.rated.outcome.held, side.rated.stuck_on
    if held and not olds and (stuck is None or stuck.last <= until):
        yield _unmatched(side, None)


def _place(side: Side, day: date) -> int | None:
    """Which of Struga's invoices covers a day or, if that is nearer, has only just ended."""
    rated = side.rated
    ends = {
        place: one.days.last
        for place, one in enumerate(side.invoices)
        if one.days.first <= day <= one.days.last + LATEST_READING
    }
    if not ends:
        return None
    place = min(ends, key=lambda place: abs(ends[place] - day))
    stuck = rated.stuck_on if rated.outcome.held else None
    return None if stuck and abs(stuck.last - day) < day - ends[place] else place


def _together(olds: Sequence[OldInvoice]) -> Theirs:
    given = {Service.WATER: [o.water for o in olds], Service.SEWAGE: [o.sewage for o in olds]}
    return Theirs(
        olds[-1].last_day,
        sum((old.gross for old in olds), ZERO),
        {
            service: sum(known, ZERO)
            for service, volumes in given.items()
            if (known := [volume for volume in volumes if volume is not None])
        },
        ", ".join(old.number for old in olds if old.number),
    )


def _agree(theirs: Theirs, some: Sequence[Ours]) -> bool:
    """Whether the old system has billed on one invoice what Struga does on these."""
    ours = Ours.together(some)
    same_use = any(theirs.volumes.values()) and all(
        volume == ours.volume(service) for service, volume in theirs.volumes.items()
    )
    return same_use or abs(ours.gross - theirs.gross) <= ROUNDING


def _compared(side: Side, theirs: Theirs, ours: Ours) -> Finding:
    if theirs.gross == ours.gross:
        return _finding(side.rated.contract, Outcome.SAME, theirs, ours)
    finding = _finding(side.rated.contract, Outcome.DIFFERENT, theirs, ours)
    reasons = reasons_for(theirs, ours, side.rated.book)
    finding.causes = " ".join(dict.fromkeys(c for reason in reasons for c in reason.causes))
    finding.explanations = in_each_language(lambda: " ".join(map(_in_words, reasons)))
    return finding


def _in_words(reason: Reason) -> str:
    values = {k: v[0](v[1]) if isinstance(v, tuple) else v for k, v in reason.values.items()}
    return _(reason.text) % values


def _unmatched(side: Side, theirs: Theirs | None) -> Finding:
    contract, held = side.rated.contract, side.rated.outcome.held
    if held and not (theirs and theirs.last_day < contract.first_day):
        finding = _finding(contract, Outcome.HELD, theirs, None)
        finding.explanations = holds.reasons(held)
        return finding
    if theirs and not theirs.gross:
        return _finding(contract, Outcome.SAME, theirs, None)
    finding = _finding(contract, Outcome.ONLY_OLD, theirs, None)
    day = theirs.last_day if theirs else contract.first_day
    finding.causes = Cause.DAYS
    finding.explanations = in_each_language(lambda: _unbilled(contract, day))
    return finding


def _unbilled(contract: Contract, day: date) -> str:
    if day < contract.first_day:
        return _(
            "Struga bills this contract only from %s. Compare a period that begins on that day."
        ) % formats.day(contract.first_day)
    if contract.last_day and contract.last_day < day:
        return str(contract.ended_text)
    return _("Struga has nothing to bill up to %s.") % formats.day(day)


def _missing(contract: Contract, ours: Ours) -> Finding:
    finding, days = _finding(contract, Outcome.ONLY_NEW, None, ours), formats.days(*ours.days)
    finding.explanations = in_each_language(lambda: _("The file has no invoice for %s.") % days)
    return finding


def _finding(
    contract: Contract, outcome: Outcome, theirs: Theirs | None, ours: Ours | None
) -> Finding:
    found = Finding(contract=contract, contract_number=contract.number, outcome=outcome)
    if theirs:
        found.old_number, found.old_last_day = theirs.number[:200], theirs.last_day
        found.old_water = theirs.volumes.get(Service.WATER)
        found.old_sewage = theirs.volumes.get(Service.SEWAGE)
        found.old_gross = theirs.gross
    if ours:
        found.number, found.gross = ours.number[:200], ours.gross
        found.first_day, found.last_day = ours.days
        found.water, found.sewage = ours.volume(Service.WATER), ours.volume(Service.SEWAGE)
    found.difference = (ours.gross if ours else ZERO) - (theirs.gross if theirs else ZERO)
    return found
