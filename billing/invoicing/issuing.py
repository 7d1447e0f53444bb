"""Turning drafts into numbered invoices with their ledger entries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import chain

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import bulk, formats
from billing.common.refusal import Refusal
from billing.common.serial import to_json
from billing.contracts.models import Contract, Customer, Utility
from billing.contracts.parties import current_utility
from billing.invoicing import numbering
from billing.invoicing.models import Invoice, InvoiceLine, Side
from billing.invoicing.signals import documents_due, invoices_issued, invoices_posted
from billing.invoicing.snapshots import Buyer, Seller
from billing.invoicing.totals import Totals
from billing.ledger.models import Entry
from billing.ledger.operations import post
from billing.ledger.queries import balances
from billing.rating.days import Days
from billing.rating.due_dates import due_date
from billing.rating.results import Bill, Kind, Line, Working
from billing.rating.rounding import ZERO
from tariffs.queries import vat_percent


@dataclass(frozen=True)
class Draft:
    """An invoice before it has a number. A correction names the document that it replaces.

    `vat_percent` is the rate first billed, where days are billed again. A correction names the
    buyer as the document before it did, unless it `mends_buyer`.
    """

    contract: Contract
    customer: Customer
    kind: Kind
    days: Days
    delivery: str
    lines: tuple[Line, ...]
    working: Working
    previous: Invoice | None = None
    reason: str = ""
    vat_percent: Decimal | None = None
    mends_buyer: bool = False

    @classmethod
    def of(cls, contract: Contract, bill: Bill) -> "Draft":
        plan = bill.plan
        return cls(
            contract,
            contract.customer,
            plan.kind,
            plan.days,
            bill.delivery,
            bill.lines,
            bill.working,
        )

    @property
    def lines_before(self) -> list[Line]:
        return self.previous.lines_after if self.previous else []

    def totals(self, percent: Decimal) -> Totals:
        """Net and VAT before and after, at `percent`. A correction keeps its original's rate."""
        return Totals.of(self.lines_before, self.lines, self.rate(percent))

    def rate(self, today_percent: Decimal) -> Decimal:
        first_billed = self.previous.vat_percent if self.previous else self.vat_percent
        return today_percent if first_billed is None else first_billed


def vat_rate(on: date) -> Decimal:
    percent = vat_percent(on)
    if percent is None:
        raise Refusal(_("No VAT rate is entered for %s.") % formats.day(on))
    return percent


def issuing_utility() -> Utility:
    """The utility as seller. Only production refuses to issue before its details are set."""
    utility = current_utility()
    if settings.PRODUCTION and not utility.name:
        raise Refusal(_("Enter the utility's details first, in the settings or with set_utility."))
    return utility


@transaction.atomic(savepoint=False)
def issue(drafts: Sequence[Draft], on: date) -> list[Invoice]:
    """Issue drafts in order, in a fixed number of queries. Lock their contracts first."""
    if not drafts:
        return []
    utility, percent = issuing_utility(), vat_rate(on)
    invoices = [_invoice(draft, on, utility, percent) for draft in drafts]
    numbering.lock_issuing()
    numbering.check_issue_date(on)
    for series, correcting in ((numbering.CORRECTIONS, True), (numbering.INVOICES, False)):
        in_series = [one for one in invoices if bool(one.previous_id) == correcting]
        numbers = numbering.take_numbers(series, on.year, len(in_series), on.month)
        for invoice, number in zip(in_series, numbers, strict=True):
            invoice.number = number
    owed = balances({invoice.customer_id for invoice in invoices}, on)
    for invoice in invoices:
        invoice.balance_before = owed[invoice.customer_id]
        owed[invoice.customer_id] += invoice.gross
        invoice.entry = _entry(invoice)
    post([invoice.entry for invoice in invoices])
    bulk.insert(Invoice, invoices)
    bulk.insert(InvoiceLine, chain.from_iterable(map(_lines, invoices, drafts)))
    invoices_posted.send(Invoice, invoices=invoices)
    invoices_issued.send(Invoice, invoices=invoices)
    return invoices


def request_documents() -> None:
    """Have what was issued rendered and sent once the transaction commits."""
    transaction.on_commit(lambda: documents_due.send(Invoice), robust=True)


def _invoice(draft: Draft, on: date, utility: Utility, percent: Decimal) -> Invoice:
    totals, previous = draft.totals(percent), draft.previous
    buyer = Buyer.of(draft.customer, draft.contract, utility)
    if previous and not draft.mends_buyer:
        # A correction goes to today's mailing address, but names the buyer as before.
        was = previous.buyer
        buyer = replace(buyer, name=was.name, nip=was.nip, address=was.address)
    return Invoice(
        kind=draft.kind,
        contract=draft.contract,
        customer=draft.customer,
        issued=on,
        due=due_date(on, draft.delivery, utility.rules),
        first_day=draft.days.first,
        last_day=draft.days.last,
        delivery=draft.delivery,
        vat_percent=totals.percent,
        net=totals.net,
        vat=totals.vat,
        gross=totals.gross,
        corrects_id=(previous.corrects_id or previous.pk) if previous else None,
        previous=previous,
        reason=draft.reason,
        seller_json=to_json(Seller.of(utility)),
        buyer_json=to_json(buyer),
        working_json=to_json(draft.working),
        line_count=len(draft.lines_before) + len(draft.lines),
        fees_only=draft.working.no_volume_known and not previous,
    )


def _entry(invoice: Invoice) -> Entry:
    return Entry(
        customer_id=invoice.customer_id,
        contract_id=invoice.contract_id,
        kind=Entry.Kind.CORRECTION if invoice.previous_id else Entry.Kind.INVOICE,
        day=invoice.issued,
        due=invoice.due,
        amount=invoice.gross,
        reference=invoice.number,
    )


def _lines(invoice: Invoice, draft: Draft) -> Iterator[InvoiceLine]:
    sided: list[tuple[str, Line]] = [(Side.BEFORE, line) for line in draft.lines_before]
    sided += [(Side.AFTER if draft.previous else "", line) for line in draft.lines]
    for position, (side, line) in enumerate(sided, 1):
        negated = side == Side.BEFORE
        yield InvoiceLine(
            invoice_id=invoice.pk,
            position=position,
            side=side,
            service=line.service,
            item=line.item,
            group=line.group,
            tariff_id=line.tariff,
            first_day=line.days.first,
            last_day=line.days.last,
            quantity=ZERO - line.quantity if negated else line.quantity,
            price=line.price,
            net=ZERO - line.net if negated else line.net,
            why=line.why,
            name=line.name,
            unit=line.unit,
            vat_percent=line.vat_percent,
        )
