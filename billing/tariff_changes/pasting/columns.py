"""What each column of figures holds, told from the figures themselves and then the heading."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import combinations, permutations, product
from math import inf

from billing.rating.rounding import GROSZ, gross_of
from billing.tariff_changes.grid import Kind, as_index
from tariffs.sheet import ITEMS

Values = Sequence[Decimal | None]
# A misprint or two must not hide what a column is.
MAJORITY = 0.6


@dataclass(frozen=True)
class Role:
    """What a column holds. With no `item`, each row names its own. No `period` means unknown."""

    item: str
    kind: Kind
    period: int | None


@dataclass(frozen=True)
class Hints:
    """What the heading says. `item` is set where it names only prices or only fees."""

    periods: tuple[int | None, ...] = ()
    item: str = ""
    net: bool = False
    gross: bool = False


def recognise(
    columns: Sequence[Values], hints: Hints, periods: int, vat: Decimal, *, labelled: bool
) -> list[Role | None]:
    """A role for each column, or None. `labelled` rows say whether they are a price or a fee."""
    indices = _indices(columns)
    plain = [n for n in range(len(columns)) if n not in indices]
    figures = [columns[n] for n in plain]
    layouts = _layouts(len(plain), periods, labelled)
    scored = [(_score(layout, figures, hints, periods, vat), layout) for layout in layouts]
    possible = [pair for pair in scored if pair[0] != -inf]
    best = max(possible, key=lambda pair: pair[0])[1] if possible else None
    if best is None or not (labelled or hints.item or best[0].item):
        return [None] * len(columns)
    named = _periods_of(best, hints, periods)
    roles = {
        n: Role(
            role.item or ("" if labelled else hints.item),
            Kind.GROSS if hints.gross and not hints.net and not _has_gross(best) else role.kind,
            named[role.period or 0],
        )
        for n, role in zip(plain, best, strict=True)
    }
    roles |= {n: replace(roles[of], kind=Kind.INDEX) for n, of in indices.items()}
    return [roles[n] for n in range(len(columns))]


def _share(agrees: Callable[..., bool], *columns: Values) -> float:
    rows = [row for row in zip(*columns, strict=True) if None not in row and row[0]]
    return sum(agrees(*row) for row in rows) / len(rows) if rows else 0


def _indices(columns: Sequence[Values]) -> dict[int, int]:
    """For each column of growth indices, the column whose growth it gives."""

    def agrees(before: Decimal, after: Decimal, index: Decimal) -> bool:
        return abs(100 * after / before - as_index(index)) <= Decimal("0.051")

    found: dict[int, int] = {}
    for n, column in enumerate(columns):
        earlier = [m for m in range(n) if m not in found]
        # Where prices stand still every pair agrees, so take the nearest pair not yet taken.
        fits = [
            (share, after not in found.values(), before - after, -after)
            for before, after in combinations(earlier, 2)
            if (share := _share(agrees, columns[before], columns[after], column)) >= MAJORITY
        ]
        # A price can equal a growth in percent by chance, so small indices need several rows.
        if fits and (len(set(column)) > 2 or all(v is None or v >= 50 for v in column)):
            found[n] = -max(fits)[3]
    return found


def _layouts(width: int, periods: int, labelled: bool) -> Iterator[list[Role]]:
    """Every way to fill the columns with periods × items × net and gross, usual orders first."""
    for count, items, kinds in product(
        range(periods, 0, -1),
        [("",)] if labelled else [ITEMS, ("",)],
        [(Kind.NET,), (Kind.NET, Kind.GROSS), (Kind.GROSS, Kind.NET)],
    ):
        roles = [Role(i, k, p) for p, i, k in product(range(count), items, kinds)]
        if len(roles) == width:
            place = {
                role: (role.period, items.index(role.item), kinds.index(role.kind))
                for role in roles
            }
            for axes in permutations(range(3)):
                yield sorted(
                    roles, key={r: [at[n] for n in axes] for r, at in place.items()}.__getitem__
                )


def _has_gross(layout: Sequence[Role]) -> bool:
    return any(role.kind == Kind.GROSS for role in layout)


def _count(layout: Sequence[Role]) -> int:
    return len({role.period for role in layout})


def _score(
    layout: Sequence[Role], figures: Sequence[Values], hints: Hints, periods: int, vat: Decimal
) -> float:
    def taxed(net: Decimal, gross: Decimal) -> bool:
        return abs(gross_of(net, vat) - gross) <= GROSZ

    def steady(before: Decimal, after: Decimal) -> bool:
        return abs(after - before) <= abs(before) / 4

    by_role = dict(zip(layout, figures, strict=True))
    nets = [role for role in layout if role.kind == Kind.NET]
    score = 0.0
    if _has_gross(layout):
        shares = [_share(taxed, by_role[r], by_role[replace(r, kind=Kind.GROSS)]) for r in nets]
        agreement = sum(shares) / len(shares) - MAJORITY
        if agreement < 0 and not hints.gross:
            return -inf
        score += 8 * agreement + hints.gross
    steps = [
        _share(steady, by_role[replace(role, period=role.period - 1)], by_role[role])
        for role in nets
        if role.period
    ]
    score += 2 * (sum(steps) / len(steps) - 1) if steps else 0
    # Prices can rise by just the VAT rate, so periods named in the heading outweigh that.
    score += 5 * (_count(layout) == len(hints.periods)) + (_count(layout) in (1, periods))
    return score - 2 * bool(hints.item and layout[0].item)


def _periods_of(layout: Sequence[Role], hints: Hints, periods: int) -> Sequence[int | None]:
    count = _count(layout)
    if count == len(hints.periods):
        return hints.periods
    return range(count) if count == periods else [None] * count
