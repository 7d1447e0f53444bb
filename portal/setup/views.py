"""The set-up guide, and the page on which the schedule is switched on or paused."""

from datetime import date
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import schedule
from billing.common.refusal import Refusal
from billing.reports import readiness
from billing.workflows import going_live
from portal.office.staff import administrator_view, office_page, staff_view
from portal.slots import SETUP_STEPS, SetupStep
from portal.upkeep.health import scheduler_state


def _steps(today: date) -> list[SetupStep]:
    return [step(today) for step in SETUP_STEPS]


@staff_view()
def guide(request: HttpRequest) -> HttpResponse:
    steps = _steps(timezone.localdate())
    done = sum(step.done for step in steps)
    return office_page(request, "setup/guide.html", _("Set-up guide"), steps=steps, done=done)


@administrator_view
def switch(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    # A trial installation that was already on with its mail in files may be resumed as it was.
    trial = settings.REHEARSAL or schedule.state() != schedule.State.NEW
    wanted = request.POST.get("state")
    if wanted == "off":
        going_live.pause()
        messages.success(request, _("The schedule was paused."))
        return redirect("setup-schedule")
    if wanted == "on":
        try:
            going_live.switch_on(today, trial=trial)
        except Refusal:
            messages.error(request, _("The schedule was not switched on."))
        else:
            messages.success(request, _("The schedule is on: Struga issues and sends by itself."))
        return redirect("setup-schedule")
    context: dict[str, Any] = {"scheduler": scheduler_state()}
    if not schedule.is_on():
        context |= {
            "obstacles": going_live.obstacles(today, trial=trial),
            "undone": [step for step in _steps(today) if not step.done],
            "backlog": readiness.backlog(today),
        }
    return office_page(request, "setup/schedule.html", _("Schedule"), **context)
