"""“Skąd ta kwota?”: an invoice in plain words, from nothing but what the invoice stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.invoicing import circumstances, fee_shares, households, terms, wording
from billing.invoicing.buyers import standing_of
from billing.invoicing.causes import cause_texts
from billing.invoicing.cycles import Cycle, days_of_use, is_provisional, last_two, settled_by
from billing.invoicing.households import Beside
from billing.invoicing.models import Invoice
from billing.invoicing.opening import Opening, opening
from billing.invoicing.queries import provisional_bills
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

# February and March differ by this many days.
UNEVEN_MONTHS = 3


@dataclass(frozen=True)
class Charge:
    line: Line
    name: str
    unit: str
    reason: str
    vat: Decimal
    # Named only where the lines have more than one VAT rate.
    percent: Decimal | None = None
    # A part of a fee as days, to be shown in place of its quantity.
    share: str = ""
    # The days alone would give another grosz than the stored share does.
    share_is_rounded: bool = False

    @property
    def gross(self) -> Decimal:
        return self.line.net + self.vat


def charges(
    lines: Sequence[Line], vat_percent: Decimal, period: Days | None = None
) -> list[Charge]:
    """Each line in words, with the share of VAT that it has in the bill's opening sum."""
    result, mixed = [], len({rate_of(line, vat_percent) for line in lines}) > 1
    for line, vat in zip(lines, terms.vat_shares(lines, vat_percent), strict=True):
        reason = wording.line_reason(line)
        if line.item == Item.SUBSIDY and line.why not in (Why.TAKEN_BACK, Why.REBATE):
            reason = _("The gmina pays this part of the price for you.")
        name, unit = wording.line_name(line), wording.line_unit(line)
        percent = rate_of(line, vat_percent) if mixed else None
        share, rounded = fee_shares.in_days(line, period), fee_shares.rounding_shows(line, period)
        result.append(Charge(line, name, unit, reason, vat, percent, share, rounded))
    return result


@dataclass(frozen=True)
class Metered:
    use: MeterUse
    role: str
    opening_source: str
    closing_source: str
    notes: list[str]
    # Whether it is the old or the new meter of a swap.
    swap: str = ""


def _metered(use: MeterUse, swap: str) -> Metered:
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
    return Metered(use, str(ROLES[use.role]), next(sources), next(sources), notes, swap)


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
    """`cycles` are the two that are compared. A correction has none."""

    other: Invoice
    before: Decimal
    after: Decimal
    parts: list[Part]
    cycles: tuple[Cycle, Cycle] | None = None

    @property
    def total(self) -> Decimal:
        return self.after - self.before

    @property
    def longer_by(self) -> int:
        """How many more days this cycle has, beyond what the lengths of months account for."""
        days = self.cycles[1].days.length - self.cycles[0].days.length if self.cycles else 0
        return days if abs(days) > UNEVEN_MONTHS else 0


def _priced(invoice: Invoice) -> Priced:
    lines = invoice.lines_after
    return Priced(lines, invoice.vat_percent, days_of_use(lines, invoice.days).length)


def difference(invoice: Invoice) -> Difference | None:
    """Why a whole cycle cost more or less than the one before, or what a correction changes."""
    if other := invoice.previous:
        after = _priced(invoice)
        before = Priced(invoice.lines_before, after.vat_percent, after.days)
        parts = _parts(before, after, invoice.gross, in_m3=True)
        return Difference(other, before.gross, after.gross, parts)
    if both := last_two(invoice):
        old, new = both
        before, after = old.priced, new.priced
        # Norms and declared volumes don't go by days, so litres a day would explain nothing.
        by_volume = not invoice.working.meters or all(
            before.volume(s) == after.volume(s) for s in Service
        )
        if by_volume:
            before = replace(before, days=after.days)
        parts = _parts(before, after, new.gross - old.gross, in_m3=by_volume)
        return Difference(old.documents[-1], old.gross, new.gross, parts, both)
    return None


def _parts(before: Priced, after: Priced, total: Decimal, in_m3: bool) -> list[Part]:
    amounts = compare(before, after)
    # Each bill of a cycle had its VAT rounded on its own.
    amounts[Cause.ROUNDING] = total - sum(a for c, a in amounts.items() if c != Cause.ROUNDING)
    causes = [cause for cause, amount in amounts.items() if amount and cause != Cause.ROUNDING]
    if len(causes) == 1:
        amounts = {causes[0]: total}
    texts = cause_texts(before, after, in_m3)
    return [Part(*texts[cause], amount) for cause, amount in amounts.items() if amount]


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
    flats_unread: Decimal = ZERO
    flats_returned: Decimal = ZERO
    opening: Opening | None = None
    households: Beside | None = None
    # Of a forecast or an estimate: the document that has since billed the real use.
    settled_by: Invoice | None = None
    awaits_reading: bool = False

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
        read = sum((use.volume for use in self.flats), ZERO)
        return read + self.flats_unread - self.flats_returned

    @property
    def by_service(self) -> list[tuple[str, Decimal]]:
        """The gross total in up to three parts: water, sewage and fees."""
        sums: dict[str, Decimal] = {}
        for one in sorted(self.charges, key=lambda one: one.line.item == Item.FEE):
            fee = one.line.item == Item.FEE
            name = _("Subscription") if fee else str(SERVICES[one.line.service])
            sums[name] = sums.get(name, ZERO) + one.gross
        return list(sums.items())


def _in_force(invoice: Invoice) -> bool:
    """Whether the invoice still bills anything."""
    return bool(standing_of(invoice).lines_after)


def explain(invoice: Invoice) -> Explanation:
    working, priced = invoice.working, _priced(invoice)
    listed = charges(priced.lines, invoice.vat_percent, working.period)
    returned = [one for one in listed if terms.term_of(one.line) == terms.TermKind.TAKEN_BACK]
    swapped = circumstances.swap_labels(working.meters)
    earlier = invoice.previous.working.period if invoice.previous else None
    since = min((one.line.days.first for one in returned), default=None)
    unmetered = [x for x in priced.lines if is_use(x) and x.why != Why.METERS]
    settling = settled_by(invoice) if is_provisional(invoice) else None
    return Explanation(
        meters=[_metered(use, swapped.get(use, "")) for use in working.meters if not use.flat],
        flats=[use for use in working.meters if use.flat],
        volumes=[(str(SERVICES[s]), m3) for s, m3 in terms.volumes(priced.lines).items()],
        sources=list(dict.fromkeys(map(wording.line_reason, unmetered))),
        charges=listed,
        replaced=charges(invoice.lines_before, invoice.vat_percent, earlier),
        priced=priced,
        groups=placements(working.groups),
        taken_back=ZERO - sum((one.gross for one in returned), ZERO),
        settles=list(provisional_bills(invoice, since)) if since else [],
        difference=difference(invoice),
        remarks=remarks(invoice),
        flats_unread=sum((flat.volume for flat in working.unread_flats), ZERO),
        flats_returned=circumstances.flats_returned(priced.lines),
        opening=opening(invoice),
        households=households.for_invoice(invoice),
        settled_by=settling,
        awaits_reading=invoice.kind == Kind.ESTIMATE and not settling and _in_force(invoice),
    )
