"""Issuing interest notes, and lowering those that prove too high."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.sums import ExactSum
from billing.contracts.models import Customer
from billing.invoicing.issuing import issuing_utility
from billing.invoicing.models import Invoice
from billing.ledger.allocation import NOTHING
from billing.ledger.models import Entry
from billing.ledger.operations import lock_accounts, post
from billing.payments import letters
from billing.payments.contents import Item
from billing.payments.models import InterestCharge, Letter
from billing.payments.preferences import payment_settings


def chargeable(standing: letters.Arrears, with_unpaid: bool = False) -> list[Item]:
    """Paid debts with interest on no note yet; `with_unpaid` adds those where it still grows."""
    return [i for i in standing.items if i.new_interest > 0 and (with_unpaid or not i.left)]


def draft_notes(customer_ids: Sequence[int], on: date, with_unpaid: bool = False) -> list[Letter]:
    """Unsaved notes that reach the threshold. Smaller interest waits, and adds up with later."""
    settings, utility = payment_settings(), issuing_utility()
    due = letters.due_after(on, settings.note_days)
    drafts = (
        letters.draft(Letter.Kind.NOTE, arrears, items, utility, due)
        for arrears in letters.arrears_of(customer_ids, on)
        if (items := chargeable(arrears, with_unpaid))
    )
    return [note for note in drafts if note.amount >= settings.note_threshold]


@transaction.atomic
def issue_notes(customer_ids: Sequence[int], on: date, with_unpaid: bool = False) -> list[Letter]:
    """Issue these customers' notes. The caller then has them sent."""
    lock_accounts(customer_ids)
    write_back(customer_ids, on)
    notes = draft_notes(customer_ids, on, with_unpaid)
    letters.give_numbers(notes)
    entries = [
        Entry(
            customer=note.customer,
            kind=Entry.Kind.INTEREST,
            day=on,
            due=note.due,
            amount=note.amount,
            reference=note.number,
        )
        for note in notes
    ]
    post(entries)
    for note, entry in zip(notes, entries, strict=True):
        note.entry = entry
    Letter.objects.bulk_create(notes)
    InterestCharge.objects.bulk_create(
        InterestCharge(note=note, debt_id=item.entry, amount=item.new_interest)
        for note in notes
        for item in note.content.items
    )
    return notes


def issue_note(customer: Customer, on: date, with_unpaid: bool = False) -> Letter:
    if notes := issue_notes([customer.pk], on, with_unpaid):
        return notes[0]
    raise Refusal(
        _("The interest to charge is below %s, so no note was issued.")
        % formats.money(max(payment_settings().note_threshold, Decimal("0.01")))
    )


@transaction.atomic(savepoint=False)
def write_back(customer_ids: Iterable[int], on: date) -> None:
    """Lower notes that a correction, a back-dated payment or a mended rate has made too high."""
    notes = Letter.objects.filter(customer__in=list(customer_ids), kind=Letter.Kind.NOTE)
    notes = notes.filter(customer__anonymised_on=None)
    days = list(notes.values_list("customer", "day"))
    if not days:
        return
    charged = sorted({customer for customer, _day in days})
    # Judged on an earlier day, a note would seem to charge for days yet to come.
    on = max(on, *(day for _customer, day in days))
    lock_accounts(charged)
    accrued = {i.entry: i.interest for s in letters.arrears_of(charged, on) for i in s.items}
    charges = InterestCharge.objects.filter(note__in=notes).values_list("debt", "note")
    back, by_note = [], defaultdict[int, Decimal](Decimal)
    for debt, note, amount in charges.annotate(ExactSum("amount")).order_by("note"):
        justified = min(amount, accrued.get(debt, NOTHING))
        accrued[debt] = accrued.get(debt, NOTHING) - justified
        if justified < amount:
            back.append(InterestCharge(note_id=note, debt_id=debt, amount=justified - amount))
            by_note[note] += justified - amount
    InterestCharge.objects.bulk_create(back)
    post(
        [
            Entry(
                customer_id=note.customer_id,
                kind=Entry.Kind.INTEREST,
                day=on,
                amount=by_note[note.pk],
                reference=f"Zmniejszenie noty {note.number}",
                cancels_id=note.entry_id,
            )
            for note in notes.filter(pk__in=by_note)
        ]
    )


def write_back_after_revision(customer_ids: Iterable[int], on: date, **_signal: Any) -> None:
    write_back(customer_ids, on)


def write_back_after_corrections(invoices: Sequence[Invoice], **_signal: Any) -> None:
    if lowered := [invoice for invoice in invoices if invoice.gross < 0]:
        write_back({invoice.customer_id for invoice in lowered}, lowered[0].issued)
