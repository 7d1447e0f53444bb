"""Opening a case, and everything that happens to it before its decision."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.complaints.attachments import Files, attach, check_files
from billing.complaints.deadlines import deadline_for
from billing.complaints.models import Case, Channel, Kind
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from billing.invoicing.numbering import take_numbers

SERIES = "SP"


@transaction.atomic
def open_case(
    customer: Customer,
    kind: str,
    description: str,
    *,
    today: date,
    contract: Contract | None = None,
    invoice: Invoice | None = None,
    since: date | None = None,
    files: Files = (),
    channel: str = Channel.PORTAL,
    received: date | None = None,
    by: User | None = None,
) -> Case:
    """File a case. `received` is the day that a letter came, from which its deadline runs."""
    received = received or today
    for field, day in (("received", received), ("since", since)):
        if day and day > today:
            raise Refusal(_("%s is in the future.") % formats.day(day), field)
    case = Case(
        kind=kind,
        channel=channel,
        customer=customer,
        contract=_contract_concerned(customer, kind, contract, invoice),
        invoice=invoice,
        description=description.strip(),
        since=since,
        received=received,
        deadline=deadline_for(kind, received),
        created_by=by,
    )
    check_fields(case)
    uploads = check_files(files)
    [case.number] = take_numbers(SERIES, today.year, 1)
    case.save()
    attach(case, uploads)
    return case


def _contract_concerned(
    customer: Customer, kind: str, contract: Contract | None, invoice: Invoice | None
) -> Contract | None:
    if contract and contract.customer_id != customer.pk:
        raise Refusal(_("This contract is not this customer's."), "contract")
    if invoice:
        if invoice.customer_id != customer.pk:
            raise Refusal(_("This invoice is not this customer's."), "invoice")
        if contract and invoice.contract_id != contract.pk:
            raise Refusal(_("Invoice %s was issued under another contract.") % invoice, "invoice")
        return invoice.contract
    if kind == Kind.INVOICE:
        raise Refusal(_("Say which invoice this is about."), "invoice")
    if contract or kind == Kind.QUESTION:
        return contract
    contracts = list(customer.contracts.all()[:2])
    if len(contracts) != 1:
        raise Refusal(_("Say which contract this is about."), "contract")
    return contracts[0]
