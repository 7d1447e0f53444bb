"""“Skąd ta kwota?”: an invoice in plain words, from nothing but what the invoice stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.common import formats
from billing.invoicing import wording
from billing.invoicing.models import Invoice
from billing.invoicing.queries import previous_bill, provisional_bills
from billing.invoicing.remarks import remarks
from billing.metering.models import ROLES, Source
from billing.rating.comparison import Cause, Priced, compare, is_use
from billing.rating.days import Days
from billing.rating.inputs import MeterRole
from billing.rating.results import GroupUsed, Item, Kind, Line, MeterUse, Why
from billing.rating.rounding import ZERO, vat_on
from billing.rating.vat import rate_of
from tariffs.criteria import Conditions, Service
from tariffs.wording import SERVICES, deciding_facts


@dataclass(frozen=True)
class Charge:
    line: Line
    name: str
    unit: str
    reason: str
    vat: Decimal
    # Named only where the lines have more than one VAT rate.
    percent: Decimal | None = None

    @property
    def gross(self) -> Decimal:
        return self.line.net + self.vat


def charges(lines: Sequence[Line], vat_percent: Decimal) -> list[Charge]:
    """Each line in words with its share of VAT: what it adds to the VAT on its rate's total."""
    result, nets = [], {rate_of(line, vat_percent): ZERO for line in lines}
    for line in lines:
        percent = rate_of(line, vat_percent)
        share = vat_on(nets[percent] + line.net, percent) - vat_on(nets[percent], percent)
        nets[percent] += line.net
        reason = wording.line_reason(line)
        if line.item == Item.SUBSIDY and line.why not in (Why.TAKEN_BACK, Why.REBATE):
            reason = _("The gmina pays this part of the price for you.")
        name, unit = wording.line_name(line), wording.line_unit(line)
        result.append(Charge(line, name, unit, reason, share, percent if len(nets) > 1 else None))
    return result


@dataclass(frozen=True)
class Metered:
    use: MeterUse
    role: str
    opening_source: str
    closing_source: str
    notes: list[str]


def _metered(use: MeterUse) -> Metered:
    notes = [wording.fault_in_full(fault) for fault in use.faults]
    if use.rolled_over:
        notes.append(_("The dial reached its end and started again from zero."))
    effects: dict[str, str] = {
        MeterRole.GARDEN: _("Garden water does not reach the sewer, so it is taken off sewage."),
        MeterRole.OWN_SOURCE: _("Water from your own source counts only as sewage."),
        MeterRole.SEWAGE: _("Sewage is billed by this meter."),
    }
    notes += [effects[use.role]] if use.role in effects else []
    sources = (str(dict(Source.choices).get(d.source, "")) for d in (use.opening, use.closing))
    return Metered(use, str(ROLES[use.role]), next(sources), next(sources), notes)


@dataclass(frozen=True)
class Placed:
    """The groups that share one reason and one tariff, as water and sewage often do."""

    groups: list[tuple[str, GroupUsed]]
    reasons: list[str]
    tariff_name: str
    decision: str


def placements(groups: Sequence[GroupUsed]) -> list[Placed]:
    placed: dict[tuple[object, ...], Placed] = {}
    for group in groups:
        facts = deciding_facts(Conditions.from_json(group.criteria), group.facts)
        reasons = [f"{name}: {value}" for name, value in facts]
        if group.pin_reason or not reasons:
            reasons = [wording.group_reason(group)]
        blank = Placed([], reasons, group.tariff_name, group.decision)
        one = placed.setdefault((group.tariff, *reasons), blank)
        one.groups.append((str(SERVICES[group.service]), group))
    return list(placed.values())


@dataclass(frozen=True)
class Part:
    name: str
    detail: str
    amount: Decimal


@dataclass(frozen=True)
class Difference:
    other: Invoice
    before: Decimal
    after: Decimal
    parts: list[Part]

    @property
    def total(self) -> Decimal:
        return self.after - self.before


def _priced(invoice: Invoice) -> Priced:
    """An invoice ready to compare. Its days run between the readings, not the period's ends."""
    lines = invoice.lines_after
    volumes = [line for line in lines if is_use(line)]
    spans = [x.days for x in volumes if x.service == volumes[0].service] or [invoice.days]
    days = Days(min(span.first for span in spans), max(span.last for span in spans))
    return Priced(lines, invoice.vat_percent, days.length)


def difference(invoice: Invoice) -> Difference | None:
    """Why the total differs from the previous bill's, or from the document that is corrected."""
    after = _priced(invoice)
    if other := invoice.previous:
        before = Priced(invoice.lines_before, after.vat_percent, after.days)
    elif invoice.kind != Kind.SURCHARGE and (earlier := previous_bill(invoice)):
        other, before = earlier, _priced(earlier)
    else:
        return None
    # Where a correction moves the days, litres a day would rest on the wrong number of them.
    labels = _cause_texts(
        before, after, in_m3=other == invoice.previous and other.days != invoice.days
    )
    parts = [Part(*labels[cause], amount) for cause, amount in compare(before, after).items()]
    return Difference(other, before.gross, after.gross, parts)


def _cause_texts(before: Priced, after: Priced, in_m3: bool) -> dict[Cause, tuple[str, str]]:
    both = (before, after)

    def change(texts: Sequence[str]) -> str:
        return _("was %(before)s, now %(after)s") % {"before": texts[0], "after": texts[1]}

    def by_service(texts: dict[Service, list[str]]) -> str:
        changed = {service: pair for service, pair in texts.items() if pair[0] != pair[1]}
        if len(changed) == len(Service) and changed[Service.WATER] == changed[Service.SEWAGE]:
            return change(changed[Service.WATER])
        return "; ".join(f"{SERVICES[s]}: {change(pair)}" for s, pair in changed.items())

    litres = {s: [formats.number(p.volume(s) * 1000 / p.days) for p in both] for s in Service}
    use = (_("Use, in litres a day"), by_service(litres))
    if in_m3:
        volumes = {s: [formats.volume(p.volume(s)) for p in both] for s in Service}
        use = (_("Volume billed"), by_service(volumes))
    prices = {
        s: [formats.money(p.value(s) / p.volume(s)) for p in both]
        for s in Service
        if all(p.volume(s) for p in both)
    }
    fees = [formats.money(p.net_of(Item.FEE)) for p in both]
    rates = [f"{formats.number(p.vat_percent, 0, 2)}%" for p in both]
    vat = [change(rates)] if before.vat_percent != after.vat_percent else []
    if any(p.net_by_rate.keys() - {p.vat_percent} for p in both):
        vat.append(_("what was billed earlier keeps its rate"))
    return {
        Cause.USE: use,
        Cause.LENGTH: (_("Number of days billed"), change([str(p.days) for p in both])),
        Cause.PRICE: (_("Mean net price of 1 m³"), by_service(prices)),
        Cause.FEE: (_("Subscription fees, net"), change(fees)),
        Cause.TAKEN_BACK: (_("Forecasts taken back"), ""),
        Cause.SUBSIDY: (_("Gmina's subsidies"), ""),
        Cause.SURCHARGE: (_("Surcharges"), ""),
        Cause.CHARGE: (_("Other charges"), ""),
        Cause.REBATE: (_("Rebates"), ""),
        Cause.VAT: (_("Change of the VAT rate"), "; ".join(vat)),
        Cause.ROUNDING: (_("Rounding to the grosz"), ""),
    }


@dataclass(frozen=True)
class Explanation:
    meters: list[Metered]
    flats: list[MeterUse]
    volumes: list[tuple[str, Decimal]]
    # Where the volume comes from, if not from meters.
    sources: list[str]
    charges: list[Charge]
    replaced: list[Charge]
    priced: Priced
    groups: list[Placed]
    taken_back: Decimal
    settles: list[Invoice]
    difference: Difference | None
    remarks: Sequence[str] = ()

    @property
    def rates(self) -> list[tuple[Decimal, Decimal, Decimal]]:
        """Each VAT rate with its net and its VAT, the highest first."""
        nets = sorted(self.priced.net_by_rate.items(), reverse=True)
        return [(percent, net, vat_on(net, percent)) for percent, net in nets]

    @property
    def vat(self) -> Decimal:
        return self.priced.gross - self.priced.net

    @property
    def flats_volume(self) -> Decimal:
        return sum((use.volume for use in self.flats), ZERO)

    @property
    def by_service(self) -> list[tuple[str, Decimal]]:
        """The gross total in up to three parts: water, sewage and fees."""
        sums: dict[str, Decimal] = {}
        for one in sorted(self.charges, key=lambda one: one.line.item == Item.FEE):
            fee = one.line.item == Item.FEE
            name = _("Subscription") if fee else str(SERVICES[one.line.service])
            sums[name] = sums.get(name, ZERO) + one.gross
        return list(sums.items())


def explain(invoice: Invoice) -> Explanation:
    working, priced = invoice.working, _priced(invoice)
    listed = charges(priced.lines, invoice.vat_percent)
    returned = [one for one in listed if one.line.why == Why.TAKEN_BACK]
    since = min((one.line.days.first for one in returned), default=None)
    unmetered = [x for x in priced.lines if is_use(x) and x.why != Why.METERS]
    return Explanation(
        meters=[_metered(use) for use in working.meters if not use.flat],
        flats=[use for use in working.meters if use.flat],
        volumes=[(str(SERVICES[s]), priced.volume(s)) for s in Service if priced.volume(s)],
        sources=list(dict.fromkeys(map(wording.line_reason, unmetered))),
        charges=listed,
        replaced=charges(invoice.lines_before, invoice.vat_percent),
        priced=priced,
        groups=placements(working.groups),
        taken_back=ZERO - sum((one.gross for one in returned), ZERO),
        settles=list(provisional_bills(invoice, since)) if since else [],
        difference=difference(invoice),
        remarks=remarks(invoice),
    )
