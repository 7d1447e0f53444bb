"""The start page's to-dos about contracts, meters and runs, and its tariff warnings."""

from datetime import date

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.common import formats
from billing.invoicing import pauses
from billing.invoicing.models import Run
from billing.metering.faults import stopped_but_turning
from billing.reports import work
from portal.slots import Todo


def todos(request: HttpRequest, today: date) -> list[Todo]:
    lists = {
        "office-reviews": (_("Readings to review"), work.readings_to_review()),
        "office-corrections": (_("Changes awaiting correction"), work.to_correct()),
        "office-missing": (_("Missing readings"), work.missing_readings()),
        "office-fees-only": (_("Invoices with fees only"), work.fees_only(today)),
        "office-high-use": (_("High use"), work.high_use(today)),
        "office-zero-use": (_("Meters that stand at zero use"), work.zero_use(today)),
        "office-turning": (_("Stopped meters that have moved"), stopped_but_turning()),
        "office-legalisation": (_("Meters due for legalisation"), work.legalisation_ending(today)),
    }
    found = [Todo(_("Held contracts"), work.held().count(), reverse("office-holds"), urgent=True)]
    found += [Todo(label, rows.count(), reverse(route)) for route, (label, rows) in lists.items()]
    if waiting := pauses.waiting_runs().first():
        label = _("Billing run that is out of line, and waits for a decision")
        found.insert(0, Todo(label, 1, reverse("office-run", args=[waiting.pk]), urgent=True))
    run = Run.objects.first()
    if run and run.state != Run.State.DONE and not run.paused:
        stuck = run.state == Run.State.STOPPED or run.stalled
        label = _("Billing run that has stopped") if stuck else _("Billing run in progress")
        found.append(Todo(label, 1, reverse("office-run", args=[run.pk]), stuck))
    return found


def tariff_warnings(today: date) -> list[str]:
    ending = _("Tariff “%(tariff)s” ends on %(day)s, and no successor is published.")
    ended = _("Tariff “%(tariff)s” ended on %(day)s. Its last prices apply until a new one starts.")
    return [
        (ended if tariff.last_day < today else ending)
        % {"tariff": tariff.name, "day": formats.day(tariff.last_day)}
        for tariff in work.tariffs_ending(today)
    ]
