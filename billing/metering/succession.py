"""Whether a meter's time on a contract fits its readings and its neighbours, and when it starts."""

from collections.abc import Callable, Sequence
from datetime import date

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts.models import Contract
from billing.metering.models import Installation, Meter
from billing.metering.timeline import Timeline, check_dial, readable_days
from billing.rating.days import DAY
from billing.rating.inputs import Reading

MOST_NAMED = 6


def in_turn(installation: Installation) -> tuple[date, date]:
    """A key that sorts one meter's installations by time."""
    return installation.fitted, readable_days(installation).last


def check_installation(
    draft: Installation, others: Sequence[Installation], readings: Sequence[Reading]
) -> None:
    """Refuse bad values, or a clash with the meter's `others`. Makes no query."""
    meter, contract = draft.meter, draft.contract
    check_dial(meter, draft.initial, "initial")
    if draft.final is not None:
        check_dial(meter, draft.final, "final")
    check_fields(draft)
    if draft.removed and draft.removed < draft.fitted:
        raise Refusal(_("A meter can't be removed before it is fitted."), "to")
    if contract.last_day and draft.fitted > contract.last_day:
        raise Refusal(contract.ended_text, "from")
    for other in others:
        earlier, later = sorted([draft, other], key=in_turn)
        _check_succession(earlier, later, readings)


def check_removal_is_whole(removed: date | None, final: object) -> None:
    if (removed is None) != (final is None):
        raise Refusal(
            _("A removed meter needs both the day of removal and its final reading."),
            "final" if final is None else "to",
        )


def _check_succession(
    earlier: Installation, later: Installation, readings: Sequence[Reading]
) -> None:
    end = readable_days(earlier).last
    if end > later.fitted:
        raise Refusal(
            _(
                "Meter %(meter)s still serves contract %(contract)s on %(day)s. Check the number "
                "and the day, or first enter its removal there or withdraw that fitting."
            )
            % {
                "meter": earlier.meter,
                "contract": earlier.contract,
                "day": formats.day(later.fitted),
            },
            "from",
        )
    final = Timeline(earlier, readings).on(end)
    if later.fitted <= end + DAY and final and final.value != later.initial:
        raise Refusal(
            _(
                "The meter passes from contract %(contract)s on a reading of %(value)s. "
                "Give the same one, or correct it there first."
            )
            % {"contract": earlier.contract, "value": formats.volume(final.value)},
            "initial",
        )


def against_removal(
    draft: Installation, others: Sequence[Installation], readings: Sequence[Reading]
) -> list[Reading]:
    """The readings that show another value on or after the day of removal.

    One that repeats the final value is no obstacle: a meter on the shelf stands still.
    """
    if draft.removed is None:
        return []
    reused = min((o.fitted - DAY for o in others if in_turn(o) > in_turn(draft)), default=date.max)
    return [
        reading
        for reading in readings
        if (reading.day == draft.removed or draft.removed < reading.day < reused)
        and reading.value != draft.final
    ]


def named(meter: Meter, readings: Sequence[Reading]) -> dict[str, object]:
    """A meter and some of its readings, for a message."""
    texts = [
        f"{formats.volume(reading.value)} ({formats.day(reading.day)})"
        for reading in sorted(readings, key=lambda one: one.day)
    ]
    more = "…" if len(texts) > MOST_NAMED else ""
    return {"meter": meter, "readings": ", ".join(texts[:MOST_NAMED]) + more}


def settle_first_days(
    contract: Contract,
    own: Sequence[Installation],
    of_meter: Callable[[Meter], Sequence[Installation]],
) -> None:
    """Give a day of swap to the old meter, and a day of handover to the seller. Saves nothing."""
    for one in own:
        for earlier in of_meter(one.meter):
            end = readable_days(earlier).last
            if in_turn(earlier) >= in_turn(one) or not end <= one.fitted <= end + DAY:
                continue
            one.first_day = end + DAY
            if earlier.removed is None:
                earlier.removed, earlier.final = end, one.initial
            if earlier.contract_id != contract.pk and end == contract.starts:
                contract.first_day = end + DAY
    for one in own:
        swapped = any(
            other is not one and (other.role, other.removed) == (one.role, one.fitted)
            for other in own
            if other.fitted < one.fitted or one.removed != one.fitted
        )
        if swapped or one.fitted == contract.starts < contract.first_day:
            one.first_day = one.fitted + DAY
