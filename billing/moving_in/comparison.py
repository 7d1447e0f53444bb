"""Comparing an old system's invoices with Struga's, as a long job. It issues and sends nothing."""

import uuid
from collections import defaultdict
from datetime import date
from typing import Any

from django.core.files.base import File
from django.db import transaction
from django.db.models import QuerySet
from django.utils import translation

from billing.common import bulk, jobs
from billing.common.actor import current_user
from billing.contracts.models import Contract
from billing.imports import limits
from billing.invoicing import chunks
from billing.moving_in.models import Comparison, Finding, OldInvoice
from billing.moving_in.old_invoices import read_old_invoices
from billing.moving_in.pairing import findings_of
from billing.moving_in.sides import sides_of
from billing.rating.days import Days


def start(file: File[Any]) -> Comparison:
    """Store a file to be compared. Reading it is the job's first step, so no page waits for it."""
    limits.check_size(file.size)
    comparison = Comparison(
        name="".join(filter(str.isprintable, file.name or ""))[-200:],
        language=translation.get_language() or "pl",
        started_by=current_user(),
    )
    comparison.file.save(uuid.uuid4().hex, file)
    return comparison


def advance(comparison_id: int, today: date, chunk_size: int = chunks.CHUNK_SIZE) -> Comparison:
    def step(comparison: Comparison) -> None:
        if comparison.earliest and comparison.latest:
            _compare_chunk(comparison, Days(comparison.earliest, comparison.latest), chunk_size)
        else:
            _read(comparison, today)

    return jobs.advance(Comparison, comparison_id, step)


def _read(comparison: Comparison, today: date) -> None:
    with translation.override(comparison.language), comparison.file.open("rb") as file:
        found = read_old_invoices(file.read(), today)
    _drop_file(comparison)
    if found.problems:
        comparison.problems = found.problems
        comparison.move_to(None, 0)
        return
    for invoice in found.invoices:
        invoice.comparison = comparison
    bulk.insert(OldInvoice, found.invoices)
    _store(comparison, found.strangers)
    comparison.earliest, comparison.latest = min(found.days), max(found.days)
    comparison.total = Contract.objects.count()


def _compare_chunk(comparison: Comparison, file_days: Days, size: int) -> None:
    chunk, cursor = chunks.next_chunk(comparison.cursor, size)
    contracts = list(chunk)
    rows = comparison.old_invoices.filter(contract__in=bulk.id_list(one.pk for one in contracts))
    olds = defaultdict(list)
    for old in rows.order_by("pk"):
        olds[old.contract_id].append(old)
    wanted = {key: max(old.last_day for old in some) for key, some in olds.items()}
    sides = sides_of(contracts, wanted, file_days)
    _store(
        comparison,
        [f for side in sides for f in findings_of(side, olds[side.rated.contract.pk], file_days)],
    )
    rows.delete()
    comparison.move_to(cursor, len(contracts))
    if not comparison.working:
        earlier = Comparison.objects.filter(pk__lt=comparison.pk)
        _delete(earlier.exclude(state=Comparison.State.RUNNING))


def _store(comparison: Comparison, findings: list[Finding]) -> None:
    for finding in findings:
        finding.comparison = comparison
    bulk.insert(Finding, findings)


def _delete(comparisons: QuerySet[Comparison]) -> None:
    for comparison in comparisons.exclude(file=""):
        _drop_file(comparison)
    comparisons.delete()


def _drop_file(comparison: Comparison) -> None:
    storage, name = comparison.file.storage, comparison.file.name
    transaction.on_commit(lambda: storage.delete(name), robust=True)
    comparison.file = ""
