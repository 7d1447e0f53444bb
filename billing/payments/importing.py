"""Importing bank statements. A payment that was imported before is not booked again."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.models import Utility
from billing.contracts.parties import current_utility
from billing.ledger.queries import chunks
from billing.payments import duplicates
from billing.payments.booking import match_and_book
from billing.payments.matching import addressee_of
from billing.payments.models import BankStatement, Payment
from billing.payments.payers import Names
from billing.payments.preferences import lock_payments
from billing.payments.reversals import apply_queued_reversals
from billing.payments.statements.records import HOME_CURRENCY, BankLine, Direction, Statement, clean


@dataclass
class Tally:
    count: int = 0
    total: Decimal = Decimal("0.00")

    def add(self, amount: Decimal) -> None:
        self.count += 1
        self.total += amount


@dataclass
class Outcome:
    """What an import found. `operations` counts all in the file, by direction and currency."""

    operations: dict[tuple[Direction, str], Tally] = field(
        default_factory=lambda: defaultdict(Tally)
    )
    zero: int = 0
    pending: int = 0
    new: int = 0
    known: int = 0
    booked: int = 0
    queued: int = 0
    reversed: int = 0
    warnings: list[str] = field(default_factory=list)
    problems: list[tuple[int, Refusal]] = field(default_factory=list)


@transaction.atomic
def import_statements(statements: Sequence[Statement], today: date, filename: str = "") -> Outcome:
    lock_payments()
    outcome, utility = Outcome(), current_utility()
    reversals: list[int] = []
    names = Names()
    for statement in statements:
        outcome.problems += statement.problems
        outcome.pending += statement.pending
        if statement.discrepancy and not statement.problems:
            outcome.warnings.append(_discrepancy(statement))
        lines = _bookable(statement, today, outcome)
        if statement.currency != HOME_CURRENCY and not lines:
            continue
        stored = _stored(statement, filename, today, outcome)
        payments = [_payment(line, statement, stored, utility) for line in lines]
        new = duplicates.unknown(payments, stored)
        outcome.new += len(new)
        outcome.known += len(payments) - len(new)
        for chunk in chunks(new):
            saved = Payment.objects.bulk_create(chunk)
            outcome.booked += match_and_book(saved, today, names)
        outcome.queued += sum(p.amount > 0 and p.state == Payment.State.QUEUED for p in new)
        reversals += [payment.pk for payment in new if payment.amount < 0]
    if outcome.new:
        outcome.reversed = apply_queued_reversals(today)
        waiting = Payment.objects.filter(amount__lt=0, state=Payment.State.QUEUED)
        outcome.queued += len(set(reversals) & set(waiting.values_list("pk", flat=True)))
    return outcome


def _bookable(statement: Statement, today: date, outcome: Outcome) -> list[BankLine]:
    lines = []
    for line in statement.lines:
        bookable = line.currency == HOME_CURRENCY and line.direction != Direction.DEBIT
        if not line.amount:
            outcome.zero += 1
        elif bookable and line.day > today:
            refusal = Refusal(_("A payment can't be dated in the future."), "date")
            outcome.problems.append((line.row, refusal))
        else:
            outcome.operations[line.direction, line.currency].add(line.amount)
            lines += [line] if bookable else []
    return lines


def _payment(
    line: BankLine, statement: Statement, stored: BankStatement, utility: Utility
) -> Payment:
    payment = Payment(
        source=statement.source,
        statement=stored,
        day=line.day,
        amount=line.signed,
        title=line.title,
        payer=line.payer,
        payer_account=line.payer_account,
        reference=line.reference,
        addressee=addressee_of(line, statement.account, utility),
        needs_person=line.is_batch or line.direction == Direction.REVERSED_DEBIT,
    )
    payment.likeness = duplicates.likeness(payment)
    return payment


def _stored(statement: Statement, filename: str, today: date, outcome: Outcome) -> BankStatement:
    opening, closing = statement.opening, statement.closing
    lines = [(x.day, x.signed, x.title, x.reference, x.details) for x in statement.lines]
    contents = repr((statement.account, statement.number, opening, closing, lines))
    days = [line.day for line in statement.lines] + ([closing.day] if closing else [])
    stored, new = BankStatement.objects.get_or_create(
        digest=hashlib.sha256(contents.encode()).hexdigest(),
        defaults={
            "filename": clean(filename, 200),
            "account": statement.account,
            "number": statement.number,
            "opening": opening.amount if opening else None,
            "closing": closing.amount if closing else None,
            "last_day": min(max(days, default=date.min), today),
        },
    )
    if new and opening:
        others = BankStatement.objects.filter(account=stored.account).exclude(pk=stored.pk)
        before = others.filter(last_day__lte=stored.last_day).order_by("last_day", "pk").last()
        overlaps = before and any(line.day <= before.last_day for line in statement.lines)
        if before and not overlaps and before.closing not in (None, opening.amount):
            outcome.warnings.append(
                _(
                    "Statement %(number)s of account %(account)s does not open with the balance "
                    "of %(day)s. A statement between them may be missing."
                )
                % (_naming(statement) | {"day": formats.day(before.last_day)})
            )
    return stored


def _naming(statement: Statement) -> dict[str, str]:
    return {"number": statement.number or "?", "account": statement.account or "?"}


def _discrepancy(statement: Statement) -> str:
    gap = f"{formats.number(abs(statement.discrepancy), 2)} {statement.currency}"
    return _(
        "The balances of statement %(number)s of account %(account)s differ from its operations "
        "by %(gap)s. Check that the file is complete."
    ) % (_naming(statement) | {"gap": gap})
