"""What makes a bill harder than usual, as clauses for its opening sentence.

To word a new circumstance, write a function like these and list it in `_CLAUSES`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.common import formats
from billing.invoicing import fee_shares
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates
from billing.invoicing.terms import TermKind, term_of, volumes
from billing.rating.comparison import is_use
from billing.rating.days import DAY, Days, add_months
from billing.rating.inputs import MeterRole
from billing.rating.results import Item, Line, MeterUse, Why, Working
from billing.rating.rounding import ZERO
from tariffs.criteria import Service

Lines = Sequence[Line]
_DRAWING = (MeterRole.MAIN, MeterRole.FLAT)


def clauses(invoice: Invoice) -> list[str]:
    """Each clause starts in lower case and has no full stop. The weightiest come first."""
    lines = invoice.lines_after
    return [text for clause in _CLAUSES for text in clause(invoice, lines)] if lines else []


def new_clauses(correction: Invoice, previous: Invoice) -> list[str]:
    """The clauses of a correction that were not true of the document before it."""
    said, lines = clauses(previous), correction.lines_after
    if price_changes(lines) == price_changes(previous.lines_after):
        said += _prices(correction, lines)
    return [clause for clause in clauses(correction) if clause not in said]


def swaps(meters: Sequence[MeterUse]) -> list[tuple[MeterUse, MeterUse]]:
    """Each meter that was removed, with the one that took its place."""
    own = sorted((use for use in meters if not use.flat), key=lambda use: use.days)
    fitted = [use for use in own if use.opening.source == "initial"]
    found = []
    for old in (use for use in own if use.closing.source == "final"):
        for new in fitted:
            if new.role == old.role and new.key != old.key and new.days.first > old.days.last:
                found.append((old, new))
                fitted.remove(new)
                break
    return found


def swap_labels(meters: Sequence[MeterUse]) -> dict[MeterUse, str]:
    pairs = swaps(meters)
    fitted = [*(new for _old, new in pairs), *(use for use in meters if use.swapped_in)]
    removed = [*(old for old, _new in pairs), *(use for use in meters if use.swapped_out)]
    labels = dict.fromkeys(fitted, _("new, after the swap"))
    return labels | dict.fromkeys(removed, _("old, before the swap"))


def price_changes(lines: Lines) -> list[date]:
    """The days on which a volume or a fee goes on at another price."""
    charged = sorted((x for x in lines if is_use(x) or x.item == Item.FEE), key=lambda x: x.days)
    latest: dict[tuple[Service, Item], Line] = {}
    days = set()
    for line in charged:
        earlier = latest.get((line.service, line.item), line)
        if earlier.price != line.price and earlier.days.last < line.days.first:
            days.add(line.days.first)
        latest[line.service, line.item] = line
    return sorted(days)


def flats_returned(lines: Lines) -> Decimal:
    """The m³ that the last bill took off for unread flats, and that this one adds back."""
    returned = volumes([line for line in lines if line.item == Item.TAKEN_BACK])
    return next(iter(returned.values()), ZERO)


def _measured(working: Working, *roles: str) -> Decimal:
    return sum((x.volume for x in working.meters if x.role in roles and not x.flat), ZERO)


def _fault(invoice: Invoice, _lines: Lines) -> Iterator[str]:
    own = [use for use in invoice.working.meters if not use.flat]
    for use in (use for use in own if use.faults):
        days = sum(fault.days.length for fault in use.faults)
        yield ngettext(
            "%(meter)s was faulty or missing for %(days)s day, for which we count %(volume)s",
            "%(meter)s was faulty or missing for %(days)s days, for which we count %(volume)s",
            days,
        ) % {
            "meter": _("meter %s") % use.number if len(own) > 1 else _("the meter"),
            "days": days,
            "volume": formats.volume(sum((fault.volume for fault in use.faults), ZERO)),
        }


def _flats(invoice: Invoice, lines: Lines) -> Iterator[str]:
    working = invoice.working
    flats = [use.volume for use in working.meters if use.flat]
    flats += [flat.volume for flat in working.unread_flats]
    if flats:
        text = (
            _("from the main meter's %(main)s we take off the flats' %(flats)s, partly estimated")
            if working.unread_flats
            else _("from the main meter's %(main)s we take off the flats' %(flats)s")
        )
        yield text % {
            "main": formats.volume(_measured(working, *_DRAWING)),
            "flats": formats.volume(sum(flats, ZERO) - flats_returned(lines)),
        }


def _swap(invoice: Invoice, _lines: Lines) -> Iterator[str]:
    pairs = swaps(invoice.working.meters)
    for use in invoice.working.meters:
        if use.flat or any(use in pair for pair in pairs):
            continue
        if use.swapped_out:
            text = _("there was a meter swap on %s, so we count up to the old meter's last reading")
            yield text % formats.day(use.closing.day)
        elif use.swapped_in:
            text = _("there was a meter swap on %s, so we count from the new meter's first reading")
            yield text % formats.day(use.opening.day)
    for old, new in pairs:
        yield _(
            "there was a meter swap on %(day)s, so we add the old meter's %(old)s "
            "and the new one's %(new)s"
        ) % {
            "day": formats.day(old.closing.day),
            "old": formats.volume(old.volume),
            "new": formats.volume(new.volume),
        }


def _span(lines: Lines) -> Days | None:
    """The days of the first service's lines. A garden meter can take sewage's further back."""
    own = [line.days for line in lines if line.service == lines[0].service]
    return Days(min(own).first, max(days.last for days in own)) if own else None


def _prices(_invoice: Invoice, lines: Lines) -> Iterator[str]:
    changes = price_changes(lines)
    # Use runs from reading to reading, so its days need not be those of the fee.
    use = _span([line for line in lines if is_use(line)])
    fee = _span([line for line in lines if line.item == Item.FEE])
    spans = dict.fromkeys(filter(None, (use, fee))) if len(changes) == 1 else {}
    split = [days for days in spans if days.first < changes[0] <= days.last]
    if len(split) == 2:
        yield _(
            "other prices apply from %(day)s, so the old ones count for %(use)s of %(use_days)s "
            "days of use and %(fee)s of %(fee_days)s days of the subscription"
        ) % {
            "day": formats.day(changes[0]),
            "use": (changes[0] - split[0].first).days,
            "use_days": split[0].length,
            "fee": (changes[0] - split[1].first).days,
            "fee_days": split[1].length,
        }
    elif split:
        [days] = split
        yield _(
            "other prices apply from %(day)s, so %(old)s of %(days)s days are at the old ones "
            "and %(new)s at the new"
        ) % {
            "day": formats.day(changes[0]),
            "days": days.length,
            "old": (changes[0] - days.first).days,
            "new": Days(changes[0], days.last).length,
        }
    elif changes:
        yield _("prices changed on %s, so the days before and after are counted apart") % ", ".join(
            map(formats.day, changes)
        )


def _cut_period(invoice: Invoice, lines: Lines) -> Iterator[str]:
    period, fees = invoice.working.period, [line for line in lines if line.item == Item.FEE]
    fees = sorted((x for x in fees if x.service == fees[0].service), key=lambda x: x.days)
    if not fees:
        return
    days = Days(fees[0].days.first, fees[-1].days.last)
    whole = replace(fees[0], days=days, quantity=sum((x.quantity for x in fees), ZERO))
    # A fee that starts or ends with a change of tariff leaves a part too, but not a cut period.
    if days.overlap(invoice.days) != invoice.days or len({x.why for x in fees}) > 1:
        return
    if share := fee_shares.in_days(whole, period):
        yield _("the period is not a full one, so the subscription is for %s") % share
    elif days == period and not whole.quantity % 1 and not _whole_months(period):
        yield _("the period is not a full one, but the tariff charges its subscription in full")


def _norm_changed(invoice: Invoice, lines: Lines) -> Iterator[str]:
    """The invoice stores one norm, so a change shows only in whole months that miss it."""
    by_norm = [line for line in lines if line.item == Item.USAGE and line.why == Why.NORM]
    days, monthly = _span(by_norm), invoice.working.monthly_m3
    if not (days and monthly and _whole_months(days)) or any(_cut_period(invoice, lines)):
        return
    if volumes(by_norm).get(by_norm[0].service) != monthly * _months(days):
        yield _("the norm changed in this period, so the days before and after are counted apart")


def _months(days: Days) -> int:
    end = days.last + DAY
    return (end.year - days.first.year) * 12 + end.month - days.first.month


def _whole_months(days: Days) -> bool:
    first, end, months = days.first, days.last + DAY, _months(days)
    # A cycle from the 30th or 31st has both its ends clamped in turn.
    return add_months(first, months) == end or add_months(end, -months) == first


def _is_unread_garden(use: MeterUse, invoice: Invoice) -> bool:
    stale = use.closing.day == use.opening.day < invoice.first_day
    return use.role == MeterRole.GARDEN and stale and use.closing.source != "final"


def _other_meters(invoice: Invoice, lines: Lines) -> Iterator[str]:
    working = invoice.working
    if not any(group.service == Service.SEWAGE for group in working.groups):
        return
    if _measured(working, MeterRole.SEWAGE):
        yield _("sewage is counted by its own meter")
        return
    if garden := _measured(working, MeterRole.GARDEN):
        yield _("the garden meter's %s is taken off sewage") % formats.volume(garden)
    elif any(_is_unread_garden(use, invoice) for use in working.meters):
        yield _("the garden meter was not read, so its use will come off sewage later")
    if own := _measured(working, MeterRole.OWN_SOURCE):
        yield _("%s from your own source counts only as sewage") % formats.volume(own)
    if (sewage := volumes(lines).get(Service.SEWAGE, ZERO)) < 0:
        yield _("we give back the charge for %s of sewage billed earlier") % formats.volume(-sewage)


def _below_zero(invoice: Invoice, _lines: Lines) -> Iterator[str]:
    if invoice.working.released_at_zero:
        yield _("the readings gave less than zero, which we count as zero")
    if shortfall := invoice.working.shortfall_deducted:
        yield _("we take off %s that came out below zero earlier") % formats.volume(
            max(map(abs, shortfall.values()))
        )


def _rollover(invoice: Invoice, _lines: Lines) -> Iterator[str]:
    if any(use.rolled_over and not use.flat for use in invoice.working.meters):
        yield _("the dial reached its end and went on from zero")


def _subsidy(_invoice: Invoice, lines: Lines) -> Iterator[str]:
    if any(term_of(line) == TermKind.SUBSIDY for line in lines):
        yield _("the gmina pays a part of the price")


def _rebate(_invoice: Invoice, lines: Lines) -> Iterator[str]:
    if m3 := Rebates.on(lines).m3:
        yield _("a rebate takes off %s") % volumes_text(dict(m3))


def volumes_text(m3: dict[Service, Decimal]) -> str:
    """Such as “18 m³ of water and as much sewage”. Empty if neither is above zero."""
    said = {str(s): formats.volume(volume) for s, volume in m3.items() if volume > 0}
    if len(said) == 1:
        water = Service.WATER in said
        return (_("%(water)s of water") if water else _("%(sewage)s of sewage")) % said
    if said and m3[Service.WATER] == m3[Service.SEWAGE]:
        return _("%(water)s of water and as much sewage") % said
    return _("%(water)s of water and %(sewage)s of sewage") % said if said else ""


_CLAUSES: tuple[Callable[[Invoice, Lines], Iterator[str]], ...] = (
    _rebate,
    _fault,
    _flats,
    _swap,
    _prices,
    _cut_period,
    _norm_changed,
    _other_meters,
    _below_zero,
    _rollover,
    _subsidy,
)
