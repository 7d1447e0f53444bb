"""Keeping track of which days are billed."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.db.models import OuterRef, Subquery

from billing.contracts.models import Contract
from billing.invoicing.issuing import Draft, issue
from billing.invoicing.models import Invoice, Stretch
from billing.invoicing.snapshots import to_json
from billing.rating.results import Bill


def _latest(field: str) -> Subquery:
    newest_first = Stretch.objects.filter(contract=OuterRef("pk")).order_by("-first_day")
    return Subquery(newest_first.values(field)[:1])


def latest_stretches(contract_ids: Iterable[int]) -> dict[int, Stretch]:
    latest = Contract.objects.filter(pk__in=contract_ids).annotate(latest=_latest("pk"))
    return {s.contract_id: s for s in Stretch.objects.filter(pk__in=latest.values("latest"))}


def stretch_of(contract: Contract, bill: Bill, invoice: Invoice | None) -> Stretch:
    days = bill.plan.days
    return Stretch(
        contract_id=contract.pk,
        first_day=days.first,
        last_day=days.last,
        priced_to=max([days.last, *bill.position.closings.values()]),
        invoice=invoice,
        plan_json=to_json(bill.plan),
        position_json=to_json(bill.position),
    )


def update_billed_to(contract_ids: Iterable[int]) -> None:
    Contract.objects.filter(pk__in=contract_ids).update(
        billed_to=_latest("last_day"), priced_to=_latest("priced_to")
    )


def issue_bills(bills: Sequence[tuple[Contract, Bill]], on: date) -> list[Invoice]:
    """Issue the bills that have lines, and count the days of all of them as billed."""
    invoices = issue([Draft.of(contract, bill) for contract, bill in bills if bill.lines], on)
    in_order = iter(invoices)
    Stretch.objects.bulk_create(
        stretch_of(contract, bill, next(in_order) if bill.lines else None)
        for contract, bill in bills
    )
    update_billed_to({contract.pk for contract, _bill in bills})
    return invoices
