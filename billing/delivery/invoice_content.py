"""What an invoice's PDF shows, from what the invoice stored. Call it with Polish active."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import prefetch_related_objects

from billing.common import formats
from billing.delivery import transfer
from billing.delivery.as_issued import as_issued
from billing.delivery.charts import use_chart
from billing.delivery.extras import INVOICE_NOTES
from billing.delivery.links import invoice_url, site_url
from billing.delivery.models import DeliverySettings
from billing.invoicing import circumstances, fee_shares, households, terms, wording
from billing.invoicing.models import Invoice
from billing.invoicing.opening import opening
from billing.invoicing.remarks import remarks
from billing.invoicing.totals import Totals
from billing.ksef import units
from billing.ksef.queries import Marks, marks_for
from billing.metering.loading import load_contract
from billing.metering.models import ROLES, Source
from billing.metering.usage import MonthOfUse, monthly_use
from billing.rating.comparison import is_use
from billing.rating.results import Item, Kind, Line, MeterUse, Working
from billing.rating.rounding import ZERO, vat_on
from billing.rating.vat import rate_of
from tariffs.criteria import CRITERIA, Q3, Service
from tariffs.wording import SERVICES, label, value_text

# Up to this many rows a page is set loosely, and from that many tightly, to stay one page.
ROOMY_ROWS, DENSE_ROWS = 5, 9
# The letters of an opening sentence that fit in a line.
ONE_LINE = 115
# The room that a notice of arrears takes, with their lines in the account.
ARREARS_ROWS = 4
COPY_NOTE = "Kopia do wglądu, bez kodu aktywacyjnego do e-BOK."
VOLUMES = (Item.USAGE, Item.PROVISIONAL)
# The facts that tell one subscription fee of a tariff from another, and those that only add to it.
FEE_VARIANT = tuple(name for name, one in CRITERIA.items() if one.names_fee and not one.yes_no)
FEE_EXTRAS = tuple(name for name, one in CRITERIA.items() if one.names_fee and one.yes_no)


@dataclass(frozen=True)
class Row:
    line: Line
    name: str
    unit: str
    variant: str
    changed: bool
    # A part of a fee as days, shown in place of its quantity.
    share: str = ""

    @property
    def days(self) -> str:
        """The line's dates as text, with the year written once if both are in the same year."""
        first, last = self.line.days
        text = formats.days(first, last)
        return text.replace(f".{last.year}–", "–")


@dataclass(frozen=True)
class Volume:
    service: Service
    since: date
    m3: Decimal


@dataclass(frozen=True)
class Price:
    """A service's latest price on the invoice."""

    service: str
    net: Decimal
    gross: Decimal

    @property
    def per_litre(self) -> Decimal:
        return self.gross / 1000


@dataclass(frozen=True)
class Trend:
    """The last twelve months' use. `percent` compares the months known in both years."""

    volume: Decimal
    whole_year: bool
    percent: Decimal | None


def invoice_context(invoice: Invoice, marks: Marks | None, copy: bool = False) -> dict[str, Any]:
    """The template's context. A `copy` lacks the notes that are for the customer alone."""
    prefetch_related_objects([invoice], "lines")
    working, lines = invoice.working, invoice.lines_after
    to_pay = transfer.amount_to_pay(invoice)
    swapped = circumstances.swap_labels(working.meters)
    own = [COPY_NOTE] if copy else [note(invoice) for note in INVOICE_NOTES]
    notes = [*own, DeliverySettings.current().invoice_note]
    context = {
        "invoice": invoice,
        "seller": invoice.seller,
        "buyer": invoice.buyer,
        "unit": units.named_on(invoice),
        "working": working,
        # Without an address it will be posted, whatever the contract says.
        "paper": invoice.delivery == "paper" or not invoice.buyer.email,
        "rows": _rows(lines, working, invoice.lines_before if invoice.previous else lines),
        "meters": [_meter(use, swapped.get(use, "")) for use in working.meters],
        "shares": _shares(invoice),
        "households": households.for_invoice(invoice),
        "faults": [(m.number, wording.fault_in_full(f)) for m in working.meters for f in m.faults],
        "remarks": remarks(invoice),
        "rates": Totals.by_rate(invoice),
        "items": {line.item.value for line in lines},
        "reasons": {line.why.value for line in lines},
        "volume": _volume(lines),
        "deducts_flats": any(use.flat for use in working.meters),
        "prices": _prices(lines, invoice.vat_percent),
        "tariffs": list(dict.fromkeys((g.tariff_name, g.decision) for g in working.groups)),
        "pinned": list({g.code: g for g in working.groups if g.pin_reason}.values()),
        "transfer": transfer.for_invoice(invoice, to_pay),
        "transfer_title": transfer.title(invoice, marks.number if marks else ""),
        "ksef_codes": [
            (text, url, transfer.qr_picture(url)) for text, url in (marks.qr_links if marks else ())
        ],
        "notes": [note for note in notes if note],
        "site_url": site_url().rstrip("/"),
        "url": invoice_url(invoice),
    } | amounts(invoice, to_pay)
    if invoice.previous and invoice.corrects:
        context |= _correction(invoice, invoice.corrects, invoice.previous)
    context["spacing"] = spacing = _spacing(invoice, context)
    if invoice.kind not in (Kind.CORRECTION, Kind.SURCHARGE):
        context |= _history(invoice, 140 if spacing == "roomy" else 100)
    return context


def amounts(invoice: Invoice, to_pay: Decimal) -> dict[str, Any]:
    """The opening sum, the credits that lead from it to the amount to pay, and the account."""
    owed = replace(as_issued(invoice), to_pay=to_pay)
    return {
        "opening": opening(invoice),
        "owed": owed,
        "to_pay": to_pay,
        "credit": max(ZERO, -invoice.gross),
        "covered": owed.covered,
        "overpaid": max(ZERO, -owed.balance),
    }


def _rows(lines: Sequence[Line], working: Working, other_side: Sequence[Line]) -> list[Row]:
    """The table's rows. One is `changed` if not in `other_side`, a correction's opposite lines."""
    unchanged = [replace(line, tariff=None) for line in other_side]
    rows, said = [], set()
    for line in lines:
        # A fee that a change of price has split is described once.
        fee = (line.service, line.item, line.group)
        variant = "" if fee in said else _variant(line, working)
        said.add(fee)
        changed = replace(line, tariff=None) not in unchanged
        name, unit = wording.line_name(line), wording.line_unit(line)
        share = fee_shares.in_days(line, working.period)
        rows.append(Row(line, name, unit, variant, changed, share))
    return rows


def _variant(line: Line, working: Working) -> str:
    if line.item != Item.FEE:
        return ""
    for group in working.groups:
        if (group.service, group.code) == (line.service, line.group) and not group.pin_reason:
            facts, asked = group.facts, group.criteria
            words = [value_text(name, facts[name]) for name in FEE_VARIANT if name in asked]
            words += [str(label(n)) for n in FEE_EXTRAS if n in asked and facts[n] == "yes"]
            if "q3_over" in asked or "q3_upto" in asked:
                words.append(f"Q3{formats.NBSP}{value_text(Q3, facts[Q3])}")
            return ", ".join(words)
    return ""


def _shares(invoice: Invoice) -> list[tuple[str, Decimal]]:
    """Each part of a fee in days, with the quantity that it is billed and reported as."""
    period = invoice.working.period
    shares = [(fee_shares.in_days(line, period), line.quantity) for line in invoice.lines_after]
    return [share for share in dict.fromkeys(shares) if share[0]]


def _meter(use: MeterUse, swap: str) -> dict[str, Any]:
    sources = dict(Source.choices)
    dials = [(dial, sources.get(dial.source, "")) for dial in (use.opening, use.closing)]
    return {"use": use, "role": ROLES[use.role], "dials": dials, "swap": swap}


def _volume(lines: Sequence[Line]) -> Volume | None:
    """The volume of water billed or, if there is none, of sewage."""
    for service in Service:
        if billed := [x for x in lines if x.service == service and is_use(x)]:
            since = min(line.days.first for line in billed)
            return Volume(service, since, terms.volumes(lines).get(service, ZERO))
    return None


def _prices(lines: Sequence[Line], vat_percent: Decimal) -> list[Price]:
    by_day = sorted(filter(is_use, lines), key=lambda x: x.days.last)
    latest = {line.service: line for line in by_day}
    return [
        Price(str(SERVICES[service]), x.price, x.price + vat_on(x.price, rate_of(x, vat_percent)))
        for service in Service
        if (x := latest.get(service))
    ]


def totals_of(invoice: Invoice) -> Totals:
    """Net and VAT before and after a document. Only a correction has anything before."""
    return Totals.of(invoice.lines_before, invoice.lines_after, invoice.vat_percent)


def _correction(invoice: Invoice, original: Invoice, previous: Invoice) -> dict[str, Any]:
    marks = marks_for(original)
    return {
        "original": original,
        "original_ksef": marks.number if marks else "",
        "earlier_correction": previous if previous != original else None,
        "rows_before": _rows(invoice.lines_before, previous.working, invoice.lines_after),
        "totals": totals_of(invoice),
        "buyer_before": invoice.buyer_before,
        "sold": list(dict.fromkeys(map(wording.line_name, invoice.lines_after))),
    }


def _spacing(invoice: Invoice, context: dict[str, Any]) -> str:
    """The CSS class that keeps the invoice on one page. Each explanatory note counts as a row."""
    if context.get("buyer_before"):
        return "roomy"
    extras = (
        context["opening"],
        invoice.kind not in (Kind.PERIODIC, Kind.SETTLEMENT),
        not invoice.seller.name,
        context["covered"],
        context["owed"].moved or context["owed"].left_on_invoice,
        len(context["opening"].sentence) > ONE_LINE,
        context["opening"].notes,
        "norm" in context["reasons"],
        context["shares"],
        context["households"],
        context["faults"],
        context["pinned"],
        len(context["ksef_codes"]) > 1,
        len(context["notes"]) > 1,
    )
    rows = sum(len(context.get(name, ())) for name in ("rows", "rows_before", "meters", "remarks"))
    rows += 2 * (len(context["rates"]) - 1)
    rows += sum(map(bool, extras))
    rows += ARREARS_ROWS if context["owed"].arrears else 0
    return "roomy" if rows <= ROOMY_ROWS else "dense" if rows >= DENSE_ROWS else ""


def _history(invoice: Invoice, height: int) -> dict[str, Any]:
    months = monthly_use(load_contract(invoice.contract), invoice.last_day, invoice.issued)
    if not any(month.use.volume > 0 or month.year_earlier.volume > 0 for month in months):
        return {}
    return {"chart": use_chart(months, width=470, height=height), "trend": trend(months)}


def trend(months: Sequence[MonthOfUse]) -> Trend:
    both = [month for month in months if month.use.complete and month.year_earlier.complete]
    now = sum((month.use.volume for month in both), ZERO)
    then = sum((month.year_earlier.volume for month in both), ZERO)
    return Trend(
        sum((month.use.volume for month in months), ZERO),
        all(month.use.complete for month in months),
        round(100 * (now - then) / then, 0) if then > 0 else None,
    )
