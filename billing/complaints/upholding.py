"""What upholding a claim as it stands would take: from which day, and by which remedy.

It only reads, and changes the contract in memory, so a customer can try claims at will.
"""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import pairwise, takewhile

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.validation import refuse_future
from billing.complaints.remedies import MeterSize, NewFacts
from billing.complaints.terms import days_since
from billing.contracts.facts import check_facts, load_norms, put_changes, rating_facts
from billing.contracts.models import Contract
from billing.metering.loading import load_contract
from billing.rating.days import DAY, Days, edges
from billing.rating.groups import profile_on, sizing_meters
from billing.rating.inputs import ContractData, MeterData, MeterRole, Pin
from billing.rating.periods import next_period_start
from billing.rating.rounding import ZERO
from tariffs import wording
from tariffs.book import PriceBook
from tariffs.criteria import CRITERIA, Q3, Profile
from tariffs.queries import price_books


@dataclass(frozen=True)
class Claimed:
    """That `fact` should be `value`. With no `since`, for as long as it has been what it is now."""

    fact: str
    value: str
    since: date | None = None


@dataclass(frozen=True)
class Upholding:
    """The contract `before` and `after` a claim is upheld from `since`.

    With no `remedy`, staff must change its meters. Unless `complete`, the groups are right but
    the volumes are not known. `notes` tell the reader how the claim was understood.
    """

    since: date
    before: ContractData
    after: ContractData
    remedy: NewFacts | MeterSize | None
    complete: bool
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Span:
    """Days on which the claimed fact has one value. `pinned` if a pin contradicts the claim."""

    days: Days
    value: str
    pinned: bool


def upholding(contract: Contract, claimed: Claimed, today: date) -> Upholding:
    """Refuses a claim that is in the future, after the contract, or already true."""
    data, book = load_contract(contract), price_books(contract.area_id)[contract.area_id]
    asked, notes = _first_possible_day(data, claimed, today)
    spans = _spans(data, book, claimed, days_since(data, asked, today))
    if claimed.since is None:
        latest = spans[-1]
        alike = takewhile(
            lambda s: (s.value, s.pinned) == (latest.value, latest.pinned), spans[::-1]
        )
        spans = list(alike)[::-1]
    wrong = [span for span in spans if span.value != claimed.value or span.pinned]
    if not wrong:
        text = _("The contract has had this value since %s. Choose another, or an earlier day.")
        raise Refusal(text % formats.day(spans[0].days.first), "value")
    since = wrong[0].days.first
    if claimed.since and since > asked:
        notes.append(_("Until %s the contract already had this value.") % formats.day(since - DAY))
    if claimed.fact == Q3:
        found = _resized(data, Decimal(claimed.value), since, spans[-1].days.last)
    elif role := CRITERIA[claimed.fact].meter_role:
        found = _refitted(data, MeterRole(role), claimed.value == "yes", since)
    else:
        found = _restated(contract, data, claimed, wrong)
    if any(span.pinned for span in wrong):
        found = replace(found, after=_unpinned(found.after, found.since))
        if isinstance(found.remedy, MeterSize):
            # No one remedy both resizes a meter and ends a pin.
            found = replace(found, remedy=None)
        notes.append(_("The group was assigned individually. This assumes that we end that."))
    return replace(found, notes=(*notes, *found.notes))


def _first_possible_day(
    data: ContractData, claimed: Claimed, today: date
) -> tuple[date, list[str]]:
    since = claimed.since or data.first_day
    if claimed.since:
        refuse_future(since, today, "since")
    if since > data.days.last:
        text = _("The contract ended on %s. Choose an earlier day.")
        raise Refusal(text % formats.day(data.days.last), "since")
    if since < data.first_day:
        text = _("We bill this contract from %s, so the change counts from that day.")
        return data.first_day, [text % formats.day(data.first_day)]
    start = next_period_start(data, since)
    if start == since or not CRITERIA[claimed.fact].changes_at_period_start:
        return since, []
    text = _("“%s” can change only on the first day of a billing period.") % wording.label(
        claimed.fact
    )
    if start > data.days.last:
        remedy = _("None began after that day, so choose an earlier one.")
        raise Refusal(f"{text} {remedy}", "since")
    outcome = _("So the change counts from %s.") % formats.day(start)
    return start, [f"{text} {outcome}"]


def _spans(data: ContractData, book: PriceBook, claimed: Claimed, days: Days) -> list[_Span]:
    changes = [
        *(tariff.starts for tariff in book.tariffs),
        *(facts.valid_from for facts in data.facts),
        *edges(meter.days for meter in data.meters),
        *edges(pin.days for pin in data.pins),
    ]
    spans = []
    for piece in days.cut(changes):
        facts = profile_on(data, piece.first).as_dict()
        profile = Profile.of(facts | {claimed.fact: claimed.value})
        pinned = claimed.fact in _refused_by_pins(data, book, profile, piece.first)
        spans.append(_Span(piece, facts[claimed.fact], pinned))
    return spans


def _refused_by_pins(data: ContractData, book: PriceBook, profile: Profile, day: date) -> set[str]:
    """The facts of a profile that the groups pinned on a day are not meant for."""
    names: set[str] = set()
    for pin in {pin.service: pin for pin in _pins_in_force(data, book, day)}.values():
        tariff = book.in_force(pin.service, day)
        if tariff and (group := tariff.group(pin.service, pin.code)):
            names.update(group.conditions.failed_by(profile))
    return names


def _pins_in_force(data: ContractData, book: PriceBook, day: date) -> list[Pin]:
    pins = ((pin, book.in_force(pin.service, day)) for pin in data.pins if pin.days.covers(day))
    return [pin for pin, tariff in pins if tariff and tariff.id == pin.tariff_id]


def _restated(
    contract: Contract, data: ContractData, claimed: Claimed, wrong: list[_Span]
) -> Upholding:
    since, fact = wrong[0].days.first, claimed.fact
    differing = [span for span in wrong if span.value != claimed.value]
    changes = {fact: CRITERIA[fact].parse(claimed.value)} if differing else {}
    # A change stops at the next change of its fact, which here is just as wrong.
    one_run = all(
        one.value == wrong[0].value and one.days.first == before.days.last + DAY
        for before, one in pairwise(wrong)
    )
    unpins = any(span.pinned for span in wrong)
    remedy = NewFacts(since, changes, unpins, None if one_run else wrong[-1].days.last)
    rows, norms = list(contract.facts.all()), load_norms()
    for day in remedy.days(contract):
        put_changes(contract, rows, day, changes)
    # Another basis measures the use in another way.
    complete = "basis" not in changes
    try:
        check_facts(contract, rows, norms)
    except Refusal:
        complete = False
    after = replace(data, facts=rating_facts(rows, norms))
    text = _("Invoices would end on other days, so some water only moves to another invoice.")
    notes = (text,) if changes.keys() & {"cycle_months", "forecast"} else ()
    return Upholding(since, data, after, remedy, complete, notes)


def _unpinned(data: ContractData, since: date) -> ContractData:
    before = Days(date.min, since - DAY)
    kept = (replace(pin, days=days) for pin in data.pins if (days := pin.days.overlap(before)))
    return replace(data, pins=tuple(kept))


def _resized(data: ContractData, q3: Decimal, since: date, last: date) -> Upholding:
    """The claim is about the meter that is there now, and so about all of its days."""
    sizing = sizing_meters([meter for meter in data.meters if meter.days.covers(last)])
    if not sizing:
        raise Refusal(_("The contract has no meter whose size could be wrong."), "fact")
    first, *others = sizing
    sizes = {first.key: q3} | {meter.key: ZERO for meter in others}
    meters = tuple(replace(meter, q3=sizes.get(meter.key, meter.q3)) for meter in data.meters)
    remedy = None if others else MeterSize(first.key, first.first_day, q3)
    text = _("A meter has one size, so the change counts from its first day, %s.")
    notes = () if since == first.first_day else (text % formats.day(first.first_day),)
    return Upholding(first.first_day, data, replace(data, meters=meters), remedy, True, notes)


def _refitted(data: ContractData, role: MeterRole, present: bool, since: date) -> Upholding:
    if present:
        meters = (*data.meters, MeterData(0, "", role, ZERO, 0, since))
    else:
        meters = tuple(meter for meter in data.meters if meter.role != role)
    return Upholding(since, data, replace(data, meters=meters), None, False)
