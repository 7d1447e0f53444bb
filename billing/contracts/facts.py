"""A contract's dated facts: checking them and handing them to the calculation."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise

from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.contracts.models import Contract, ContractFacts, Norm
from billing.rating.inputs import ContractData, Facts
from billing.rating.periods import next_period_start
from tariffs import wording
from tariffs.criteria import STATED

FACT_NAMES = tuple(
    field.name
    for field in ContractFacts._meta.fields
    if field.name not in ("id", "contract", "valid_from")
)
ONLY_AT_PERIOD_START = tuple(one.name for one in STATED if one.changes_at_period_start)

# Each norm's dated values, oldest first.
Norms = Mapping[str, Sequence[tuple[date, Decimal]]]


def load_norms() -> Norms:
    norms: dict[str, list[tuple[date, Decimal]]] = {}
    for code, valid_from, m3 in Norm.objects.values_list("code", "valid_from", "monthly_m3"):
        norms.setdefault(code, []).append((valid_from, m3))
    return norms


def values_of(facts: ContractFacts) -> dict[str, object]:
    return {name: getattr(facts, name) for name in FACT_NAMES}


def facts_on(rows: Sequence[ContractFacts], day: date) -> ContractFacts:
    """The facts in force on a day, or the first set for a day before the contract."""
    return next((row for row in reversed(rows) if row.valid_from <= day), rows[0])


def put_changes(
    contract: Contract, rows: list[ContractFacts], since: date, changes: Mapping[str, object]
) -> list[ContractFacts]:
    """Change `rows` in memory from a day on, and return those that are new or now differ."""
    if contract.starts < since <= contract.first_day:
        since = contract.starts
    current = facts_on(rows, since)
    old = {n: value for n, value in values_of(current).items() if changes.get(n, value) != value}
    if old and current.valid_from != since:
        rows.append(ContractFacts(contract=contract, valid_from=since, **values_of(current)))
        rows.sort(key=lambda row: row.valid_from)
    touched = []
    for row in (row for row in rows if row.valid_from >= since):
        old = {name: value for name, value in old.items() if getattr(row, name) == value}
        for name in old:
            setattr(row, name, changes[name])
        touched += [row] if old else []
    return touched


def rating_facts(rows: Sequence[ContractFacts], norms: Norms) -> tuple[Facts, ...]:
    """Stored facts as the calculation's `Facts`, with a new set wherever a norm changes."""
    result = []
    ends = [*(row.valid_from for row in rows[1:]), date.max]
    for row, end in zip(rows, ends, strict=True):
        stated = {one.name: getattr(row, one.name) for one in STATED}
        dated = norms.get(row.norm, ()) if row.monthly_m3 is None else ()
        for day in [row.valid_from, *(d for d, _m3 in dated if row.valid_from < d < end)]:
            norm = next((m3 for since, m3 in reversed(dated) if since <= day), None)
            monthly = row.monthly_m3 if norm is None else norm * (row.persons or 0)
            result.append(Facts.of(day, stated, monthly))
    return tuple(result)


def calendar_of(contract: Contract, rows: Sequence[ContractFacts]) -> ContractData:
    """A `ContractData` with just enough to work out periods: no meters, norms or last day."""
    facts = rating_facts(rows, {})
    return ContractData(
        contract.pk, contract.number, contract.first_day, contract.cycle_start, facts
    )


def check_facts(contract: Contract, rows: Sequence[ContractFacts], norms: Norms) -> None:
    """Refuse a contract's sets of facts, given oldest first, if any is invalid. Makes no query."""
    for row in rows:
        check_fields(row)
        _check_volume(row, norms)
        if row.valid_from < contract.starts:
            raise Refusal(
                _(
                    "Terms can't apply before the contract starts on %s. Check the day, or first "
                    "move the contract's first day on its page."
                )
                % formats.day(contract.starts),
                "from",
            )
    for count, (before, row) in enumerate(pairwise(rows), 1):
        changed = [n for n in ONLY_AT_PERIOD_START if getattr(before, n) != getattr(row, n)]
        if not changed or row.valid_from <= contract.first_day:
            continue
        allowed = next_period_start(calendar_of(contract, rows[:count]), row.valid_from)
        if allowed != row.valid_from:
            raise Refusal(
                _(
                    "“%(fact)s” can change only on the first day of a billing period. "
                    "%(day)s is not one; the next is %(next)s."
                )
                % {
                    "fact": wording.label(changed[0]),
                    "day": formats.day(row.valid_from),
                    "next": formats.day(allowed),
                },
                changed[0],
            )


def _check_volume(row: ContractFacts, norms: Norms) -> None:
    if row.norm and row.norm not in norms:
        raise Refusal(
            _("There is no norm “%(norm)s”. The table has: %(known)s.")
            % {"norm": row.norm, "known": ", ".join(norms)},
            "norm",
        )
    if row.norm and row.persons is None:
        raise Refusal(_("A norm needs the number of persons."), "persons")
    if row.basis == "norm" and row.monthly_m3 is None and not row.norm:
        raise Refusal(
            _("Billing by norms needs either m³ a month, or a norm and the number of persons."),
            "monthly_m3",
        )
