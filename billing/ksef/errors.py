"""What can go wrong on the way to KSeF. The messages are for staff, and hold no secret."""

from collections.abc import Iterable
from datetime import datetime

from billing.common.refusal import Refusal


class Setback(Refusal):
    """KSeF didn't do what was asked, or its answer was lost. Trying later may help."""


class Declined(Setback):
    """KSeF understood the request and said no. `codes` are its exception codes."""

    def __init__(self, message: str, field: str = "", codes: Iterable[int] = ()) -> None:
        super().__init__(message, field)
        self.codes = frozenset(codes)


class Forbidden(Declined):
    """The login lacks a permission."""


class Paced(Setback):
    """A call was not made, as it would pass one of KSeF's limits. Other kinds of call may go on."""


class LoginPending(Setback):
    """KSeF has not finished checking the login. The next attempt asks about the same one."""


class Throttled(Setback):
    """KSeF named a time before which it must not be asked again."""

    def __init__(self, message: str, until: datetime) -> None:
        super().__init__(message)
        self.until = until
