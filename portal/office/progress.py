"""The one page on which every long job shows its progress, and is stopped or resumed."""

from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.common import jobs
from billing.common.polish import in_polish
from portal.office.staff import office_page


def job_page(
    request: HttpRequest,
    job: jobs.ChunkedJob,
    title: StrOrPromise,
    template: str = "office/job.html",
    **context: Any,
) -> HttpResponse:
    """Show, stop or resume a job. `template` may extend `office/job.html`'s `result` block."""
    if "stop" in request.POST:
        jobs.stop(job, in_polish(lambda: _("Stopped by a member of staff.")))
    elif request.method == "POST":
        jobs.resume(job)
    if request.headers.get("Accept") == "application/json":
        job = type(job)._default_manager.get(pk=job.pk)
        return JsonResponse({"running": job.working, "done": job.done, "total": job.total})
    if request.method == "POST":
        return redirect(request.path)
    return office_page(request, template, title, job=job, **context)
