"""The ledger as double entries, for the utility's accounting system."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.sums import ExactSum
from billing.invoicing.models import InvoiceLine
from billing.ledger.allocation import BROUGHT_IN
from billing.ledger.models import Entry
from billing.payments.models import Payment, PaymentSettings
from billing.payments.preferences import payment_settings
from tariffs.criteria import Service

# An invoice makes up to three rows, and a sheet ends at about a million.
MOST_ENTRIES = 300_000


@dataclass(frozen=True)
class Summary:
    """The ledger's own sums, which the journal must agree with. A kind is (label, count, sum)."""

    opening: Decimal
    kinds: list[tuple[str, int, Decimal]]
    closing: Decimal
    unexplained: Decimal

    @property
    def count(self) -> int:
        return sum(count for _label, count, _total in self.kinds)


def _total(rows: QuerySet[Any]) -> Decimal:
    return rows.aggregate(total=ExactSum("amount"))["total"]


def summary(first: date, last: date) -> Summary:
    within = Entry.objects.filter(day__range=(first, last)).values_list("kind")
    sums = {
        kind: (count, total)
        for kind, count, total in within.annotate(Count("pk"), ExactSum("amount"))
    }
    return Summary(
        _total(Entry.objects.filter(day__lt=first)),
        [(str(kind.label), *sums[kind]) for kind in Entry.Kind if kind in sums],
        _total(Entry.objects.filter(day__lte=last)),
        _total(Payment.objects.filter(state=Payment.State.QUEUED, day__lte=last)),
    )


def summary_rows(found: Summary) -> Iterator[list[object]]:
    yield [_("Ledger"), _("Entries"), _("Amount")]
    yield [_("Balance at the start"), None, found.opening]
    yield from ([label, count, total] for label, count, total in found.kinds)
    yield [_("Balance at the end"), None, found.closing]
    yield [_("Payments to be explained, outside the ledger"), None, found.unexplained]


def journal_rows(first: date, last: date) -> Iterator[list[object]]:
    """One row for each pair of accounts. Amounts are positive: a credit note swaps the sides."""
    entries = Entry.objects.filter(day__range=(first, last))
    if entries.count() > MOST_ENTRIES:
        raise Refusal(
            _("These days have more than %s entries. Choose a shorter period.")
            % formats.number(MOST_ENTRIES)
        )
    settings = payment_settings()
    yield [
        *(_("Date"), _("Entry"), _("Kind of entry"), _("Document"), _("Customer number")),
        *(_("Debit account"), _("Credit account"), _("Amount"), _("Entered on")),
    ]
    for row in _with_details(entries).iterator(2000):
        head = [row["day"], str(row["pk"]), str(Entry.Kind(row["kind"]).label), row["reference"]]
        entered = timezone.localdate(row["created_at"])
        for other, amount in _other_sides(row, settings):
            sides = [settings.receivables_account, other]
            if amount:
                sides = sides if amount > 0 else sides[::-1]
                yield [*head, row["customer__number"], *sides, abs(amount), entered]


def _with_details(entries: QuerySet[Entry]) -> QuerySet[Any]:
    water = InvoiceLine.objects.filter(invoice=OuterRef("invoice"), service=Service.WATER)
    return entries.order_by("day", "pk").values(
        *("pk", "day", "kind", "reference", "amount", "created_at", "customer__number"),
        *("invoice__vat", "cancels__kind"),
        water=Subquery(water.values("invoice").annotate(total=ExactSum("net")).values("total")),
        source=Coalesce("booking__payment__source", "cancels__booking__payment__source"),
    )


def _other_sides(row: dict[str, Any], settings: PaymentSettings) -> list[tuple[str, Decimal]]:
    """The accounts to book against receivables, with amounts that add up to the entry."""
    amount, vat = row["amount"], row["invoice__vat"]
    if vat is not None:
        water = round(row["water"] or Decimal(0), 2)
        return [
            (settings.water_account, water),
            (settings.sewage_account, amount - vat - water),
            (settings.vat_account, vat),
        ]
    kind = row["cancels__kind"] or row["kind"]
    if kind == Entry.Kind.INTEREST:
        charged = amount > 0 or row["cancels__kind"]
        account = settings.interest_income_account if charged else settings.interest_cost_account
    elif kind == Entry.Kind.REFUND:
        account = settings.refunds_account
    elif kind in BROUGHT_IN:
        account = settings.opening_account
    else:
        cash = row["source"] == Payment.Source.CASH
        account = settings.cash_account if cash else settings.bank_account
    return [(account, amount)]
