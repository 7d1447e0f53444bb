"""Opening, locking and withdrawing a case, and changing its owner, kind or contract."""

from collections.abc import Sequence
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.roles import Role, has_role
from billing.common.uploads import Upload
from billing.common.validation import check_fields, refuse_future
from billing.complaints import notices
from billing.complaints.attachments import Files, attach, check_files, same_files
from billing.complaints.models import Case, Channel, Kind, State
from billing.complaints.settings import deadline_for
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from billing.invoicing.numbering import take_numbers
from billing.ledger.operations import lock_accounts

SERIES = "SP"
MOST_OPEN_ONLINE = 50
EARLIEST_YEAR = 1990


class CaseClosed(Refusal):
    """The case was decided, answered or withdrawn before this could be done."""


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
    subject: dict[str, str] | None = None,
) -> Case:
    """File a case. `received` is the day that a letter came, from which its deadline runs.

    Filing the very same again while it is open, as a double click does, returns the first.
    """
    customer.refuse_if_anonymised("customer")
    if kind == Kind.ERRAND and not subject:
        raise _not_by_its_form()
    received = received or today
    for field, day in (("received", received), ("since", since)):
        if day:
            refuse_future(day, today, field)
            if day.year < EARLIEST_YEAR:
                raise Refusal(_("Check the year: %s is too long ago.") % day.year, field)
    case = Case(
        kind=kind,
        subject=subject or {},
        channel=channel,
        customer=customer,
        contract=contract_concerned(customer, kind, contract, invoice),
        invoice=invoice,
        description=description.strip(),
        since=since,
        received=received,
        deadline=deadline_for(kind, received),
        created_by=by,
    )
    check_fields(case)
    uploads = check_files(files)
    lock_accounts([customer.pk])
    if duplicate := _open_duplicate(case, uploads):
        return duplicate
    if channel != Channel.LETTER and customer.cases.open().count() >= MOST_OPEN_ONLINE:
        raise Refusal(
            _("You already have %s open cases. Please write in one of them.") % MOST_OPEN_ONLINE
        )
    [case.number] = take_numbers(SERIES, today.year, 1)
    case.save()
    notices.acknowledge(case)
    attach(case, uploads)
    return case


def _not_by_its_form() -> Refusal:
    return Refusal(_("An errand is filed on its own form. Choose another kind of case."), "kind")


def _open_duplicate(case: Case, uploads: Sequence[Upload]) -> Case | None:
    names = ("customer", "kind", "contract", "invoice", "description", "since", "received")
    own = Case.objects.open().filter(created_by=case.created_by)
    like = own.filter(**{name: getattr(case, name) for name in names}).first()
    return like if like and same_files(like.attachments.filter(message=None), uploads) else None


def contract_concerned(
    customer: Customer, kind: str, contract: Contract | None, invoice: Invoice | None
) -> Contract | None:
    if invoice:
        if invoice.customer_id != customer.pk:
            raise Refusal(_("This invoice is not this customer's."), "invoice")
        if contract and invoice.contract_id != contract.pk:
            raise Refusal(_("Invoice %s was issued under another contract.") % invoice, "invoice")
        return invoice.contract
    if contract and contract.customer_id != customer.pk:
        raise Refusal(_("This contract is not this customer's."), "contract")
    if contract or kind == Kind.QUESTION:
        return contract
    contracts = list(customer.contracts.all()[:2])
    if len(contracts) != 1:
        raise Refusal(_("Say which contract this is about."), "contract")
    return contracts[0]


def lock_open(case: Case) -> Case:
    """Lock an open case until commit, and return it read afresh. Raises `CaseClosed`."""
    case = Case.objects.select_for_update(no_key=True).get(pk=case.pk)
    if not case.is_open:
        raise CaseClosed(
            _("Case %(number)s is already closed: %(state)s.")
            % {"number": case, "state": case.get_state_display()}
        )
    return case


def close(case: Case, state: str, today: date) -> None:
    """Close a case in this final state. The caller holds its lock."""
    case.state, case.closed = state, today
    case.save()


@transaction.atomic
def withdraw(case: Case, today: date, by: User | None = None) -> Case:
    """Close a case with no decision. `by` is the login that did it in the portal or the API."""
    case = lock_open(case)
    close(case, State.WITHDRAWN, today)
    notices.confirm_withdrawal(case, by)
    return case


@transaction.atomic
def rearrange(case: Case, owner: User | None, kind: str, contract: Contract | None) -> Case:
    """Change a case's owner, kind or contract, as when a question is really a complaint."""
    case = lock_open(case)
    if owner and not has_role(owner, [Role.CLERK]):
        raise Refusal(_("Only a clerk can handle a case."), "owner")
    if case.is_errand and (kind, contract) != (case.kind, case.contract):
        raise Refusal(
            _("An errand keeps its kind and contract. If they are wrong, reject it and say why.")
        )
    if kind == Kind.ERRAND and not case.is_errand:
        raise _not_by_its_form()
    was_question = case.is_question
    case.owner, case.kind = owner, kind
    case.contract = contract_concerned(case.customer, kind, contract, case.invoice)
    if case.is_question != was_question:
        case.deadline = deadline_for(kind, case.received)
    if owner and case.state == State.NEW:
        case.state = State.IN_PROGRESS
    check_fields(case)
    case.save()
    return case
