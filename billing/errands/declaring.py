"""What an errand is made of. Its form, its API and the clerk's preview all follow from this."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any

from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.common import formats
from billing.common.refusal import Refusal
from billing.complaints.models import Case, Kind
from billing.contracts.models import Contract


class Objection(Refusal):
    """A refusal that a customer may read. Any other may name a neighbour, so only staff see it."""


class ForClerk(Refusal):
    """Only staff may hear of it, or can mend it. The errand is taken, and the clerk sees this."""


class TooEarly(Refusal):
    """The errand is in order, but has to wait, until about the day `until`. Written for both."""

    def __init__(self, message: StrOrPromise, until: date) -> None:
        super().__init__(message)
        self.until = until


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
    # The longest text, or the highest number, where the usual limit is too wide.
    most: int | None = None


@dataclass(frozen=True)
class Asked:
    """An errand as filled in. `answers` holds typed values, by their questions' names."""

    contract: Contract
    answers: Mapping[str, Any]
    today: date
    # Why the contract changes, for its history and its corrections. It names the case.
    reason: str = ""
    # The login that sent these very answers. Empty if staff changed them.
    sender: str = ""


@dataclass(frozen=True)
class ErrandKind:
    """`carry_out` calls billing's operations and returns what it did, as Polish sentences.

    It raises `Objection` with a question's name as the field. A preview runs it and rolls it
    back. The corrections that follow are not its concern.
    """

    name: str
    label: StrOrPromise
    summary: StrOrPromise
    questions: Callable[[Contract, date], Sequence[Question]]
    carry_out: Callable[[Asked], list[str]]
    # Why a contract can't have this errand on that day, or nothing if it can.
    obstacle: Callable[[Contract, date], str] = lambda contract, today: ""
    order: int = 50
    # The first day that it affects. The preview compares prices and the invoice on that day.
    since: Callable[[Asked], date] = lambda asked: asked.today
    # The question at fault, by the name that an operation's refusal gives its field.
    refused_as: Mapping[str, str] = field(default_factory=dict)
    # What the customer should know before sending it.
    notice: StrOrPromise = ""
    # The clerk's button, where accepting also confirms something.
    accepting: StrOrPromise = ""
    case_kind: str = Kind.ERRAND
    # Otherwise accepting only starts the work, and the case stays open for a decision.
    closes: bool = True
    # What need not wait for the clerk, such as inviting the buyer. It changes no contract.
    once_filed: Callable[[Case, Asked], None] = lambda case, asked: None


def has_ended(contract: Contract, today: date) -> str:
    """The usual obstacle."""
    if contract.last_day and contract.last_day < today:
        return _("This contract ended on %s.") % formats.day(contract.last_day)
    return ""
