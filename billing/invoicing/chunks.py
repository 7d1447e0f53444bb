"""Working out what is due for a chunk of contracts. Real and dry runs share it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from django.conf import settings
from django.db.models import QuerySet

from billing.common.bulk import id_list
from billing.contracts.models import Contract, Revision
from billing.contracts.parties import current_utility
from billing.invoicing import implausible
from billing.invoicing.models import Stretch
from billing.invoicing.stretches import latest_stretches
from billing.invoicing.surcharges import Surcharges
from billing.metering.loading import load_contracts
from billing.rating.days import Days
from billing.rating.engine import Outcome, bill_due, still_fits
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData, Rules
from billing.rating.planning import next_days
from billing.rating.plausibility import Excess
from billing.rating.results import Position
from tariffs.book import PriceBook
from tariffs.queries import price_books

logger = logging.getLogger(__name__)

CHUNK_SIZE: int = settings.BILLING_CHUNK_SIZE
# These follow when a billed reading is withdrawn or changed, and go once that is corrected.
AFTER_A_CHANGE = (Cause.NO_OPENING_READING, Cause.BACKWARD_READING)


@dataclass(frozen=True)
class Rated:
    """One contract's outcome. `stuck_on` is the days that wait or are held."""

    contract: Contract
    data: ContractData
    book: PriceBook
    outcome: Outcome
    stuck_on: Days | None = None


def next_chunk(after: int, size: int = CHUNK_SIZE) -> tuple[QuerySet[Contract], int | None]:
    """The next contracts with their flats, and the cursor after them (None when none are left)."""
    roots = Contract.objects.filter(parent=None, pk__gt=after).order_by("pk")
    ids = list(roots.values_list("pk", flat=True)[:size])
    flats = Contract.objects.filter(parent__in=id_list(ids)).order_by().values_list("pk", flat=True)
    chunk = Contract.objects.filter(pk__in=id_list([*ids, *flats])).select_related("customer")
    return chunk, ids[-1] if ids else None


def rate(contracts: Sequence[Contract], on: date) -> list[Rated]:
    """Work out what a run dated `on` would bill, without saving. Pass a parent with its flats."""
    latest = latest_stretches([contract.pk for contract in contracts])
    loaded = load_contracts(contracts, _read_since(contracts, latest))
    books, rules = price_books(), current_utility().rules
    surcharges = Surcharges(contracts)
    pending = Revision.objects.filter(contract__in=id_list(loaded), settled_on=None)
    changed = set(pending.values_list("contract", flat=True))
    positions: dict[int, Position] = {}
    doubts: list[Excess] = []
    rated = []
    # Flats go first: a parent may need their daily means as updated by this run.
    for flats in (True, False):
        some = [one for one in contracts if bool(one.parent_id) == flats]
        outcomes = {
            one.pk: _outcome(
                loaded[one.pk], books[one.area_id], latest.get(one.pk), on, rules, positions
            )
            for one in some
        }
        outcomes |= implausible.cut_short(some, outcomes, latest, changed, rules)
        for contract in some:
            data, book, outcome = (
                loaded[contract.pk],
                books[contract.area_id],
                outcomes[contract.pk],
            )
            if flats and outcome.held and outcome.held.cause == Cause.IMPLAUSIBLE:
                doubts.append(outcome.held.details["excess"])
            elif data.flats and doubts:
                start = latest[contract.pk].position if contract.pk in latest else Position()
                outcome = implausible.before_doubted_flat(outcome, start, doubts)
            if contract.pk in changed and outcome.held and outcome.held.cause in AFTER_A_CHANGE:
                outcome = replace(outcome, held=Held(Cause.NEEDS_CORRECTION))
            outcome = _with_surcharges(outcome, surcharges, contract.pk, book, on)
            positions[contract.pk] = outcome.position
            stuck = outcome.waiting or (outcome.held and outcome.held.cause != Cause.FAILURE)
            stuck_on = next_days(data, outcome.position, on) if stuck else None
            rated.append(Rated(contract, data, book, outcome, stuck_on))
    return sorted(rated, key=lambda one: one.contract.pk)


def _read_since(contracts: Sequence[Contract], latest: Mapping[int, Stretch]) -> dict[int, date]:
    """The day of each meter's last billed reading. A flat's meter is also billed by its parent."""
    closings = {key: stretch.position.closings for key, stretch in latest.items()}
    with_flats = {contract.parent_id for contract in contracts}
    since: dict[int, date] = {}
    for contract in contracts:
        own = closings.get(contract.pk, {})
        if contract.parent_id:
            parents = closings.get(contract.parent_id, {})
            since |= {meter: min(day, parents.get(meter, date.min)) for meter, day in own.items()}
        elif contract.pk not in with_flats:
            since |= own
    return since


def _outcome(
    contract: ContractData,
    book: PriceBook,
    latest: Stretch | None,
    on: date,
    rules: Rules,
    flat_positions: Mapping[int, Position],
) -> Outcome:
    position = latest.position if latest else Position()
    try:
        if latest and not still_fits(contract, latest.plan):
            return Outcome((), position, held=Held(Cause.NEEDS_CORRECTION))
        return bill_due(contract, book, position, on, rules, flat_positions)
    except Exception as error:
        return Outcome((), position, held=_failure(contract.key, error))


def _with_surcharges(
    outcome: Outcome, surcharges: Surcharges, key: int, book: PriceBook, on: date
) -> Outcome:
    try:
        due = surcharges.due(key, book, on)
    except Exception as error:
        held = outcome.held or (error if isinstance(error, Held) else _failure(key, error))
        return replace(outcome, held=held, waiting=False)
    if outcome.held and (excess := outcome.held.details.get("excess")):
        # A surcharge on those days would rest on the same reading.
        due = [bill for bill in due if bill.plan.days.last < excess.days.first]
    return replace(outcome, bills=(*outcome.bills, *due)) if due else outcome


def _failure(key: int, error: Exception) -> Held:
    """Log an unexpected error and return it as a hold, so that one contract can't stop the run."""
    logger.error("Billing failed for the contract with id %s", key, exc_info=error)
    return Held(Cause.FAILURE, error=type(error).__name__)
