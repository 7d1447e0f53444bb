"""Proposing a group for each pasted row. The administrator confirms or changes every proposal."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from billing.common.formats import fold
from billing.tariff_changes.grid import Grid
from billing.tariff_changes.pasting.columns import Role
from billing.tariff_changes.pasting.tables import Table
from tariffs.criteria import Service

SHORTEST_ENDING = 3


class How(StrEnum):
    """How a row was matched. All but the first deserve a look."""

    CODE = "code"
    SPELLING = "spelling"
    ENDING = "ending"
    POSITION = "position"
    NEW = "new"
    SKIP = "skip"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Target:
    """The grid's rows that take one pasted row's figures."""

    how: How
    rows: tuple[str, ...] = ()


@dataclass(frozen=True)
class Choice:
    """How one table is to be used. With no `service`, it is left out."""

    service: Service | None
    roles: list[Role | None]
    targets: list[Target]


def _plain(code: str) -> str:
    return fold(code).replace(" ", "")


def propose(table: Table, grid: Grid) -> Choice:
    service = table.service or _service_by_codes(table, grid)
    targets = targets_for(table, grid, service) if service else []
    placed = sum(target.how != How.UNDECIDED for target in targets)
    # A table that mostly fits no group, such as one of surcharges, is left out.
    foreign = 2 * placed < len(table.entries)
    return Choice(
        None if foreign else service,
        table.roles,
        targets or [Target(How.UNDECIDED)] * len(table.entries),
    )


def _service_by_codes(table: Table, grid: Grid) -> Service | None:
    pasted = {_plain(entry.label.code) for entry in table.entries}
    services = {row["service"] for row in grid.sheet if _plain(row["code"]) in pasted}
    known = [service for service in Service if service in services]
    return known[0] if len(known) == 1 else None


def targets_for(table: Table, grid: Grid, service: Service) -> list[Target]:
    groups = {key: row["code"] for key, row in grid.rows.items() if row["service"] == service}
    codes = [entry.label.code for entry in table.entries]
    if not groups:
        priced = any(row.item == "price" for row in table.rows) or any(
            role and role.item == "price" for role in table.roles
        )
        return [Target(How.NEW if priced and _is_code(c) else How.UNDECIDED) for c in codes]
    repeats = Counter(map(_plain, codes))
    targets = [
        _by_code(code, groups) if repeats[_plain(code)] == 1 else Target(How.UNDECIDED)
        for code in codes
    ]
    # With as many rows as groups, and none out of place, the order settles the doubtful rows.
    if len(codes) == len(groups) and all(
        not target.rows or key in target.rows for target, key in zip(targets, groups, strict=True)
    ):
        return [
            target
            if target.rows == (key,)
            else Target(How.CODE if code == groups[key] else How.POSITION, (key,))
            for target, key, code in zip(targets, groups, codes, strict=True)
        ]
    return targets


def _is_code(text: str) -> bool:
    return 0 < len(text.split()) <= 2 and (text.isupper() or any(map(str.isdigit, text)))


def _by_code(code: str, groups: Mapping[str, str]) -> Target:
    plain = _plain(code)
    exact = tuple(key for key, known in groups.items() if known == code)
    alike = tuple(key for key, known in groups.items() if _plain(known) == plain)
    if code and len(exact) == 1:
        return Target(How.CODE, exact)
    if code and len(alike) == 1:
        return Target(How.SPELLING, alike)
    # A table of fees may name the variant that several groups share: "A IW" for G1AIW and G3AIW.
    ending = tuple(key for key, known in groups.items() if _plain(known).endswith(plain))
    if ending and not alike and len(plain) >= SHORTEST_ENDING:
        return Target(How.ENDING, ending)
    return Target(How.UNDECIDED)
