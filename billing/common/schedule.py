"""The switch that every scheduled task asks before it issues or sends anything."""

from datetime import datetime
from enum import StrEnum

from django.utils import timezone

from billing.common.models import Schedule


class State(StrEnum):
    NEW = "new"
    ON = "on"
    PAUSED = "paused"


def state() -> State:
    on = Schedule.objects.values_list("on", flat=True).first()
    return State.NEW if on is None else State.ON if on else State.PAUSED


def is_on() -> bool:
    return state() == State.ON


def switch(on: bool) -> bool:
    """Set the switch, unchecked. Returns whether that changed anything."""
    if on == is_on():
        return False
    held = None if on else timezone.now()
    Schedule.objects.update_or_create(pk=1, defaults={"on": on, "holds_mail_before": held})
    return True


def holds_mail_before() -> datetime | None:
    return Schedule.objects.values_list("holds_mail_before", flat=True).first()


def let_held_mail_go() -> None:
    Schedule.objects.update(holds_mail_before=None)
