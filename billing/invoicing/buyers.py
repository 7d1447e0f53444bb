"""Mending a buyer's name or address, by a correction that leaves the amounts alone."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Customer
from billing.contracts.parties import current_utility
from billing.invoicing.corrections import standing_documents
from billing.invoicing.issuing import Draft, issue
from billing.invoicing.models import Invoice, InvoiceLine, Side
from billing.invoicing.snapshots import Buyer
from billing.metering.loading import load_contract
from billing.rating.results import Kind


def standing_of(invoice: Invoice) -> Invoice:
    """The latest document of an invoice, given the invoice or any of its corrections."""
    original = invoice.corrects_id or invoice.pk
    return standing_documents([original])[original]


def is_same_buyer(standing: Invoice, customer: Customer) -> bool:
    return (standing.customer_id, standing.buyer.nip) == (customer.pk, customer.nip)


def buyer_today(standing: Invoice, customer: Customer | None = None) -> Buyer:
    return Buyer.of(customer or standing.customer, standing.contract, current_utility())


def _mendable(customer: Customer) -> QuerySet[Invoice]:
    """The latest document of each of the customer's invoices that still bills anything."""
    billing = InvoiceLine.objects.filter(invoice=OuterRef("pk")).exclude(side=Side.BEFORE)
    return customer.invoices.filter(Exists(billing), next=None).order_by("pk")


def latest_misnamed(customer: Customer) -> Invoice | None:
    """The customer's newest document that still names them otherwise than they are named now."""
    return _mendable(customer).exclude(buyer_json__name=customer.name).last()


def with_same_mistake(standing: Invoice) -> list[Invoice]:
    """The customer's other documents with this one's old name, or else with its old address."""
    was, now = standing.buyer, buyer_today(standing)
    others = _mendable(standing.customer).exclude(pk=standing.pk).select_related("corrects")
    alike = [one for one in others if one.buyer.nip == now.nip]
    if was.name != now.name:
        return [one for one in alike if one.buyer.name == was.name]
    return [one for one in alike if one.buyer.address == was.address != now.address]


@transaction.atomic
def mend(invoices: Sequence[Invoice], reason: str, on: date) -> list[Invoice]:
    """Put today's name and address on invoices. The caller then calls `request_documents`."""
    revisions.lock({invoice.contract_id for invoice in invoices})
    return issue([_draft(standing_of(invoice), reason, on) for invoice in invoices], on)


def _draft(standing: Invoice, reason: str, on: date) -> Draft:
    standing.customer.refuse_if_anonymised()
    was, now, original = standing.buyer, buyer_today(standing), standing.corrects or standing
    if not standing.lines_after:
        raise Refusal(_("Invoice %s has already been corrected to zero.") % original)
    if was.nip != now.nip:
        raise Refusal(
            _("Invoice %s has another NIP, so it must be corrected to zero and issued again.")
            % original
        )
    if (was.name, was.address) == (now.name, now.address):
        raise Refusal(
            _(
                "Invoice %s already has this customer's name and address, so nothing was issued. "
                "If they are wrong, edit the customer's details first."
            )
            % original
        )
    return Draft(
        standing.contract,
        standing.customer,
        Kind.CORRECTION,
        standing.days,
        load_contract(standing.contract).facts_on(on).delivery,
        tuple(standing.lines_after),
        standing.working,
        standing,
        reason,
        mends_buyer=True,
    )
