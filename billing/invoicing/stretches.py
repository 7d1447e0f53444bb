"""Keeping track of which days are billed."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce, Greatest

from billing.common import bulk
from billing.common.serial import to_json
from billing.contracts.models import Contract
from billing.invoicing.issuing import Draft, issue
from billing.invoicing.models import Charge, Invoice, Stretch
from billing.rating.results import Bill, Kind


def _latest(field: str) -> Subquery:
    newest_first = Stretch.objects.filter(contract=OuterRef("pk")).order_by("-first_day")
    return Subquery(newest_first.values(field)[:1])


def latest_stretches(contract_ids: Iterable[int]) -> dict[int, Stretch]:
    contracts = Contract.objects.filter(pk__in=bulk.id_list(contract_ids))
    latest = contracts.annotate(latest=_latest("pk"))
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
    charges = Charge.objects.filter(contract=OuterRef("pk")).order_by("-read_by")
    days = (_latest("priced_to"), Subquery(charges.values("read_by")[:1]))
    Contract.objects.filter(pk__in=bulk.id_list(contract_ids)).update(
        billed_to=_latest("last_day"),
        # On SQLite the greatest of a date and NULL is NULL.
        priced_to=Greatest(Coalesce(*days), Coalesce(*reversed(days))),
    )


def issue_bills(bills: Sequence[tuple[Contract, Bill]], on: date) -> list[Invoice]:
    """Issue the bills that have lines, and count the days of all of them as billed."""
    invoices = issue([Draft.of(contract, bill) for contract, bill in bills if bill.lines], on)
    in_order = iter(invoices)
    stretches, charges = [], []
    for contract, bill in bills:
        invoice = next(in_order) if bill.lines else None
        if invoice and bill.plan.kind == Kind.SURCHARGE:
            days = {"first_day": invoice.first_day, "last_day": invoice.last_day}
            charges.append(Charge(contract=contract, invoice=invoice, read_by=on, **days))
        else:
            stretches.append(stretch_of(contract, bill, invoice))
    bulk.insert(Stretch, stretches)
    Charge.objects.bulk_create(charges)
    update_billed_to({contract.pk for contract, _bill in bills})
    return invoices
