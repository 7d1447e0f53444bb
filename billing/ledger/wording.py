"""What is owed, in words, for pages, e-mails and PDFs alike."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.common import formats
from billing.ledger.allocation import BROUGHT_IN, Movement
from billing.ledger.bill_sum import BillSum, Move, Step
from billing.ledger.models import Entry
from billing.ledger.owed import AmountDue, Reason, Share


@dataclass(frozen=True)
class Row:
    label: str
    detail: str
    amount: Decimal


def reason_name(reason: Reason) -> str:
    return {
        Reason.ARREARS: pgettext("owed", "overdue bills"),
        Reason.INTEREST: pgettext("owed", "interest"),
        Reason.CURRENT: pgettext("owed", "current bills"),
        Reason.REFUNDED: pgettext("owed", "refund above the overpayment"),
    }[reason]


def title(due: AmountDue) -> str:
    """What an amount is made of, such as “Overdue bills + interest”."""
    return " + ".join(map(reason_name, due.parts)).capitalize()


def part_rows(due: AmountDue) -> list[Row]:
    return [
        Row(reason_name(reason).capitalize(), _dates(share), share.amount)
        for reason, share in due.parts.items()
    ]


def due_dates(due: AmountDue) -> str:
    last = max((share.last_due for share in due.parts.values() if share.last_due), default=None)
    return _dates(Share(due.amount, due.overdue, due.due, last))


def _dates(share: Share) -> str:
    if not (share.due and share.last_due):
        return ""
    days = {"first": formats.day(share.due), "last": formats.day(share.last_due)}
    if share.due != share.last_due:
        return _("due dates from %(first)s to %(last)s") % days
    return (_("was due on %(first)s") if share.overdue else _("due on %(first)s")) % days


def sum_rows(bill: BillSum) -> list[Row]:
    return [Row(_label(step, bill), _detail(step, bill), step.amount) for step in bill.steps]


def document_name(entry: Movement) -> str:
    if entry.kind == Entry.Kind.OPENING:
        return _("opening balance")
    return entry.reference


def _label(step: Step, bill: BillSum) -> str:
    entry = step.entry
    words = {"number": document_name(entry), "day": formats.day(entry.day)}
    match step.move:
        case Move.BILLED if len(bill.documents) == 1:
            text = _("This correction") if entry.amends else _("This bill")
        case Move.BILLED if not entry.amends:
            text = _("Bill %(number)s")
        case Move.BILLED | Move.CORRECTION | Move.MOVED_IN:
            text = (
                _("Part of correction %(number)s") if step.is_part else _("Correction %(number)s")
            )
        case Move.PAYMENT:
            text = _("Part of the payment of %(day)s") if step.is_part else _("Payment of %(day)s")
        case Move.MOVED_OUT:
            text = _("Payable with %(number)s")
        case Move.USED:
            text = _("Set against %(number)s")
        case Move.REFUNDED:
            text = _("Refund of %(day)s")
        case Move.CREDIT:
            text = _credit_label(entry)
    return text % words


def _credit_label(entry: Movement) -> str:
    if entry.kind == Entry.Kind.INVOICE:
        return _("Credit from bill %(number)s")
    if entry.is_interest:
        return _("Interest returned on %(day)s")
    if entry.kind in BROUGHT_IN:
        return _("Credit from earlier settlements")
    return _("Credit of %(day)s")


def _detail(step: Step, bill: BillSum) -> str:
    said = []
    if step.move == Move.PAYMENT and step.entry.day < bill.documents[0].day:
        said.append(_("overpaid earlier"))
    originals = {entry.original for entry in bill.documents}
    if step.move in (Move.CORRECTION, Move.MOVED_IN) and step.entry.original not in originals:
        said.append(_("of another bill"))
    if step.is_part:
        said.append(_("out of %s") % formats.money(abs(step.entry.amount)))
    return ", ".join(said)
