"""Keeping track of which days are billed."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby

from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce, Greatest
from django.utils.translation import gettext as _

from billing.common import bulk
from billing.common.polish import in_polish
from billing.common.serial import to_json
from billing.contracts.models import Contract
from billing.invoicing.drafting import Drafting, Match, rates_billed, voided_documents
from billing.invoicing.issuing import Draft, issue, vat_rate
from billing.invoicing.models import Charge, Invoice, Stretch
from billing.rating.results import Bill, Kind, Why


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
        reopened=bill.plan.reopened,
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
    matched = match_bills(bills, on)
    invoices = issue_drafts(
        [match.draft for _contract, match in matched if match.draft],
        [(c, bill, match.original or match.draft) for c, match in matched for bill in match.bills],
        on,
    )
    update_billed_to({contract.pk for contract, _bill in bills})
    return invoices


def match_bills(bills: Sequence[tuple[Contract, Bill]], on: date) -> list[tuple[Contract, Match]]:
    """The documents for a run's bills, given in order, in a fixed number of queries."""
    if not bills:
        return []
    percent, voided = vat_rate(on), voided_documents(contract for contract, _bill in bills)
    taken_back = [
        (contract.pk, line.days.last)
        for contract, bill in bills
        for line in bill.lines
        if line.why == Why.TAKEN_BACK
    ]
    since = min((day for _key, day in taken_back), default=on)
    rates = rates_billed({key for key, _day in taken_back}, since)
    reason = in_polish(lambda: _("These days are billed again"))
    matched = []
    for contract, pairs in groupby(bills, key=lambda pair: pair[0]):
        drafting = Drafting(contract, percent, reason, (), voided[contract.pk], rates[contract.pk])
        own = [bill for _contract, bill in pairs]
        surcharges = [bill for bill in own if bill.plan.kind == Kind.SURCHARGE]
        matches = drafting.match([bill for bill in own if bill.plan.kind != Kind.SURCHARGE])
        matches += [
            Match((b,), None, Draft.of(contract, b) if b.lines else None) for b in surcharges
        ]
        matched += [(contract, match) for match in matches]
    return matched


def issue_drafts(
    drafts: Sequence[Draft],
    bills: Sequence[tuple[Contract, Bill, Invoice | Draft | None]],
    on: date,
) -> list[Invoice]:
    """Issue drafts, and store each bill's days as billed on its invoice, old or just drafted."""
    invoices = issue(drafts, on)
    issued = {id(draft): invoice for draft, invoice in zip(drafts, invoices, strict=True)}
    stretches, charges = [], []
    for contract, bill, source in bills:
        invoice = issued[id(source)] if isinstance(source, Draft) else source
        if invoice and bill.plan.kind == Kind.SURCHARGE:
            days = {"first_day": invoice.first_day, "last_day": invoice.last_day}
            charges.append(Charge(contract=contract, invoice=invoice, read_by=on, **days))
        else:
            stretches.append(stretch_of(contract, bill, invoice))
    bulk.insert(Stretch, stretches)
    Charge.objects.bulk_create(charges)
    return invoices
