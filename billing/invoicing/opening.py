"""The one sentence and one sum that open a bill: its page, its PDF, its e-mail and the API."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.common import formats
from billing.invoicing.circumstances import clauses, new_clauses, volumes_text
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates, without_rebates
from billing.invoicing.terms import TermKind, term_of, vat_shares, volumes
from billing.invoicing.totals import Totals
from billing.rating.comparison import is_use
from billing.rating.results import Item, Kind, Line, Why
from billing.rating.rounding import ZERO
from tariffs.criteria import Service

# A sentence stops being plain beyond this many clauses after its main one, or this many letters.
MOST_CLAUSES = 2
MOST_LETTERS = 200
# Lines of these kinds are terms under their own names, unless there are more names than this.
MOST_NAMES = 3
_NAMED = (TermKind.SURCHARGE, TermKind.OTHER)


@dataclass(frozen=True)
class Term:
    """One signed amount of the sum, with VAT."""

    kind: TermKind
    name: str
    amount: Decimal


@dataclass(frozen=True)
class Opening:
    """The `terms` add up to `total`, the invoice's gross. `notes` did not fit in the sentence.

    `outcome` is the word after a total that is shown without its sign, such as “overpaid”.
    """

    sentence: str
    notes: list[str]
    terms: list[Term]
    total: Decimal
    outcome: str = ""

    @property
    def steps(self) -> list[tuple[str, str, str]]:
        """Each term as it is written: its sign, its name and its figure.

        No sum starts with a minus: where an overpayment grows, it is counted upwards.
        """
        first = self.terms[0] if self.terms else None
        sign = -1 if first and first.amount < 0 else 1
        return [
            (
                "−" if sign * term.amount < 0 else "+" if place else "",
                term.name if place else capfirst(term.name),
                formats.number(abs(term.amount), 2),
            )
            for place, term in enumerate(self.terms)
        ]

    @property
    def result(self) -> str:
        return f"{formats.money(abs(self.total))} {self.outcome}".strip()

    @property
    def sum(self) -> str:
        """Such as “Use 147.17 + subscription 19.16 − forecasts 543.13 = 376.80 zł overpaid”."""
        return f"{' '.join(word for step in self.steps for word in step if word)} = {self.result}"


def opening(invoice: Invoice) -> Opening:
    """In the active language, from what the invoice, and any that it corrects, stored."""
    if previous := invoice.previous:
        main, more = _correction(invoice, previous), list(_changes(invoice, previous))
        terms = _before_and_after(invoice)
        outcome = _difference(terms, invoice.gross)
    else:
        lines = invoice.lines_after
        main, more = _main_clause(invoice, lines), clauses(invoice)
        terms = _terms(invoice, lines)
        if start := next((term for term in terms if term.amount >= 0), None):
            terms = [start, *(term for term in terms if term is not start)]
        outcome = pgettext("after an amount", "overpaid") if invoice.gross < 0 else ""
    fitting = MOST_CLAUSES
    while len(sentence := "; ".join([main, *more[:fitting]])) > MOST_LETTERS and fitting:
        fitting -= 1
    notes = [f"{capfirst(clause)}." for clause in more[fitting:]]
    return Opening(f"{sentence}.", notes, terms, invoice.gross, outcome)


def _terms(invoice: Invoice, lines: Sequence[Line]) -> list[Term]:
    kinds = [term_of(line) for line in lines]
    # Forecasts bill both services as one figure, so use is set against them as one too.
    if invoice.kind in (Kind.PERIODIC, Kind.SETTLEMENT) and TermKind.TAKEN_BACK not in kinds:
        services = {Service.WATER: TermKind.WATER, Service.SEWAGE: TermKind.SEWAGE}
        kinds = [
            services.get(line.service, kind) if kind == TermKind.USE else kind
            for line, kind in zip(lines, kinds, strict=True)
        ]
    shares = vat_shares(lines, invoice.vat_percent)
    terms = []
    for kind in TermKind:
        places = [place for place, own in enumerate(kinds) if own == kind]
        names = {lines[place].name for place in places}
        by_name = kind in _NAMED and all(names) and len(names) <= MOST_NAMES
        amounts: dict[str, Decimal] = defaultdict(Decimal)
        for place in places:
            name = lines[place].name if by_name else _name(kind, invoice)
            amounts[name] += lines[place].net + shares[place]
        terms += [Term(kind, name, amount) for name, amount in amounts.items()]
    return terms


def _name(kind: TermKind, invoice: Invoice) -> str:
    if kind == TermKind.USE and invoice.kind == Kind.FORECAST:
        return pgettext("term of a sum", "forecast")
    if kind == TermKind.USE and invoice.kind == Kind.ESTIMATE:
        return pgettext("term of a sum", "estimate")
    if kind == TermKind.TAKEN_BACK and invoice.kind != Kind.SETTLEMENT:
        return pgettext("term of a sum", "earlier estimate")
    return {
        TermKind.WATER: pgettext("term of a sum", "water"),
        TermKind.SEWAGE: pgettext("term of a sum", "sewage"),
        TermKind.USE: pgettext("term of a sum", "use"),
        TermKind.SURCHARGE: pgettext("term of a sum", "surcharge"),
        TermKind.FEE: pgettext("term of a sum", "subscription"),
        TermKind.SUBSIDY: pgettext("term of a sum", "gmina's subsidy"),
        TermKind.TAKEN_BACK: pgettext("term of a sum", "forecasts"),
        TermKind.REBATE: pgettext("term of a sum", "rebate"),
    }.get(kind, pgettext("term of a sum", "other charges"))


def _before_and_after(correction: Invoice) -> list[Term]:
    totals = Totals.of(correction.lines_before, correction.lines_after, correction.vat_percent)
    before, after = totals.gross_before, totals.gross_after
    now = _("after the correction") if after >= 0 else _("overpaid after the correction")
    then = _("before the correction") if before >= 0 else _("overpaid before the correction")
    terms = [Term(TermKind.AFTER, now, after), Term(TermKind.BEFORE, then, ZERO - before)]
    # Of two overpayments, the larger comes first.
    return terms[::-1] if before <= after < 0 else terms


def _difference(terms: Sequence[Term], gross: Decimal) -> str:
    sides = {term.kind: term.amount for term in terms}
    if not gross:
        return ""
    if sides[TermKind.AFTER] < 0 < sides[TermKind.BEFORE]:
        return _("less overpaid") if gross > 0 else _("more overpaid")
    return _("more") if gross > 0 else _("less")


def _main_clause(invoice: Invoice, lines: Sequence[Line]) -> str:
    what, kinds = volumes_text(volumes(lines)), {term_of(line) for line in lines}
    if invoice.kind == Kind.SURCHARGE:
        return _("This is a surcharge for sewage that a laboratory sample showed over its limits")
    if invoice.working.no_volume_known:
        return _("With no reading and nothing to estimate from, we bill only the subscription")
    if invoice.kind == Kind.FORECAST:
        return _("This is a forecast of %s, which the period's settlement takes off") % (
            what or formats.volume(0)
        )
    if invoice.kind == Kind.ESTIMATE:
        return _("We had no reading, so we estimate %s and even it out after the next one") % (
            what or formats.volume(0)
        )
    if TermKind.TAKEN_BACK in kinds:
        return _settling(invoice, lines, what or formats.volume(0))
    if not what:
        if kinds <= {TermKind.OTHER, TermKind.REBATE}:
            return _("This bill is for other charges, not for use")
        return _("There is no use to pay for on this bill")
    return {
        Why.NORM.value: _("This bill is for %s, by the contract's norm and not by a meter"),
        Why.DECLARED.value: _("This bill is for %s, as declared"),
    }.get(invoice.working.basis, _("This bill is for %s, by the meter readings")) % what


def _settling(invoice: Invoice, lines: Sequence[Line], what: str) -> str:
    since = min(line.days.first for line in lines if term_of(line) == TermKind.TAKEN_BACK)
    if invoice.kind != Kind.SETTLEMENT:
        text = _("We bill all the use since %(since)s, %(what)s, and take off the earlier estimate")
    elif since < invoice.shown_days.first:
        text = _("We bill all the use since %(since)s, %(what)s, and take off what was forecast")
    else:
        text = _("We bill the whole period's use, %(what)s, and take off what was forecast")
    text %= {"since": formats.day(since), "what": what}
    return _("%s; you used less, hence the overpayment") % text if invoice.gross < 0 else text


def _correction(invoice: Invoice, previous: Invoice) -> str:
    number = (invoice.corrects or previous).number
    if invoice.buyer_before and not invoice.gross:
        return _("We mend only the buyer's details on invoice %s, and no amount changes") % number
    if not invoice.lines_after:
        return _("This correction cancels the whole of invoice %s") % number
    if invoice.gross < 0:
        return _("This correction lowers invoice %s") % number
    if invoice.gross:
        return _("This correction raises invoice %s") % number
    return _("This correction changes the lines of invoice %s, but not its amount") % number


def _changes(invoice: Invoice, previous: Invoice) -> Iterator[str]:
    """What a correction changes: the volume, the groups or prices, and what is newly unusual."""
    before, after = invoice.lines_before, invoice.lines_after
    if not after or not before or before == after:
        return
    if previous.days != invoice.days:
        yield _("it is for %(now)s in place of %(was)s") % {
            "now": formats.days(*invoice.days),
            "was": formats.days(*previous.days),
        }
    was, now = volumes(before), volumes(after)
    if changed := [service for service in Service if was.get(service) != now.get(service)]:
        yield _("we count %(now)s in place of %(was)s") % {
            "now": volumes_text({s: now.get(s, ZERO) for s in changed}) or formats.volume(0),
            "was": _figures([was.get(service, ZERO) for service in changed]),
        }
    old, new = _groups(before), _groups(after)
    if (left := old - new) and (joined := new - old):
        yield _("we count by tariff group %(now)s in place of %(was)s") % {
            "now": ", ".join(sorted(joined)),
            "was": ", ".join(sorted(left)),
        }
    elif not changed and _prices(before) != _prices(after):
        yield _("the use stays the same, but the prices change")
    if without_rebates(before) == without_rebates(after):
        was_off, now_off = Rebates.on(before), Rebates.on(after)
        if now_off.net > was_off.net:
            yield _("we grant a rebate")
        elif was_off.exceed(now_off):
            yield _("we take back a rebate")
    elif volumes(before, TermKind.TAKEN_BACK) != volumes(after, TermKind.TAKEN_BACK):
        yield _("what is taken off for earlier forecasts or estimates changes")
    yield from new_clauses(invoice, previous)


def _figures(m3: Sequence[Decimal]) -> str:
    return f" {_('and')} ".join(dict.fromkeys(map(formats.volume, m3)))


def _groups(lines: Sequence[Line]) -> set[str]:
    return {line.group for line in lines if is_use(line) or line.item == Item.FEE}


def _prices(lines: Sequence[Line]) -> set[tuple[Service, Item, Decimal]]:
    return {(x.service, x.item, x.price) for x in lines if is_use(x) or x.item == Item.FEE}
