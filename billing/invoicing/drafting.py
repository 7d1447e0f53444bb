"""Setting bills against the invoices that billed their days before."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q

from billing.common.bulk import id_list
from billing.contracts.models import Contract, Revision
from billing.invoicing.issuing import Draft
from billing.invoicing.models import Invoice, Stretch
from billing.invoicing.rebates import as_granted, with_rebates
from billing.rating.days import Days
from billing.rating.results import Bill, Kind, Line, Why, Working
from tariffs.criteria import Service

# The VAT rate that each run of a contract's days was billed at.
Rates = list[tuple[Days, Decimal]]


@dataclass(frozen=True)
class Match:
    """Bills, the `standing` document that they are set against, and what to issue for them."""

    bills: tuple[Bill, ...]
    standing: Invoice | None
    draft: Draft | None

    @property
    def original(self) -> Invoice | None:
        return self.standing and (self.standing.corrects or self.standing)


def standing_documents(originals: Iterable[int]) -> dict[int, Invoice]:
    """For each original's id, its latest correction or else itself, with lines prefetched."""
    ids = list(originals)
    documents = Invoice.objects.filter(Q(pk__in=ids) | Q(corrects__in=ids), next=None)
    documents = documents.select_related("customer", "corrects").prefetch_related("lines")
    return {document.corrects_id or document.pk: document for document in documents}


def voided_documents(contracts: Iterable[Contract]) -> dict[int, list[Invoice]]:
    """By contract, its customer's invoices that went to zero as their days were no longer due."""
    customers = {contract.pk: contract.customer_id for contract in contracts}
    # Few contracts have ever been revised, which keeps this cheap for a whole chunk.
    revised = Revision.objects.filter(contract__in=id_list(customers)).values("contract")
    unused = Invoice.objects.filter(contract__in=revised, corrects=None, stretch=None)
    originals = unused.exclude(kind=Kind.SURCHARGE).values_list("pk", flat=True)
    found = defaultdict(list)
    for _original, document in sorted(standing_documents(originals).items()):
        if document.customer_id == customers[document.contract_id]:
            found[document.contract_id].append(document)
    return found


def rates_billed(contract_ids: Iterable[int], since: date) -> dict[int, Rates]:
    found: dict[int, Rates] = defaultdict(list)
    stretches = Stretch.objects.filter(
        contract__in=id_list(contract_ids), last_day__gte=since, invoice__isnull=False
    )
    for key, first, last, percent in stretches.values_list(
        "contract", "first_day", "last_day", "invoice__vat_percent"
    ):
        found[key].append((Days(first, last), percent))
    return found


def comparable(lines: Iterable[Line]) -> list[tuple[str, ...]]:
    return sorted(
        (x.service, x.item, x.group, x.name, *(f"{n:.4f}" for n in _figures(x))) for x in lines
    )


def _figures(line: Line) -> list[Decimal]:
    return [n for n in (line.quantity, line.price, line.net, line.vat_percent) if n is not None]


def correction(
    contract: Contract,
    standing: Invoice,
    lines: Sequence[Line],
    working: Working,
    delivery: str,
    reason: str,
) -> Draft | None:
    """A draft that corrects the document `standing` to `lines`, or None if nothing differs."""
    if comparable(standing.lines_after) == comparable(lines):
        return None
    return Draft(
        contract,
        standing.customer,
        Kind.CORRECTION,
        standing.days,
        delivery,
        tuple(lines),
        working,
        standing,
        reason,
    )


@dataclass(frozen=True)
class Drafting:
    """One contract's documents for some bills. `percent` is the VAT rate of the issue date.

    `standing` has the invoices that the bills replace, each with the days that it billed.
    A correction is sent by `delivery`, or failing that as its bill would be.
    """

    contract: Contract
    percent: Decimal
    reason: str
    standing: Sequence[tuple[Days, Invoice]] = ()
    voided: Sequence[Invoice] = ()
    rates: Sequence[tuple[Days, Decimal]] = ()
    delivery: str = ""

    def match(self, bills: Sequence[Bill]) -> list[Match]:
        """In order of days: a correction for each invoice that differs, and invoices for days
        that the customer was never billed for."""
        groups: list[tuple[Invoice | None, list[Bill]]] = []
        for bill in bills:
            document = self._billed_on(bill)
            if document and groups and groups[-1][0] == document:
                groups[-1][1].append(bill)
            else:
                used = any(document == earlier for earlier, _bills in groups)
                groups.append((None if used else document, [bill]))
        kept = {document for document, _bills in groups}
        emptied = [(days, document) for days, document in self.standing if document not in kept]
        matches = [(days.first, self._to_zero(document)) for days, document in emptied]
        rates = list(self.rates)
        for document, some in groups:
            days = Days(some[0].plan.days.first, some[-1].plan.days.last)
            percent = self._first_rate(document, days)
            rates.append((days, percent))
            lines = [_at_first_rate(x, rates, percent) for bill in some for x in bill.lines]
            if document:
                merged = [one for billed, one in emptied if days.covers(billed.last)]
                draft = self._corrected([document, *merged], some, days, lines)
            else:
                draft = replace(Draft.of(self.contract, some[0]), lines=tuple(lines))
                draft = replace(draft, vat_percent=percent) if lines else None
            matches.append((days.last, Match(tuple(some), document, draft)))
        return [match for _day, match in sorted(matches, key=lambda pair: pair[0])]

    def differs(self, bill: Bill) -> bool:
        """Whether an invoice for just this bill's days would be corrected."""
        own = [(days, one) for days, one in self.standing if days == bill.plan.days]
        return bool(own) and any(match.draft for match in replace(self, standing=own).match([bill]))

    def correct(self, document: Invoice, bill: Bill) -> Draft | None:
        return self._corrected([document], [bill], document.days, bill.lines)

    def _billed_on(self, bill: Bill) -> Invoice | None:
        days = bill.plan.days
        overlapping = [(billed, one) for billed, one in self.standing if billed.overlap(days)]
        # Of several invoices that one bill replaces, the last fell due when it would have.
        ended = [one for billed, one in overlapping if billed.last <= days.last]
        if overlapping:
            return ended[-1] if ended else overlapping[0][1]
        return next((one for one in reversed(self.voided) if one.days.overlap(days) == days), None)

    def _first_rate(self, document: Invoice | None, days: Days) -> Decimal:
        first = document or next((one for one in self.voided if one.days.overlap(days)), None)
        return first.vat_percent if first else self.percent

    def _to_zero(self, document: Invoice) -> Match:
        working, delivery = Working(document.days), self.delivery or document.delivery
        draft = correction(self.contract, document, (), working, delivery, self.reason)
        return Match((), document, draft)

    def _corrected(
        self, replaced: Sequence[Invoice], bills: Sequence[Bill], days: Days, lines: Sequence[Line]
    ) -> Draft | None:
        lines = with_rebates(lines, [line for one in replaced for line in as_granted(one)])
        delivery = self.delivery or bills[-1].delivery
        draft = correction(
            self.contract, replaced[0], lines, _working(bills), delivery, self.reason
        )
        return draft and replace(draft, days=days)


def _at_first_rate(line: Line, rates: Rates, percent: Decimal) -> Line:
    """A line that is taken back keeps the VAT rate that it was billed at."""
    if line.why != Why.TAKEN_BACK:
        return line
    first = next((rate for days, rate in reversed(rates) if days.covers(line.days.last)), percent)
    return line if first == percent else replace(line, vat_percent=first)


def _working(bills: Sequence[Bill]) -> Working:
    """One working for all the bills that a single invoice is corrected to."""
    each = [bill.working for bill in bills]
    deducted: dict[Service, Decimal] = defaultdict(Decimal)
    for one in each:
        for service, volume in one.shortfall_deducted.items():
            deducted[service] += volume
    return replace(
        each[-1],
        period=Days(each[0].period.first, each[-1].period.last),
        meters=tuple(use for one in each for use in one.meters),
        groups=tuple(group for one in each for group in one.groups),
        unread_flats=tuple(flat for one in each for flat in one.unread_flats),
        released_at_zero=any(one.released_at_zero for one in each),
        shortfall_deducted=dict(deducted),
    )
