"""Why an old invoice differs from Struga's, as far as its total, last day and volumes tell."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext_noop

from billing.common import formats
from billing.moving_in.models import Cause
from billing.moving_in.sides import Ours
from billing.rating.results import Item, Line
from billing.rating.rounding import GROSZ, ZERO, round_money
from tariffs.book import GroupSpec, PriceBook, TariffSpec
from tariffs.criteria import Service

# VAT rounded line by line, and the lines' own rounding, move a total by this much.
ROUNDING = Decimal("0.02")
_ROUND_FEE = Decimal("0.50")

_DAYS = gettext_noop("The old invoice ends on %(old)s, and Struga's covers %(days)s.")
_ESTIMATE = gettext_noop("Struga has no closing reading, so it estimates the use.")
_VOLUMES = {
    Service.WATER: gettext_noop("Water: %(old)s before, %(new)s in Struga."),
    Service.SEWAGE: gettext_noop("Sewage: %(old)s before, %(new)s in Struga."),
}
_WHOLE_M3 = gettext_noop("The difference is what %(volume)s costs.")
_WHOLE_M3_OF = {
    Service.WATER: gettext_noop("The difference is what %(volume)s of water alone costs."),
    Service.SEWAGE: gettext_noop("The difference is what %(volume)s of sewage alone costs."),
}
_ROUNDED = gettext_noop("The grosze are what another way of rounding gives.")
_NO_FEE = gettext_noop("The old amount fits having no subscription fee of %(amount)s net.")
_WHOLE_FEE = gettext_noop("The old amount fits a whole fee, where Struga charges for the days.")
_NO_SUBSIDY = gettext_noop("The old amount fits the price without the gmina's subsidy.")
_OTHER_GROUP = gettext_noop("The old amount fits group %(old)s, where Struga has %(new)s.")
_OTHER_PRICES = gettext_noop("The old amount fits the tariff's figures from %(day)s.")
_PER_M3 = gettext_noop("It fits a price that is %(amount)s net per m³ apart.")
_FIXED = gettext_noop("It fits a fee that is %(amount)s net apart.")
_UNTOLD = gettext_noop("With the volumes in the file, more could be told.")


@dataclass(frozen=True)
class Theirs:
    """One invoice of the old system's, or several together. `volumes` are those that it gives."""

    last_day: date
    gross: Decimal
    volumes: Mapping[Service, Decimal]
    number: str = ""


@dataclass(frozen=True)
class Reason:
    """`text` is untranslated. A value is text, or a pair of a formatter and what it formats."""

    causes: tuple[Cause, ...]
    text: str
    values: Mapping[str, object]


def _reason(text: str, *causes: Cause, **values: object) -> Reason:
    return Reason(causes, text, values)


def reasons_for(old: Theirs, new: Ours, book: PriceBook) -> list[Reason]:
    """The causes of a difference between two totals."""
    found = []
    other_days = old.last_day not in (new.days.last, *new.read_on)
    if other_days:
        span = formats.days(*new.days)
        found.append(_reason(_DAYS, Cause.DAYS, old=formats.day(old.last_day), days=span))
    if new.estimated:
        found.append(_reason(_ESTIMATE, Cause.VOLUME))
    # What Struga charges more, net, once both have the old system's volumes.
    with_vat = 1 + new.percent / 100
    rest = round_money(new.gross / with_vat) - round_money(old.gross / with_vat)
    volumes = {service: old.volumes.get(service, new.volume(service)) for service in Service}
    if Service.SEWAGE not in old.volumes and new.volume(Service.SEWAGE) == new.volume(
        Service.WATER
    ):
        volumes[Service.SEWAGE] = volumes[Service.WATER]
    for service, volume in volumes.items():
        if volume != (own := new.volume(service)):
            rest -= (own - volume) * _unit_price(new, service, book)
            if service in old.volumes:
                both = {"old": (formats.volume, volume), "new": (formats.volume, own)}
                found.append(_reason(_VOLUMES[service], Cause.VOLUME, **both))
    if abs(rest) <= ROUNDING:
        return found or [_reason(_ROUNDED, Cause.ROUNDING)]
    usual = _known(rest, new, volumes, book, bool(old.volumes))
    fitting = [(abs(rest - net), why) for net, why in usual if abs(rest - net) <= ROUNDING]
    if fitting:
        off, known = next((fit for fit in fitting if fit[0] < GROSZ), fitting[0])
        # A fee that is a grosz out says no more than a price that fits exactly.
        if off >= GROSZ and known.causes == (Cause.FEE,) and (step := _step(rest, volumes, ZERO)):
            return [*found, _reason(_PER_M3, Cause.PRICE, amount=(formats.money, step)), known]
        return [*found, known]
    # Other days, or a guess at the use, leave a rest that says nothing of prices.
    if other_days or (new.estimated and not old.volumes):
        return found
    return [*found, *_likely(rest, volumes, bool(old.volumes))]


def _lines(new: Ours, item: Item, service: Service | None = None) -> list[Line]:
    return [x for x in new.lines if x.item == item and service in (None, x.service)]


def _net(lines: list[Line]) -> Decimal:
    return sum((line.net for line in lines), ZERO)


def _unit_price(new: Ours, service: Service, book: PriceBook) -> Decimal:
    """What a m³ costs on this invoice, on average and after any subsidy."""
    used = [*_lines(new, Item.USAGE, service), *_lines(new, Item.PROVISIONAL, service)]
    if volume := sum(line.quantity for line in used):
        subsidy = _lines(new, Item.SUBSIDY, service)
        return sum((line.quantity * line.price for line in (*used, *subsidy)), ZERO) / volume
    tariff, group = _group(new, service, book) or (None, None)
    return group.prices[tariff.period_on(new.days.last)] if tariff and group else ZERO


def _group(new: Ours, service: Service, book: PriceBook) -> tuple[TariffSpec, GroupSpec] | None:
    codes = [line.group for line in new.lines if line.service == service]
    tariff = book.in_force(service, new.days.last)
    group = tariff.group(service, codes[-1]) if tariff and codes else None
    return (tariff, group) if tariff and group else None


def _known(
    rest: Decimal, new: Ours, volumes: Mapping[Service, Decimal], book: PriceBook, told: bool
) -> Iterator[tuple[Decimal, Reason]]:
    """The usual mistakes, the commonest first, each with the net amount that it would come to."""

    def whole_m3(text: str, price: Decimal) -> Iterator[tuple[Decimal, Reason]]:
        if price and not told:
            count = round(rest / price)
            yield count * price, _reason(text, Cause.VOLUME, volume=(formats.volume, abs(count)))

    prices = {service: _unit_price(new, service, book) for service in Service}
    yield from whole_m3(_WHOLE_M3, sum(prices.values(), ZERO))
    for fees in (_lines(new, Item.FEE, service) for service in (None, *Service)):
        yield _net(fees), _reason(_NO_FEE, Cause.FEE, amount=(formats.money, _net(fees)))
    uncharged = sum((_uncharged(_lines(new, Item.FEE, service)) for service in Service), ZERO)
    yield -uncharged, _reason(_WHOLE_FEE, Cause.DAYS, Cause.FEE)
    yield _net(_lines(new, Item.SUBSIDY)), _reason(_NO_SUBSIDY, Cause.PRICE)
    for text, values, figures in _other_figures(new, book):
        by_price = by_fee = ZERO
        for service, (other_price, other_fee) in figures.items():
            by_price += volumes[service] * (prices[service] - other_price)
            fees = _lines(new, Item.FEE, service)
            by_fee += _net(fees) - other_fee * (sum(line.quantity for line in fees) or 1)
        moved = ((Cause.PRICE, by_price), (Cause.FEE, by_fee))
        causes = tuple(cause for cause, amount in moved if abs(amount) >= GROSZ)
        yield by_price + by_fee, Reason(causes, text, values)
    # A garden meter or a well that only one side knows moves one service's volume.
    for service, price in prices.items():
        yield from whole_m3(_WHOLE_M3_OF[service], price)


def _uncharged(fees: list[Line]) -> Decimal:
    """What a whole fee would add where only a share of it is charged."""
    share = sum((line.quantity for line in fees), ZERO) % 1
    return (1 - share) * fees[-1].price if share else ZERO


_Figures = dict[Service, tuple[Decimal, Decimal]]


def _other_figures(new: Ours, book: PriceBook) -> Iterator[tuple[str, dict[str, str], _Figures]]:
    """The price and fee of this group in the tariff's other periods, and of its other groups."""
    own = {service: found for service in Service if (found := _group(new, service, book))}
    if not own:
        return

    def figures(groups: Mapping[Service, GroupSpec], day: date) -> _Figures:
        periods = {service: max(own[service][0].period_on(day), 0) for service in groups}
        return {s: (g.prices[periods[s]], g.fees[periods[s]] or ZERO) for s, g in groups.items()}

    groups = {service: group for service, (_tariff, group) in own.items()}
    for day in sorted({day for tariff, _group in own.values() for day in tariff.period_starts}):
        yield _OTHER_PRICES, {"day": formats.day(day)}, figures(groups, day)
    others = [g for s, (tariff, _own) in own.items() for g in tariff.groups if g.service == s]
    # A wrong fact, such as paper for e-invoices, moves both services to the groups for it.
    alike: dict[frozenset[object], dict[Service, GroupSpec]] = {}
    for group in others:
        change = _criteria(group) - _criteria(groups[group.service])
        alike.setdefault(change, {}).setdefault(group.service, group)
    pairs = [pair for pair in alike.values() if len(pair) > 1]
    for choice in (*pairs, *({group.service: group} for group in others)):
        codes = {
            "old": ", ".join(group.code for group in choice.values()),
            "new": ", ".join(groups[service].code for service in choice),
        }
        if codes["old"] != codes["new"]:
            yield _OTHER_GROUP, codes, figures(choice, new.days.last)


def _criteria(group: GroupSpec) -> frozenset[object]:
    asked = group.conditions
    return frozenset([*asked.accepted.items(), (asked.q3_over, asked.q3_upto)])


def _step(rest: Decimal, volumes: Mapping[Service, Decimal], within: Decimal) -> Decimal | None:
    """The whole grosze per m³ that come to this amount, if any do."""
    net = round_money(abs(rest))
    steps = ((round_money(net / volume), volume) for volume in volumes.values() if volume > 0)
    return next((s for s, m3 in steps if s and abs(round_money(s * m3) - net) <= within), None)


def _likely(rest: Decimal, volumes: Mapping[Service, Decimal], told: bool) -> Iterator[Reason]:
    """Prices are in whole grosze, so an amount that the volume doesn't divide is a fee's."""
    net = round_money(abs(rest))
    used = [volume for volume in volumes.values() if volume > 0]
    step = _step(rest, volumes, GROSZ)
    if step:
        yield _reason(_PER_M3, Cause.PRICE, amount=(formats.money, step))
    # A small volume divides anything. A round sum, or one a grosz out, is as likely a fee's.
    doubtful = step and (max(used) <= 3 or not net % _ROUND_FEE or not _step(rest, volumes, ZERO))
    if doubtful or (not step and (told or not used)):
        yield _reason(_FIXED, Cause.FEE, amount=(formats.money, net))
    elif not step:
        yield _reason(_UNTOLD, Cause.UNKNOWN)
