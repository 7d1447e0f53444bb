"""The declared errands: every module in `kinds/` that has a `KIND`."""

import pkgutil
from datetime import date
from functools import cache
from importlib import import_module

from billing.contracts.models import Contract
from billing.errands import kinds
from billing.errands.declaring import ErrandKind


@cache
def errand_kinds() -> dict[str, ErrandKind]:
    """By name, in the order in which customers see them."""
    names = (f"{kinds.__name__}.{one.name}" for one in pkgutil.iter_modules(kinds.__path__))
    found = [kind for name in names if (kind := getattr(import_module(name), "KIND", None))]
    return {kind.name: kind for kind in sorted(found, key=lambda kind: (kind.order, kind.name))}


def obstacle_to(kind: ErrandKind, contract: Contract, today: date) -> str:
    return contract.ended_text if contract.withdrawn else kind.obstacle(contract, today)


def offered_on(contract: Contract, today: date) -> list[ErrandKind]:
    return [kind for kind in errand_kinds().values() if not obstacle_to(kind, contract, today)]
