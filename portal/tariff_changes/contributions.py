from datetime import date

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.tariff_changes.models import Job
from billing.tariff_changes.queries import awaiting_approval
from portal.office import menu
from portal.office.sections import SETTINGS, TARIFFS
from portal.slots import OFFICE_TODAY, Todo


def todays_work(request: HttpRequest, today: date) -> list[Todo]:
    waiting = list(awaiting_approval().values_list("pk", flat=True))
    one = len(waiting) == 1
    url = reverse("tariff-draft-impact", args=waiting) if one else reverse("tariff-list")
    todos = [Todo(_("Tariff drafts awaiting approval"), len(waiting), url)]
    unfinished = Job.objects.exclude(state=Job.State.DONE).exclude(kind=Job.Kind.IMPACT)
    if tariffs := [job.tariff_id for job in unfinished if job.stalled or not job.working]:
        url = reverse("tariff-detail", args=[tariffs[0]])
        label = _("Unfinished corrections or notices after a tariff change")
        todos.append(Todo(label, len(tariffs), url, urgent=True))
    return todos


OFFICE_TODAY.add(todays_work, 70)
menu.add(TARIFFS, 10, _("Tariffs"), "tariff-list")
menu.add(TARIFFS, 11, _("Gmina's subsidies"), "admin:tariffs_subsidy_changelist")
menu.add(TARIFFS, 12, _("Monthly claim to the gmina"), "tariff-claim")
menu.add(TARIFFS, 13, pgettext_lazy("menu", "VAT rates"), "admin:tariffs_vatrate_changelist")
menu.add(TARIFFS, 14, _("Average-use norms"), "admin:contracts_norm_changelist")
menu.add(TARIFFS, 15, _("Areas"), "admin:tariffs_area_changelist")
menu.add(SETTINGS, 60, _("Publishing tariffs"), "admin:repricing_policy_changelist")
