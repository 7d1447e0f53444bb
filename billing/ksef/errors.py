"""What can go wrong on the way to KSeF. The messages are for staff, and hold no secret."""

from datetime import datetime

from billing.common.refusal import Refusal


class Setback(Refusal):
    """KSeF didn't do what was asked, or its answer was lost. Trying later may help."""


class Declined(Setback):
    """KSeF understood the request and said no."""


class Throttled(Setback):
    """KSeF named a time before which it must not be asked again."""

    def __init__(self, message: str, until: datetime) -> None:
        super().__init__(message)
        self.until = until
