"""Whole billing cycles: a measured bill with the forecasts and estimates that it settles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from django.db.models import Q, prefetch_related_objects

from billing.invoicing.models import Invoice
from billing.rating.comparison import Priced, is_use
from billing.rating.days import Days
from billing.rating.results import Item, Kind, Line, Why
from billing.rating.rounding import ZERO
from billing.rating.vat import rate_of, vat_of

# Two yearly cycles of monthly forecasts, with as many corrections, fit in this.
MOST_DOCUMENTS = 60
_PROVISIONAL = (Kind.FORECAST, Kind.ESTIMATE)


@dataclass(frozen=True)
class Cycle:
    """Each bill's latest document, oldest bill first."""

    documents: Sequence[Invoice]

    @property
    def days(self) -> Days:
        return Days(self.documents[0].shown_days.first, self.documents[-1].last_day)

    @property
    def billed(self) -> list[tuple[Invoice, Decimal]]:
        """Each document with its bill's whole gross, which a correction's own is not."""
        return [
            (one, sum((x.net for x in lines), ZERO) + vat_of(lines, one.vat_percent))
            for one in self.documents
            if (lines := one.lines_after)
        ]

    @property
    def gross(self) -> Decimal:
        return sum((gross for _document, gross in self.billed), ZERO)

    @property
    def priced(self) -> Priced:
        """The cycle as one bill, on which provisional lines and their taking back cancel out."""
        closing = self.documents[-1]
        lines = [
            replace(
                line,
                item=Item.PROVISIONAL if line.item == Item.TAKEN_BACK else line.item,
                vat_percent=rate_of(line, one.vat_percent),
            )
            for one in self.documents
            for line in one.lines_after
        ]
        days = days_of_use(closing.lines_after, self.days)
        return Priced(lines, closing.vat_percent, days.length)


def days_of_use(lines: Sequence[Line], otherwise: Days) -> Days:
    """The days between a bill's readings, which may differ from its period's."""
    used = [line for line in lines if is_use(line)]
    spans = [x.days for x in used if x.service == used[0].service] or [otherwise]
    return Days(min(span.first for span in spans), max(span.last for span in spans))


def is_provisional(document: Invoice) -> bool:
    """Whether a bill's use was forecast or estimated. A correction may have changed that."""
    if not document.corrects_id:
        return document.kind in _PROVISIONAL
    guessed = (
        x.item == Item.PROVISIONAL and x.why != Why.UNREAD_FLAT for x in document.lines_after
    )
    return any(guessed) or document.working.no_volume_known


def last_two(invoice: Invoice) -> tuple[Cycle, Cycle] | None:
    """The cycle before, and the one that `invoice` closes, as they stood when it was issued."""
    if invoice.kind not in (Kind.PERIODIC, Kind.SETTLEMENT):
        return None
    earlier = _standing(invoice, Q(pk__lt=invoice.pk, last_day__lt=invoice.first_day))
    earlier = [one for one in earlier if one.lines_after]
    ends = [place for place, one in enumerate(earlier) if not is_provisional(one)]
    if not ends:
        return None
    start = ends[-2] + 1 if len(ends) > 1 else 0
    return Cycle(earlier[start : ends[-1] + 1]), Cycle([*earlier[ends[-1] + 1 :], invoice])


def _standing(invoice: Invoice, which: Q) -> list[Invoice]:
    """Of some of the contract's documents, the latest for each bill, in order of days."""
    own = Invoice.objects.filter(which, customer=invoice.customer_id, contract=invoice.contract_id)
    own = own.exclude(kind=Kind.SURCHARGE).exclude(corrects__kind=Kind.SURCHARGE)
    own = own.exclude(next__pk__lt=invoice.pk).select_related("corrects")
    found = list(own.order_by("-last_day", "-pk")[:MOST_DOCUMENTS])
    prefetch_related_objects(found, "lines")
    return found[::-1]


def settled_by(invoice: Invoice) -> Invoice | None:
    """The document that has since replaced a forecast's or estimate's use with the real one."""
    original = invoice.corrects_id or invoice.pk
    later = Invoice.objects.filter(
        Q(last_day__gt=invoice.last_day) | Q(corrects=original),
        customer=invoice.customer_id,
        contract=invoice.contract_id,
        next=None,
    ).exclude(kind__in=[*_PROVISIONAL, Kind.SURCHARGE])
    later = later.exclude(corrects__kind=Kind.SURCHARGE).select_related("corrects")
    for one in later.order_by("last_day")[:MOST_DOCUMENTS]:
        if one.lines_after and not is_provisional(one):
            return one if one.corrects_id == original else one.corrects or one
    return None
