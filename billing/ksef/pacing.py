"""Keeping within KSeF's limits, which count each kind of call in sliding windows."""

import time
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.ksef.errors import Paced

MINUTE, HOUR = 60, 3600
# KSeF allows 8 or 10 a second.
IN_A_SECOND = 8


@dataclass(frozen=True)
class Limit:
    name: str
    in_a_minute: int
    in_an_hour: int


RESULTS = Limit("results", 20, 200)
# The status of a session, and its receipts.
SESSIONS = Limit("sessions", 120, 1200)
METADATA = Limit("metadata", 16, 20)
RECEIPTS = "receipts"


@dataclass
class Pace:
    """The last hour's calls, and the pauses that KSeF set for one kind, as Unix times."""

    calls: dict[str, list[float]] = field(default_factory=dict)
    pauses: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._bursts: dict[str, list[float]] = defaultdict(list)

    def take(self, limit: Limit, *, patient: bool = False) -> None:
        """Count a call, or raise `Paced` if it must wait. `patient` sleeps for up to a minute."""
        wait = self._wait(limit)
        if self.is_paused(limit.name) or wait > (MINUTE if patient else 0):
            raise Paced(_("KSeF limits how often it may be asked. Struga will ask again later."))
        if wait:
            time.sleep(wait)
        burst = self._bursts[limit.name]
        if len(burst) >= IN_A_SECOND and time.monotonic() - burst[-IN_A_SECOND] <= 1:
            time.sleep(1)
            burst.clear()
        burst.append(time.monotonic())
        self.calls[limit.name].append(timezone.now().timestamp())

    def pause(self, name: str, until: datetime) -> None:
        self.pauses[name] = until.timestamp()

    def is_paused(self, name: str) -> bool:
        return self.pauses.get(name, 0) > timezone.now().timestamp()

    def _wait(self, limit: Limit) -> float:
        now = timezone.now().timestamp()
        made = [one for one in self.calls.get(limit.name, ()) if now - HOUR < one <= now + MINUTE]
        self.calls[limit.name] = made
        windows = (limit.in_a_minute, MINUTE), (limit.in_an_hour, HOUR)
        return max([0, *(made[-most] + span - now for most, span in windows if len(made) >= most)])
