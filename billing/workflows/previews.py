"""The corrections that follow from one change, for every contract that it touches."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _

from billing.common.actor import current_user
from billing.common.refusal import Refusal
from billing.contracts import revisions
from billing.contracts.models import Contract, Revision
from billing.invoicing import corrections, issuing
from billing.invoicing.models import Invoice


class Effect(NamedTuple):
    """What correcting one contract would issue, or the `problem` that prevents it."""

    contract: Contract
    review: corrections.Review | None
    problem: str = ""


def last_revision() -> int:
    return Revision.objects.aggregate(last=Max("pk"))["last"] or 0


def noted_since(revision: int | None) -> list[int]:
    """The ids of the contracts whose billed time this user has changed since `last_revision`."""
    if revision is None:
        return []
    noted = Revision.objects.filter(pk__gt=revision, created_by=current_user(), settled_on=None)
    return list(noted.values_list("contract", flat=True))


@transaction.atomic
def try_out(change: Callable[[], object], on: date) -> list[Effect]:
    """Make a change, work out the corrections that would follow, and undo it."""
    before = last_revision()
    change()
    found = effects(noted_since(before), on)
    transaction.set_rollback(True)
    return found


def effects(contract_ids: Iterable[int], on: date) -> list[Effect]:
    """The corrections that these contracts await. Flats go first, as their building needs them."""
    contracts = corrections.awaiting_correction().filter(pk__in=list(contract_ids))
    found = []
    for contract in sorted(contracts.select_related("customer"), key=lambda c: not c.parent_id):
        try:
            found.append(Effect(contract, corrections.review(contract, on, partly=True)))
        except Refusal as refusal:
            found.append(Effect(contract, None, str(refusal)))
    return found


def fingerprint_of(found: Sequence[Effect]) -> str:
    parts = [(one.contract.pk, one.review and one.review.fingerprint) for one in found]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@transaction.atomic
def issue_all(
    contract_ids: Sequence[int], fingerprint: str, reason: str, on: date
) -> list[Invoice]:
    """Issue these contracts' corrections, or refuse if they differ from the preview's."""
    revisions.lock(contract_ids)
    found = effects(contract_ids, on)
    if fingerprint_of(found) != fingerprint:
        raise Refusal(_("Something changed since you opened this preview. Check it again."))
    ready = [one.contract for one in found if one.review]
    issued = [new for one in ready for new in corrections.correct_partly(one, on, reason)[0]]
    issuing.request_documents()
    return issued
