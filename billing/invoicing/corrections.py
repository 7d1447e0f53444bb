"""Corrections: bill again from the first day that a change touched, and issue what differs."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db import transaction
from django.db.models import Min, QuerySet
from django.utils.translation import gettext as _

from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract, Customer, Revision
from billing.contracts.parties import current_utility
from billing.invoicing import holds, surcharges
from billing.invoicing.drafting import (
    Drafting,
    comparable,
    correction,
    rates_billed,
    standing_documents,
    voided_documents,
)
from billing.invoicing.implausible import hold_for
from billing.invoicing.issuing import Draft, Totals, issue, vat_rate
from billing.invoicing.models import Charge, Hold, Invoice, Stretch
from billing.invoicing.rebates import billed_volume
from billing.invoicing.stretches import issue_drafts, update_billed_to
from billing.metering.loading import load_contract
from billing.rating.days import Days
from billing.rating.engine import still_fits
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData, Rules
from billing.rating.replay import Billed, Replay, Replayed
from billing.rating.results import Bill, Kind, Plan, Position, Working
from billing.rating.rounding import ZERO, gross_of
from tariffs.book import PriceBook
from tariffs.criteria import Service
from tariffs.queries import price_books


class CannotCorrect(Refusal):
    """Today's facts can't be priced, so nothing was corrected."""

    def __init__(self, held: Held) -> None:
        super().__init__(holds.reason(held))
        self.held = held


@dataclass(frozen=True)
class Change:
    """One document that correcting would issue: a correction, or an invoice for new days."""

    draft: Draft
    totals: Totals
    original: Invoice | None = None


@dataclass(frozen=True)
class Review:
    """What correcting a contract would do. `bills` are its days from the first one touched.

    They take the place of the `replaced` stretches. The days `held_on` can't be corrected yet.
    `coming` has the days that have ended unbilled, with the gross that the next run will bill.
    """

    contract: Contract
    changes: tuple[Change, ...]
    bills: tuple[tuple[Bill, Invoice | Draft | None], ...]
    replaced: tuple[Stretch, ...] = ()
    held: Held | None = None
    held_on: Days | None = None
    coming: tuple[tuple[Days, Decimal], ...] = ()

    def hold(self, since: date) -> Hold | None:
        """The unsaved row that lists the contract as held for the days `held_on`."""
        if self.held is None:
            return None
        hold = holds.hold_of(self.contract, self.held, self.held_on, since)
        hold.correcting = True
        return hold

    @property
    def problem(self) -> str:
        return holds.reason(self.held) if self.held else ""

    @property
    def guessing(self) -> bool:
        """Whether a document would rest on an estimate, for want of a reading."""
        guessed = {
            bill.plan.days for bill, _source in self.bills if bill.plan.kind == Kind.ESTIMATE
        }
        return any(change.draft.days in guessed for change in self.changes)

    @property
    def gross(self) -> Decimal:
        return sum((change.totals.gross for change in self.changes), ZERO)

    @property
    def fingerprint(self) -> str:
        """A hash of the documents that would be issued, for detecting a stale preview."""
        drafts = [change.draft for change in self.changes]
        contents = [(d.previous and d.previous.pk, d.days, comparable(d.lines)) for d in drafts]
        return hashlib.sha256(repr(contents).encode()).hexdigest()


def awaiting_correction() -> QuerySet[Contract]:
    return Contract.objects.filter(
        pk__in=Revision.objects.filter(settled_on=None).values("contract")
    )


def review(
    contract: Contract,
    on: date,
    reason: str = "",
    book: PriceBook | None = None,
    *,
    since: date | None = None,
    partly: bool = False,
    data: ContractData | None = None,
) -> Review:
    """Work out a contract's corrections without saving, from its pending changes or `since`.

    With neither it checks every invoice. If some days can't be priced it raises `CannotCorrect`,
    or with `partly` goes on with the others. To preview a change, make it, call this and roll
    back. Pass `book` to try other prices, or `data` to try other facts with no write at all.
    """
    contract = Contract.objects.select_related("customer").get(pk=contract.pk)
    data, rules = data or load_contract(contract), current_utility().rules
    book = book or price_books(contract.area_id)[contract.area_id]
    earlier, invoices = _split_at_first_touched(contract, data, since)
    documents = standing_documents(filter(None, (some[0].invoice_id for some in invoices)))
    billed = [Billed(tuple(s.plan for s in some), some[-1].position) for some in invoices]
    standing = [
        (one.days, documents[some[0].invoice_id])
        for one, some in zip(billed, invoices, strict=True)
        if some[0].invoice_id
    ]
    drafting = Drafting(
        contract,
        vat_rate(on),
        reason or _pending_reasons(contract),
        standing,
        voided_documents([contract])[contract.pk],
        rates_billed([contract.pk], date.min)[contract.pk],
        data.facts_on(on).delivery,
    )
    brake = _brake(data, rules, earlier, standing)
    replay = Replay(data, book, rules, on, _flats_billed(data), brake, drafting.differs)
    start = earlier[-1].position if earlier else Position()
    replayed = replay.run(start, billed)
    priced = [(days, document) for days, document in standing if days not in replayed.left]
    matches = replace(drafting, standing=priced).match(replayed.bills)
    drafts = [match.draft for match in matches]
    try:
        drafts += _surcharge_corrections(drafting, data, book, on)
    except Held as held:
        replayed = replace(replayed, held=replayed.held or held)
    if replayed.held and not partly:
        raise CannotCorrect(replayed.held) from replayed.held
    return Review(
        contract,
        tuple(_change(draft, drafting.percent) for draft in drafts if draft),
        tuple((bill, match.original or match.draft) for match in matches for bill in match.bills),
        tuple(s for some in invoices for s in some if not _left(s, replayed)),
        replayed.held,
        replayed.held_on,
        tuple(
            (bill.plan.days, gross_of(bill.net, drafting.percent))
            for bill in replay.still_due(start, replayed)
        ),
    )


def _split_at_first_touched(
    contract: Contract, data: ContractData, since: date | None
) -> tuple[list[Stretch], list[list[Stretch]]]:
    """The stretches to leave alone, and the rest grouped by their invoice."""
    pending = contract.revisions.filter(settled_on=None).aggregate(day=Min("since"))["day"]
    first = min(filter(None, [since, pending]), default=date.min)
    stretches = list(contract.stretches.order_by("first_day"))
    if stretches and stretches[0].first_day != data.first_day:
        first = date.min
    rest = [list(some) for _key, some in groupby(stretches, lambda s: s.invoice_id or -s.pk)]
    earlier: list[Stretch] = []
    while rest and all(s.priced_to < first and still_fits(data, s.plan) for s in rest[0]):
        earlier += rest.pop(0)
    return earlier, rest


def _left(stretch: Stretch, replayed: Replayed) -> bool:
    return any(days.covers(stretch.first_day) for days in replayed.left)


def _flats_billed(data: ContractData) -> dict[int, list[tuple[Plan, Position]]]:
    by_flat = defaultdict(list)
    stretches = Stretch.objects.filter(contract__in=[flat.key for flat in data.flats])
    for stretch in stretches.order_by("first_day"):
        by_flat[stretch.contract_id].append((stretch.plan, stretch.position))
    return by_flat


def _brake(
    data: ContractData,
    rules: Rules,
    earlier: Sequence[Stretch],
    standing: Sequence[tuple[Days, Invoice]],
) -> Callable[[Sequence[Bill], Bill], None]:
    """A check that holds a correction which would raise an invoice to an implausible use."""
    last_measured = next(([s.plan] for s in reversed(earlier) if s.plan.measured), [])

    def check(before: Sequence[Bill], bill: Bill) -> None:
        lines = [
            x for days, one in standing if days.overlap(bill.plan.days) for x in one.lines_after
        ]
        rise = max(billed_volume(bill.lines, s) - billed_volume(lines, s) for s in Service)
        plans = [*last_measured, *(one.plan for one in before)]
        if rise >= rules.implausible_m3 and (held := hold_for(data, plans, bill, rules)):
            raise held

    return check


def _surcharge_corrections(
    drafting: Drafting, data: ContractData, book: PriceBook, on: date
) -> list[Draft | None]:
    charges = surcharges.repriced(data, book, on)
    documents = standing_documents(charge.invoice_id for charge, _bill in charges)
    return [drafting.correct(documents[charge.invoice_id], bill) for charge, bill in charges]


def _change(draft: Draft, percent: Decimal) -> Change:
    original = draft.previous and (draft.previous.corrects or draft.previous)
    return Change(draft, draft.totals(percent), original)


def _pending_reasons(contract: Contract) -> str:
    pending = contract.revisions.filter(settled_on=None).values_list("reason", flat=True)
    return "; ".join(dict.fromkeys(pending)) or in_polish(lambda: _("Recalculation of the charges"))


@transaction.atomic
def correct(
    contract: Contract, on: date, reason: str = "", book: PriceBook | None = None
) -> list[Invoice]:
    """Issue all of a contract's corrections, or raise `CannotCorrect` and issue none.

    The caller then calls `issuing.request_documents`.
    """
    revisions.lock([contract.pk])
    return carry_out(review(contract, on, reason, book), on)


@transaction.atomic
def correct_partly(
    contract: Contract, on: date, reason: str = "", since: date | None = None
) -> tuple[list[Invoice], Review]:
    """Issue the corrections that can be priced, and hold the contract for any that can't."""
    revisions.lock([contract.pk])
    found = review(contract, on, reason, since=since, partly=True)
    return carry_out(found, on), found


def carry_out(found: Review, on: date) -> list[Invoice]:
    """Issue what a review found. Lock its contract before making the review."""
    contract = found.contract
    Stretch.objects.filter(pk__in=[stretch.pk for stretch in found.replaced]).delete()
    drafts = [change.draft for change in found.changes]
    invoices = issue_drafts(drafts, [(contract, *pair) for pair in found.bills], on)
    update_billed_to([contract.pk])
    hold = Hold.objects.filter(contract=contract).first()
    # A hold that a run made for later days stays, unless this one takes its place.
    if hold and (found.held or hold.correcting or hold.cause == Cause.NEEDS_CORRECTION):
        hold.delete()
    if renewed := found.hold(hold.since if hold else on):
        renewed.save()
        if not contract.revisions.filter(settled_on=None).exists():
            first = found.held_on.first if found.held_on else contract.first_day
            revisions.note_change([contract], first, _pending_reasons(contract))
    else:
        contract.revisions.filter(settled_on=None).update(settled_on=on)
    return invoices


@transaction.atomic
def reissue(invoice: Invoice, buyer: Customer, on: date, reason: str) -> tuple[Invoice, Invoice]:
    """Correct an invoice to zero and issue it again to `buyer`, with their current details."""
    contract = revisions.lock([invoice.contract_id])[invoice.contract_id]
    for customer in (invoice.customer, buyer):
        customer.refuse_if_anonymised()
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
        vat_percent=original.vat_percent,
    )
    zeroed, new = issue([to_zero, again], on)
    Stretch.objects.filter(invoice=original).update(invoice=new)
    Charge.objects.filter(invoice=original).update(invoice=new)
    return zeroed, new
