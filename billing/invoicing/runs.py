"""The billing run. Each chunk commits whole, so a run can stop anywhere and go on later."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.common import formats, jobs
from billing.common.actor import current_user
from billing.common.bulk import id_list
from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.contracts.parties import current_utility
from billing.contracts.revisions import locked
from billing.invoicing import chunks, holds, households, issuing, numbering
from billing.invoicing.chunks import Rated
from billing.invoicing.due import contracts_due
from billing.invoicing.models import Hold, Invoice, Run, Wait
from billing.invoicing.signals import warnings_wanted
from billing.invoicing.stretches import issue_bills
from tariffs.criteria import Service
from tariffs.queries import price_books


def start_run(on: date, today: date, documents: bool = True) -> Run:
    numbering.check_issue_date(on, today)
    issuing.issuing_utility()
    issuing.vat_rate(on)
    total = Contract.objects.count()
    # A run that a person starts does the work of a scheduled one that waits for them.
    Run.objects.filter(pause=Run.Pause.WAITS, on__lte=on).update(
        pause=Run.Pause.DROPPED, decided_by=current_user()
    )
    return Run.objects.create(on=on, documents=documents, total=total, started_by=current_user())


def advance(run_id: int, chunk_size: int = chunks.CHUNK_SIZE) -> Run:
    """Bill the run's next chunk, if it has one, and return the updated run."""
    return jobs.advance(Run, run_id, lambda run: _bill_chunk(run, chunk_size))


def finish(run: Run, chunk_size: int = chunks.CHUNK_SIZE) -> Run:
    while run.working:
        run = advance(run.pk, chunk_size)
    return run


def dry_run(on: date, chunk_size: int = chunks.CHUNK_SIZE) -> Iterator[list[Rated]]:
    """Yield what a run would bill, chunk by chunk. Nothing is locked or saved."""
    numbering.check_issue_date(on)
    issuing.vat_rate(on)
    cursor: int | None = 0
    while cursor is not None:
        contracts, cursor = chunks.next_chunk(cursor, chunk_size)
        if cursor is not None:
            yield chunks.rate(list(contracts), on)


def _bill_chunk(run: Run, size: int) -> None:
    if run.paused:
        raise Refusal(_("It is far out of line with the last bills."))
    if not run.cursor and run.total >= households.FEWEST:
        households.take_means(run.on)
    contracts, cursor = chunks.next_chunk(run.cursor, size)
    chunk = list(locked(contracts))
    run.move_to(cursor, len(chunk))
    if chunk:
        rated = chunks.rate(contracts_due(chunk, run.on), run.on)
        run.issued += len(issue_rated(rated, run.on))
        run.waiting += sum(one.outcome.waiting for one in rated)
        run.held += sum(bool(one.outcome.held) for one in rated)
        run.without_volume += sum(
            bill.working.no_volume_known for one in rated for bill in one.outcome.bills
        )
    if run.documents and not run.working:
        issuing.request_documents()


def issue_rated(rated: Sequence[Rated], on: date) -> list[Invoice]:
    """Issue what was worked out for locked contracts, and note which wait or are held."""
    invoices = issue_bills(
        [(one.contract, bill) for one in rated for bill in one.outcome.bills], on
    )
    ids = id_list(one.contract.pk for one in rated)
    _renew_holds(rated, on)
    Wait.objects.filter(contract__in=ids).delete()
    Wait.objects.bulk_create(
        Wait(contract=one.contract, last_day=one.stuck_on.last)
        for one in rated
        if one.outcome.waiting and one.stuck_on
    )
    return invoices


def _renew_holds(rated: Sequence[Rated], on: date) -> None:
    stored = Hold.objects.filter(contract__in=id_list(one.contract.pk for one in rated))
    known = {hold.contract_id: hold for hold in stored}
    renewed = []
    for one in rated:
        old, held = known.get(one.contract.pk), one.outcome.held
        if old and holds.stays(old, held):
            renewed.append(old)
        elif held:
            renewed.append(
                holds.hold_of(one.contract, held, one.stuck_on, old.since if old else on)
            )
    stored.delete()
    Hold.objects.bulk_create(renewed)


def bill_contract(contract: Contract, on: date) -> list[Invoice]:
    """Bill one contract now, such as after its hold was dealt with, and send its invoices."""
    invoices = issue_due(contract, on)
    issuing.request_documents()
    return invoices


@transaction.atomic
def issue_due(contract: Contract, on: date) -> list[Invoice]:
    family = list(locked(family_of(contract)))
    rated = [one for one in chunks.rate(family, on) if one.contract.pk == contract.pk]
    return issue_rated(rated, on)


@transaction.atomic
def recheck_hold(contract: Contract, on: date) -> None:
    """Renew or lift a contract's hold after a change, without billing it."""
    if Hold.objects.filter(contract=contract, correcting=False).exists():
        family = chunks.rate(list(locked(family_of(contract))), on)
        _renew_holds([one for one in family if one.contract.pk == contract.pk], on)


def family_of(contract: Contract) -> QuerySet[Contract]:
    """A contract with its flats, or with its parent and the parent's other flats."""
    root = contract.parent_id or contract.pk
    family = Contract.objects.filter(pk=root) | Contract.objects.filter(parent=root)
    return family.select_related("customer")


def warnings(on: date) -> list[str]:
    """Warnings for staff about a run dated `on`. None of them stops it."""
    found = []
    if not current_utility().name:
        found.append(_("The utility's details are not set, so these invoices name no seller."))
    for book in price_books().values():
        in_force = {t.id: t for service in Service if (t := book.in_force(service, on))}
        found += [
            _("Tariff “%(tariff)s” ended on %(day)s. Its last prices apply until a new one starts.")
            % {"tariff": tariff.name, "day": formats.day(tariff.last_day)}
            for tariff in in_force.values()
            if tariff.last_day < on
        ]
    for _receiver, more in warnings_wanted.send(Run):
        found += more or []
    return found
