"""What an errand is made of. Its form, its API and the clerk's preview all follow from this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any

from django_stubs_ext import StrOrPromise

from billing.contracts.models import Contract


class Answer(StrEnum):
    """What a question takes. Each is one kind of field in the portal, and one in the API."""

    TEXT = "text"
    LONG_TEXT = "long_text"
    EMAIL = "email"
    DAY = "day"
    COUNT = "count"
    M3 = "m3"
    CHOICE = "choice"
    TICK = "tick"
    # Kept as an attachment of the case, and not among the answers.
    FILE = "file"


@dataclass(frozen=True)
class Question:
    name: str
    label: StrOrPromise
    takes: Answer
    required: bool = True
    hint: StrOrPromise = ""
    choices: Sequence[tuple[str, StrOrPromise]] = ()
    initial: Any = None
    # Asked of the clerk who accepts the errand, and not of the customer.
    for_clerk: bool = False


@dataclass(frozen=True)
class Asked:
    """An errand as filled in. `answers` holds typed values, by their questions' names."""

    contract: Contract
    answers: Mapping[str, Any]
    today: date
    # Why the contract changes, for its history and its corrections. It names the case.
    reason: str = ""


@dataclass(frozen=True)
class ErrandKind:
    """`carry_out` calls billing's operations and returns what it did, as Polish sentences.

    It raises `Refusal` with a question's name as the field. A preview runs it and rolls it back.
    """

    name: str
    label: StrOrPromise
    summary: StrOrPromise
    questions: Callable[[Contract, date], Sequence[Question]]
    carry_out: Callable[[Asked], list[str]]
    # Why a contract can't have this errand on that day, or nothing if it can.
    obstacle: Callable[[Contract, date], str] = lambda contract, today: ""
    order: int = 50
