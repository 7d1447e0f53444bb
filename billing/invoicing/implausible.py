"""Holding bills whose use is implausible, in runs and in corrections."""

import logging
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction

from django.db.models import OuterRef, Q, Subquery

from billing.common.bulk import id_list
from billing.contracts.models import Contract
from billing.invoicing.models import Stretch
from billing.metering.confirmations import confirmed_marks
from billing.metering.loading import load_contracts
from billing.rating.days import DAY, Days
from billing.rating.engine import Outcome
from billing.rating.holds import Cause, Held
from billing.rating.inputs import ContractData, Rules
from billing.rating.plausibility import (
    FEWEST_DAYS_KNOWN,
    Excess,
    Mark,
    judge_bill,
    own_use,
    too_high,
)
from billing.rating.results import Bill, Kind, Plan, Position
from billing.rating.supply import SUPPLY
from tariffs.criteria import Service

logger = logging.getLogger(__name__)


def hold_for(
    contract: ContractData, earlier: Sequence[Plan], bill: Bill, rules: Rules
) -> Held | None:
    """The hold for a bill of implausible use that staff have not confirmed, or None.

    `contract` has all its readings, and `earlier` are the plans before this bill.
    """
    if judge_bill(contract, earlier, bill, rules) is None:
        return None
    return _held(contract, earlier, bill, rules, confirmed_marks([contract.key])[contract.key])


def cut_short(
    contracts: Sequence[Contract],
    outcomes: Mapping[int, Outcome],
    latest: Mapping[int, Stretch],
    changed: Collection[int],
    rules: Rules,
) -> dict[int, Outcome]:
    """Those of a run's outcomes that have an implausible bill, each ending before that bill.

    History is loaded only for contracts that their last measured invoice doesn't clear. That of
    a contract in `changed` clears nothing, since it awaits correction.
    """
    large = [one for one in contracts if _may_be_held(outcomes[one.pk], Fraction(0), rules)]
    measured = _last_measured([one.pk for one in large], latest)
    suspects = [
        one
        for one in large
        if one.pk in changed
        or _may_be_held(outcomes[one.pk], _daily(measured.get(one.pk), outcomes[one.pk]), rules)
    ]
    if not suspects:
        return {}
    loaded, confirmed = load_contracts(suspects), confirmed_marks(one.pk for one in suspects)
    cut = {}
    for key in (one.pk for one in suspects):
        bills = outcomes[key].bills
        earlier = [measured[key].plan] if key in measured else []
        position = latest[key].position if key in latest else Position()
        for index, bill in enumerate(bills):
            try:
                held = _held(loaded[key], earlier, bill, rules, confirmed[key])
            except Exception as error:
                # One contract must not stop the run, nor go out unjudged.
                logger.exception("Judging the use failed for the contract with id %s", key)
                held = Held(Cause.FAILURE, error=type(error).__name__)
            if held:
                cut[key] = Outcome(bills[:index], position, held=held)
                break
            earlier.append(bill.plan)
            position = bill.position
    return cut


def before_doubted_flat(outcome: Outcome, start: Position, doubts: Sequence[Excess]) -> Outcome:
    """A building's outcome, ending before the first bill that deducts a flat's implausible use."""
    for index, bill in enumerate(outcome.bills):
        for use in (one for one in bill.working.meters if one.flat):
            for mark in (excess.suspect for excess in doubts):
                if mark.key == use.key and use.days.covers(mark.day):
                    held = Held(
                        Cause.FLAT_IMPLAUSIBLE, flat=use.flat, meter=use.number, day=mark.day
                    )
                    position = outcome.bills[index - 1].position if index else start
                    return Outcome(outcome.bills[:index], position, held=held)
    return outcome


def _held(
    contract: ContractData,
    earlier: Sequence[Plan],
    bill: Bill,
    rules: Rules,
    confirmed: Collection[Mark],
) -> Held | None:
    excess = judge_bill(contract, earlier, bill, rules, confirmed)
    return Held(Cause.IMPLAUSIBLE, excess=excess, net=bill.net) if excess else None


def _may_be_held(outcome: Outcome, last_daily: Fraction, rules: Rules) -> bool:
    """The usual use is at least the last measured invoice's, so most bills need no history."""
    for bill in outcome.bills:
        if not bill.plan.measured:
            continue
        used = own_use(bill.working.meters)
        if used and too_high(used, last_daily, rules):
            return True
        last_daily = used.daily if used and used.days.length >= FEWEST_DAYS_KNOWN else Fraction(0)
    return False


def _last_measured(ids: Sequence[int], latest: Mapping[int, Stretch]) -> dict[int, Stretch]:
    found = {key: latest[key] for key in ids if key in latest and latest[key].plan.measured}
    if others := [key for key in ids if key in latest and key not in found]:
        kinds = Q(plan_json__kind=Kind.PERIODIC.value) | Q(plan_json__kind=Kind.SETTLEMENT.value)
        newest = Stretch.objects.filter(kinds, contract=OuterRef("pk")).order_by("-first_day")
        rows = Contract.objects.filter(pk__in=id_list(others))
        wanted = rows.annotate(last=Subquery(newest.values("pk")[:1])).values("last")
        found |= {one.contract_id: one for one in Stretch.objects.filter(pk__in=wanted)}
    return found


def _daily(stretch: Stretch | None, outcome: Outcome) -> Fraction:
    """A measured stretch's daily use of water, or zero unless its stored mean surely is that."""
    if stretch is None or stretch.invoice_id is None or not stretch.plan.spans:
        return Fraction(0)
    uses = [use for bill in outcome.bills for use in bill.working.meters]
    own = {use.key for use in uses if use.role in SUPPLY and not use.flat}
    spans = [Days(s.opening + DAY, s.closing) for s in stretch.plan.spans if s.meter in own]
    if len(set(spans)) != 1 or spans[0].length < FEWEST_DAYS_KNOWN:
        return Fraction(0)
    return stretch.position.daily_means.get(Service.WATER, Fraction(0))
