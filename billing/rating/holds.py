from enum import StrEnum
from typing import Any


class Cause(StrEnum):
    NO_TARIFF = "no_tariff"
    NO_GROUP = "no_group"
    NO_METER = "no_meter"
    NO_OPENING_READING = "no_opening_reading"
    NO_LAST_READING = "no_last_reading"
    BACKWARD_READING = "backward_reading"
    BELOW_ZERO = "below_zero"
    IMPLAUSIBLE = "implausible"
    FLAT_IMPLAUSIBLE = "flat_implausible"
    NO_NORM = "no_norm"
    NO_FAULT_HISTORY = "no_fault_history"
    NEEDS_CORRECTION = "needs_correction"
    SURCHARGE_UNREAD = "surcharge_unread"
    FAILURE = "failure"


class Held(Exception):
    """The contract can't be billed until staff act. `details` fill in the cause's message."""

    def __init__(self, cause: Cause, **details: Any) -> None:
        super().__init__(cause.value)
        self.cause = cause
        self.details = details


class Waiting(Exception):
    """Billing must wait for a reading that may still arrive in time."""
