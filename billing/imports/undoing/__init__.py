"""How each kind of import is taken back: a module named after the kind, with an `UNDO`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from importlib.util import find_spec

from django.db import models

from billing.imports.traces import Trace


@dataclass(frozen=True)
class Undo:
    """The models that an import writes, and the function that takes a trace of them back."""

    watched: Sequence[type[models.Model]]
    # Takes the reason and today's date too. It may refuse at any point, and all is rolled back.
    take_back: Callable[[Trace, str, date], None]


def undo_of(kind: str) -> Undo | None:
    name = f"{__name__}.{kind}"
    return import_module(name).UNDO if kind.isidentifier() and find_spec(name) else None
