"""What is unusual about a document, in sentences shared by its PDF and its pages."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from billing.common import formats
from billing.invoicing import wording
from billing.invoicing.models import Invoice
from billing.invoicing.rebates import Rebates, without_rebates
from billing.invoicing.totals import Totals
from billing.rating.results import Item, Line, Why

GUESSES = (Why.DAILY_MEAN, Why.AGREED_VOLUME)


def remarks(invoice: Invoice) -> list[str]:
    if invoice.buyer_before:
        return [
            _("The invoice's amounts, VAT and due date stay as they were. Nothing more is due.")
        ]
    found = list(_changes(invoice, invoice.previous)) if invoice.previous else []
    if shortfall := wording.shortfall_reason(invoice.working):
        found.append(shortfall)
    if len(Totals.by_rate(invoice)) > 1:
        found.append(_("The VAT rate has changed. What was billed earlier keeps its first rate."))
    return found


def _changes(correction: Invoice, previous: Invoice) -> Iterator[str]:
    before, after = correction.lines_before, correction.lines_after
    if not after:
        return
    if not before:
        yield _("The invoice had been corrected to zero. This correction bills its days again.")
    if previous.days != correction.days:
        yield _("The days billed change from %(before)s to %(after)s.") % {
            "before": formats.days(*previous.days),
            "after": formats.days(*correction.days),
        }
    if _guessed(before) and not _guessed(after) and correction.working.meters:
        yield _("The use was estimated before. Now it is billed by the readings.")
    elif before and _guessed(after) and not _guessed(before):
        yield _("The use is now provisional. It will be taken back once the meter is read.")
    if remark := _of_rebates(before, after):
        yield remark


def _guessed(lines: Sequence[Line]) -> bool:
    return any(line.item == Item.PROVISIONAL and line.why in GUESSES for line in lines)


def _of_rebates(before: Sequence[Line], after: Sequence[Line]) -> str:
    was, now = Rebates.on(before), Rebates.on(after)
    if was == now:
        return _("The rebate granted earlier stays.") if now else ""
    if without_rebates(before) == without_rebates(after):
        if now.exceed(was):
            return _("This correction grants a rebate. The use billed stays the same.")
        return _("This correction takes back a rebate. The use billed stays the same.")
    return _("The rebate granted earlier follows the new amounts: it is never more than is billed.")
