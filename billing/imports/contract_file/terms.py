"""Reconciling one contract's rows with each other and with what is on record."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.contracts.facts import FACT_NAMES, Norms, calendar_of, check_facts
from billing.contracts.models import Contract, ContractFacts
from billing.contracts.models.contract import ended_on
from billing.contracts.operations import clean_contract, has_flats
from billing.imports.contract_file.customers import check_same
from billing.imports.contract_file.statements import Statement
from billing.metering.handovers import refuse_if_handed_over
from billing.rating.days import DAY
from billing.rating.periods import next_period_start


@dataclass(frozen=True)
class OnRecord:
    contract: Contract
    facts: list[ContractFacts] = field(default_factory=list)
    opening_balance: Decimal | None = None
    has_flats: bool = False


@dataclass(frozen=True)
class Terms:
    """A contract as its rows would leave it. Nothing on record has been touched."""

    contract: Contract
    facts: list[ContractFacts]
    opening_balance: Decimal | None


def combine(statements: Sequence[Statement], known: OnRecord | None, norms: Norms) -> Terms:
    """Merge a contract's rows, in date order and with parents set. A refusal is about the last."""
    contract = copy(known.contract if known else statements[0].contract)
    facts = {row.valid_from: row for row in known.facts} if known else {}
    if contract.withdrawn:
        _start_afresh(contract, statements[0])
        facts.clear()
    for count, statement in enumerate(statements):
        for earlier in statements[:count]:
            _check_pair(earlier, statement)
        if known:
            _set_undated(contract, statement, known)
        if statement.row["parent"]:
            contract.parent = statement.contract.parent
        facts[statement.since] = statement.facts
    contract.last_day = _last_day(statements, known)
    in_order = [facts[day] for day in sorted(facts)]
    # A single new row has been checked as a statement.
    if known or len(statements) > 1 or contract.parent:
        clean_contract(contract)
        check_facts(contract, in_order, norms)
    for statement in statements:
        _check_cycle_start(contract, in_order, statement)
    return Terms(contract, in_order, _opening_balance(statements, known))


def _start_afresh(contract: Contract, first: Statement) -> None:
    """A withdrawn contract keeps its number, so that the right rows can take its place."""
    for name in ("starts", "first_day", "cycle_start", "area", "parent"):
        setattr(contract, name, getattr(first.contract, name))


def _check_pair(earlier: Statement, later: Statement) -> None:
    pairs = {
        "customer": (earlier.customer.serial, later.customer.serial),
        "area": (earlier.contract.area_id, later.contract.area_id),
        "parent": (earlier.contract.parent_id, later.contract.parent_id),
        "opening_balance": (earlier.row["opening_balance"], later.row["opening_balance"]),
    }
    clashes = [name for name, (a, b) in pairs.items() if a and b and a != b]
    if earlier.since == later.since:
        clashes += [n for n in FACT_NAMES if getattr(earlier.facts, n) != getattr(later.facts, n)]
        for name in ("to", "street", "supply_street", "email"):
            if earlier.row[name] and later.row[name] and earlier.row[name] != later.row[name]:
                clashes.append(name)
    if clashes:
        raise Refusal(
            _("Contract %(contract)s has another value of this in row %(row)s.")
            % {"contract": later.contract, "row": earlier.row.number},
            clashes[0],
        )
    for name in ("name", "nip"):
        check_same(name, later.customer, earlier.customer, earlier.row.number)


def _set_undated(contract: Contract, statement: Statement, known: OnRecord) -> None:
    """Set the area and cycle start. Once billed, they change only on the page, with a reason."""
    new = statement.contract
    if statement.customer.serial != contract.customer.serial:
        raise Refusal(
            _(
                "Contract %(contract)s is on record for another customer, %(customer)s. "
                "Give this customer's contract a number of its own."
            )
            % {"contract": contract, "customer": contract.customer.number},
            "customer",
        )
    if new.parent and known.has_flats:
        raise Refusal(has_flats(new.number), "parent")
    fixed: dict[str, object] = {"area": new.area}
    if statement.since == contract.starts:
        fixed["cycle_start"] = statement.row["cycle_start"]
    for name, value in fixed.items():
        if value and value != getattr(contract, name):
            if contract.billed_to:
                raise Refusal(
                    _(
                        "Contract %s has been billed, so change this on its page, which shows the "
                        "corrections that follow."
                    )
                    % contract,
                    name,
                )
            setattr(contract, name, value)


def _last_day(statements: Sequence[Statement], known: OnRecord | None) -> date | None:
    starts = {statement.since for statement in statements}
    # Some systems end each row on the eve of the next, which does not end the contract.
    ends = [s.row["to"] for s in statements if s.row["to"] and s.row["to"] + DAY not in starts]
    kept = known if known and not known.contract.withdrawn else None
    last_day = ends[-1] if ends else kept.contract.last_day if kept else None
    on_record = {row.valid_from for row in kept.facts} if kept else set()
    if last_day and any(s.since > last_day and s.since not in on_record for s in statements):
        raise Refusal(ended_on(last_day), "from")
    if kept and kept.contract.last_day != last_day:
        refuse_if_handed_over(kept.contract)
    return last_day


def _check_cycle_start(contract: Contract, facts: list[ContractFacts], one: Statement) -> None:
    day = one.row["cycle_start"]
    if not day or day == contract.cycle_start:
        return
    if day < contract.first_day or next_period_start(calendar_of(contract, facts), day) != day:
        raise Refusal(
            _(
                "The cycle of contract %(contract)s counts from %(day)s. Change that on the "
                "contract's page, with its first day."
            )
            % {"contract": contract, "day": formats.day(contract.cycle_start)},
            "cycle_start",
        )


def _opening_balance(statements: Sequence[Statement], known: OnRecord | None) -> Decimal | None:
    """The opening balance still to be posted. Refuses one that differs from a posted one."""
    amount = next(filter(None, (s.row["opening_balance"] for s in statements)), None)
    posted = known.opening_balance if known else None
    if amount and posted and amount != posted:
        raise Refusal(
            _("An opening balance of %s has been posted. Change it on the customer's page.")
            % formats.money(posted),
            "opening_balance",
        )
    return None if posted else amount
