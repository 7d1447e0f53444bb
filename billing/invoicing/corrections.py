"""Corrections: price the same plans with today's facts, and issue what differs."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract, Customer, Revision
from billing.contracts.parties import current_utility
from billing.invoicing import holds, surcharges
from billing.invoicing.issuing import Draft, Totals, issue, vat_rate
from billing.invoicing.models import Charge, Hold, Invoice, Stretch
from billing.invoicing.stretches import latest_stretches, stretch_of, update_billed_to
from billing.metering.loading import load_contract
from billing.rating.engine import bill_due, reprice
from billing.rating.holds import Cause, Held
from billing.rating.results import Bill, Kind, Line, Position, Working
from billing.rating.rounding import ZERO
from tariffs.book import PriceBook
from tariffs.queries import price_books


class CannotCorrect(Refusal):
    """Today's facts can't be priced, so nothing was corrected."""

    def __init__(self, held: Held) -> None:
        super().__init__(holds.reason(held))
        self.held = held


@dataclass(frozen=True)
class Change:
    """One document that correcting would issue: a correction, or an invoice for rebilled days."""

    draft: Draft
    totals: Totals
    original: Invoice | None = None


@dataclass(frozen=True)
class Review:
    """What correcting a contract would do. `bills` are all its days as they should be billed."""

    contract: Contract
    changes: tuple[Change, ...]
    bills: tuple[tuple[Bill, Invoice | Draft | None], ...]

    @property
    def gross(self) -> Decimal:
        return sum((change.totals.gross for change in self.changes), ZERO)

    @property
    def fingerprint(self) -> str:
        """A hash of the documents that would be issued, for detecting a stale preview."""
        drafts = [change.draft for change in self.changes]
        contents = [(d.previous and d.previous.pk, d.days, _comparable(d.lines)) for d in drafts]
        return hashlib.sha256(repr(contents).encode()).hexdigest()


def awaiting_correction() -> QuerySet[Contract]:
    return Contract.objects.filter(
        pk__in=Revision.objects.filter(settled_on=None).values("contract")
    )


def standing_documents(originals: Iterable[int]) -> dict[int, Invoice]:
    """For each original's id, its latest correction or else itself, with lines prefetched."""
    ids = list(originals)
    documents = Invoice.objects.filter(Q(pk__in=ids) | Q(corrects__in=ids), next=None)
    documents = documents.select_related("customer", "corrects").prefetch_related("lines")
    return {document.corrects_id or document.pk: document for document in documents}


def _comparable(lines: Iterable[Line]) -> list[tuple[str, ...]]:
    return sorted(
        (x.service, x.item, x.group, x.name, *(f"{n:.4f}" for n in (x.quantity, x.price, x.net)))
        for x in lines
    )


def correction(
    contract: Contract,
    standing: Invoice,
    lines: Sequence[Line],
    working: Working,
    delivery: str,
    reason: str,
) -> Draft | None:
    """A draft that corrects the document `standing` to `lines`, or None if nothing differs."""
    if _comparable(standing.lines_after) == _comparable(lines):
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


def review(contract: Contract, on: date, reason: str = "", book: PriceBook | None = None) -> Review:
    """Work out a contract's corrections without saving. Raises `CannotCorrect`.

    To preview a change, make it, call this and roll back. Pass `book` to try other prices.
    """
    contract = Contract.objects.select_related("customer").get(pk=contract.pk)
    data = load_contract(contract)
    book = book or price_books(contract.area_id)[contract.area_id]
    stretches = list(contract.stretches.order_by("first_day"))
    reason, delivery = reason or _pending_reasons(contract), data.facts_on(on).delivery
    try:
        kept = reprice(data, book, [stretch.plan for stretch in stretches])
        charges = surcharges.repriced(data, book, on)
    except Held as held:
        raise CannotCorrect(held) from held
    originals = [s.invoice_id for s in stretches] + [charge.invoice_id for charge, _bill in charges]
    latest = standing_documents(filter(None, originals))

    drafts: list[Draft | None] = []
    bills: list[tuple[Bill, Invoice | Draft | None]] = []
    for index, stretch in enumerate(stretches):
        bill = kept[index] if index < len(kept) else None
        document = latest.get(stretch.invoice_id or 0)
        if document:
            # Days that no longer fit the contract are corrected to zero and billed anew.
            lines, working = (bill.lines, bill.working) if bill else ((), Working(document.days))
            drafts.append(correction(contract, document, lines, working, delivery, reason))
            bills += [(bill, document.corrects or document)] if bill else []
        elif bill:
            drafts.append(Draft.of(contract, bill) if bill.lines else None)
            bills.append((bill, drafts[-1]))
    if len(kept) < len(stretches):
        position = kept[-1].position if kept else Position()
        flats = {k: s.position for k, s in latest_stretches(f.key for f in data.flats).items()}
        # What can't be billed yet, or was not billed before, is left to the next run.
        for bill in bill_due(data, book, position, on, current_utility().rules, flats).bills:
            if bill.plan.days.first <= stretches[-1].last_day:
                drafts.append(Draft.of(contract, bill) if bill.lines else None)
                bills.append((bill, drafts[-1]))
    for charge, bill in charges:
        document = latest[charge.invoice_id]
        drafts.append(correction(contract, document, bill.lines, bill.working, delivery, reason))
    return Review(contract, tuple(_changes(drafts, on)), tuple(bills))


def _changes(drafts: Iterable[Draft | None], on: date) -> Iterator[Change]:
    percent = vat_rate(on)
    for draft in filter(None, drafts):
        previous = draft.previous
        original = (previous.corrects or previous) if previous else None
        yield Change(draft, draft.totals(percent), original)


def _pending_reasons(contract: Contract) -> str:
    pending = contract.revisions.filter(settled_on=None).values_list("reason", flat=True)
    return "; ".join(dict.fromkeys(pending)) or in_polish(lambda: _("Recalculation of the charges"))


@transaction.atomic
def correct(
    contract: Contract, on: date, reason: str = "", book: PriceBook | None = None
) -> list[Invoice]:
    """Issue a contract's corrections. The caller then calls `issuing.request_documents`."""
    revisions.lock([contract.pk])
    found = review(contract, on, reason, book)
    drafts = [change.draft for change in found.changes]
    invoices = issue(drafts, on)
    issued = {id(draft): invoice for draft, invoice in zip(drafts, invoices, strict=True)}
    contract.stretches.all().delete()
    Stretch.objects.bulk_create(
        stretch_of(contract, bill, issued[id(source)] if isinstance(source, Draft) else source)
        for bill, source in found.bills
    )
    update_billed_to([contract.pk])
    contract.revisions.filter(settled_on=None).update(settled_on=on)
    Hold.objects.filter(contract=contract, cause=Cause.NEEDS_CORRECTION).delete()
    return invoices


@transaction.atomic
def reissue(invoice: Invoice, buyer: Customer, on: date, reason: str) -> tuple[Invoice, Invoice]:
    """Correct an invoice to zero and issue it again to `buyer`, with their current details."""
    contract = revisions.lock([invoice.contract_id])[invoice.contract_id]
    original = invoice.corrects or invoice
    latest = standing_documents([original.pk])[original.pk]
    delivery = load_contract(contract).facts_on(on).delivery
    to_zero = correction(contract, latest, (), Working(latest.days), delivery, reason)
    if to_zero is None:
        raise Refusal(_("Invoice %s has already been corrected to zero.") % original)
    again = replace(
        to_zero,
        customer=buyer,
        kind=Kind(original.kind),
        delivery=original.delivery,
        lines=tuple(latest.lines_after),
        working=latest.working,
        previous=None,
        reason="",
    )
    zeroed, new = issue([to_zero, again], on)
    Stretch.objects.filter(invoice=original).update(invoice=new)
    Charge.objects.filter(invoice=original).update(invoice=new)
    return zeroed, new
