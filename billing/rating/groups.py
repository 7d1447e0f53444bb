"""Which group and prices apply to a contract on each day."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.rating.days import Days, edges
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData, Facts, MeterData, MeterRole
from billing.rating.results import GroupUsed
from billing.rating.rounding import ZERO
from tariffs.book import GroupSpec, PriceBook, TariffSpec
from tariffs.criteria import BY_METER, Q3, STATED, Profile, Service

# These hold for every day that an invoice prices; the other facts apply day by day.
WHOLE_INVOICE_FACTS = tuple(
    one.name for one in STATED if one.holds_for_invoice or one.changes_at_period_start
)


@dataclass(frozen=True)
class Rate:
    """The group, price, fee and subsidy that apply throughout some days."""

    days: Days
    tariff: TariffSpec
    group: GroupSpec
    price: Decimal
    fee: Decimal | None
    subsidy: Decimal | None
    profile: Profile
    pin_reason: str = ""


def sizing_meters(fitted: list[MeterData]) -> list[MeterData]:
    """Those of one day's meters whose flows add up to the contract's Q3."""
    main = [meter for meter in fitted if meter.role == MeterRole.MAIN]
    return main or [m for m in fitted if m.role in (MeterRole.OWN_SOURCE, MeterRole.SEWAGE)]


def profile_on(contract: ContractData, day: date, invoice_facts: Facts | None = None) -> Profile:
    """The contract's facts on a day. `invoice_facts` supply those that hold for an invoice."""
    meters = [meter for meter in contract.meters if meter.days.covers(day)]
    roles = {meter.role for meter in meters}
    facts = contract.facts_on(day).by_name()
    facts[Q3] = sum((meter.q3 for meter in sizing_meters(meters)), ZERO)
    facts |= {criterion.name: criterion.meter_role in roles for criterion in BY_METER}
    if invoice_facts:
        facts |= {
            n: fact for n, fact in invoice_facts.by_name().items() if n in WHOLE_INVOICE_FACTS
        }
    return Profile.of(facts)


def rates(
    contract: ContractData,
    book: PriceBook,
    service: Service,
    days: Days,
    invoice_facts: Facts | None = None,
) -> list[Rate]:
    """Split the days wherever the rate may change. Raises `Held` if any has no tariff or group."""
    changes = [
        *book.change_days,
        *(facts.valid_from for facts in contract.facts),
        *edges(meter.days for meter in contract.meters),
        *edges(pin.days for pin in contract.pins),
    ]
    return [_rate(contract, book, service, piece, invoice_facts) for piece in days.cut(changes)]


def rate_on(contract: ContractData, book: PriceBook, service: Service, day: date) -> Rate:
    return _rate(contract, book, service, Days(day, day), None)


def _rate(
    contract: ContractData, book: PriceBook, service: Service, days: Days, facts: Facts | None
) -> Rate:
    day = days.first
    tariff = book.in_force(service, day)
    if tariff is None:
        raise Held(Cause.NO_TARIFF, area=book.area, service=service, day=day)
    profile = profile_on(contract, day, facts)
    pins = [p for p in contract.pins if (p.tariff_id, p.service) == (tariff.id, service)]
    pin = next((pin for pin in reversed(pins) if pin.days.covers(day)), None)
    code = pin.code if pin else tariff.match(service, profile).code
    group = tariff.group(service, code) if code else None
    if group is None:
        raise Held(Cause.NO_GROUP, tariff=tariff, service=service, profile=profile, day=day)
    period = tariff.period_on(day)
    return Rate(
        days,
        tariff,
        group,
        group.prices[period],
        group.fees[period],
        book.subsidy(service, group.code, day),
        profile,
        pin.reason if pin else "",
    )


def groups_used(all_rates: list[Rate]) -> list[GroupUsed]:
    """One service's rates as the groups that an invoice names, with the reason for each."""
    runs: list[tuple[date, Rate]] = []
    for rate in all_rates:
        first, last = runs[-1] if runs else (None, None)
        if first and last and (last.group, last.pin_reason) == (rate.group, rate.pin_reason):
            runs[-1] = (first, rate)
        else:
            runs.append((rate.days.first, rate))
    return [_group_used(first, rate) for first, rate in runs]


def _group_used(first: date, rate: Rate) -> GroupUsed:
    conditions, facts = rate.group.conditions, rate.profile.as_dict()
    return GroupUsed(
        rate.group.service,
        rate.group.code,
        Days(first, rate.days.last),
        rate.tariff.id,
        rate.tariff.name,
        rate.tariff.decision,
        conditions.to_json(),
        {name: facts[name] for name in conditions.names},
        rate.pin_reason,
    )
