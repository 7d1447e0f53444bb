"""Resumable jobs that work in chunks. Each chunk commits together with the job's cursor."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, ClassVar, TypeVar

from django.apps import apps
from django.db import InterfaceError, OperationalError, models, transaction
from django.utils import timezone
from django.utils.module_loading import import_string
from django.utils.translation import gettext_lazy as _

from billing.common import background
from billing.common.refusal import Refusal

LOST_DATABASE = (OperationalError, InterfaceError)
# Options for a job's task, so that it outlives a restart of the database.
RETRIES: Any = {"autoretry_for": LOST_DATABASE, "retry_backoff": True}
PAUSE_SECONDS = 0.2


class ChunkedJob(models.Model):
    """A resumable job. A subclass adds inputs and results, and names a `task` that calls `work`."""

    class State(models.TextChoices):
        RUNNING = "running", _("running")
        DONE = "done", _("finished")
        STOPPED = "stopped", _("stopped")

    task: ClassVar[str]
    running_states: ClassVar[tuple[str, ...]] = (State.RUNNING,)

    state = models.CharField(_("state"), max_length=10, choices=State, default=State.RUNNING)
    # The id of the last row dealt with.
    cursor = models.BigIntegerField(default=0, editable=False)
    total = models.PositiveIntegerField(_("contracts in all"), default=0)
    done = models.PositiveIntegerField(_("contracts done"), default=0)
    error = models.TextField(_("why it stopped"), blank=True)
    updated_at = models.DateTimeField(_("last progress"), auto_now=True)

    class Meta:
        abstract = True

    @property
    def working(self) -> bool:
        return self.state in self.running_states

    @property
    def stalled(self) -> bool:
        return self.working and background.stalled(self.updated_at)

    def move_to(self, cursor: int | None, rows: int) -> None:
        """Count a chunk's rows as done and move the cursor. A cursor of None finishes the job."""
        self.done += rows
        if cursor is None:
            self.state, self.total = self.State.DONE, self.done
        else:
            self.cursor = cursor

    def next_chunk(self, rows: models.QuerySet[Any], size: int) -> list[Any]:
        """Return the next `size` rows after the cursor, in order of id, and count them as done."""
        chunk = list(rows.filter(pk__gt=self.cursor).order_by("pk")[:size])
        self.move_to(chunk[-1].pk if len(chunk) == size else None, len(chunk))
        return chunk


J = TypeVar("J", bound=ChunkedJob)


def advance(model: type[J], job_id: int, step: Callable[[J], None], *, lock: bool = True) -> J:
    """Run `step` on the next chunk and return the job. A refusal undoes the chunk and stops it.

    A step that only reads needs no `lock`, which on SQLite would hold up everyone's writes.
    """
    rows = model._default_manager.filter(pk=job_id)
    try:
        with transaction.atomic() if lock else nullcontext():
            job = (rows.select_for_update() if lock else rows).get()
            if not job.working:
                return job
            # Without the lock, another worker may move the job on meanwhile, or staff stop it.
            unmoved = rows.filter(state=job.state, updated_at=job.updated_at)
            step(job)
            with transaction.atomic():
                if lock or unmoved.select_for_update().exists():
                    job.save()
                    return job
    except Refusal as refusal:
        stop(rows.get(), str(refusal))
    return rows.get()


def work(task: Any, job_id: int, step: Callable[[], bool]) -> None:
    """The body of a job's task. `step` advances the job, and says whether more is left."""
    if not background.on_workers():
        while background.repeat(step, background.SECONDS_A_REQUEST):
            time.sleep(PAUSE_SECONDS)
    elif background.repeat(step, background.SECONDS_A_TASK):
        task.delay(job_id)


def start(job: ChunkedJob) -> None:
    background.start(import_string(job.task), job.pk)


def stop(job: ChunkedJob, reason: str) -> None:
    """Stop a running job. It takes effect once the chunk in progress has committed."""
    if job.state == ChunkedJob.State.RUNNING:
        running = type(job)._default_manager.filter(pk=job.pk, state=job.state)
        running.update(state=ChunkedJob.State.STOPPED, error=reason)


def resume(job: ChunkedJob) -> None:
    """Go on with a job that was stopped, or whose process died. A finished one is left alone."""
    rows = type(job)._default_manager.filter(pk=job.pk, state=job.state)
    if job.state == ChunkedJob.State.STOPPED:
        rows.update(state=ChunkedJob.State.RUNNING, error="", updated_at=timezone.now())
    elif job.stalled:
        _claim(rows)
    start(job)


def resume_stalled() -> None:
    """Queue again every job whose process died or whose message was lost."""
    cutoff = timezone.now() - background.STALLED_AFTER
    for model in (model for model in apps.get_models() if issubclass(model, ChunkedJob)):
        running = model._default_manager.filter(state__in=model.running_states)
        for job_id in _claim(running.filter(updated_at__lt=cutoff)):
            import_string(model.task).delay(job_id)


@transaction.atomic
def _claim(stalled: models.QuerySet[Any]) -> list[int]:
    """Mark jobs as no longer stalled, and return their ids. A locked one is still at work."""
    ids = list(stalled.select_for_update(skip_locked=True).values_list("pk", flat=True))
    stalled.filter(pk__in=ids).update(updated_at=timezone.now())
    return ids
