"""Short ways to take a draft through the editor's operations."""

from decimal import Decimal

from billing.tariff_changes import drafts, jobs, operations
from billing.tariff_changes.models import Job
from tariffs.models import Tariff
from tests import builders

TODAY = builders.day("2025-06-10")


def copy(starts="2025-07-01", rise=0):
    """A draft of the Gorzów tariff that `builders.billed_household` publishes."""
    source = Tariff.objects.published().earliest("starts")
    tariff = Tariff(area=source.area, name="Nowa", starts=builders.day(starts), months=[12] * 3)
    return drafts.copy_tariff(source, tariff, Decimal(rise))


def edit(draft, group, **cells):
    rows = {k: row | cells if row["code"] == group else row for k, row in draft.grid.rows.items()}
    drafts.save_rows(draft, rows, draft.version)


def remove(draft, group):
    rows = {key: row for key, row in draft.grid.rows.items() if row["code"] != group}
    drafts.save_rows(draft, rows, draft.version)


def work(today=TODAY):
    """Do what the workers would."""
    for job in Job.objects.filter(state="running"):
        while jobs.advance(job.pk, today):
            pass


def impact(draft, today=TODAY):
    job = operations.start_impact(draft, draft.version, today)
    work(today)
    job.refresh_from_db()
    return job


def publish(draft, user=None, today=TODAY):
    impact(draft, today)
    operations.publish_draft(draft, draft.version, user or builders.staff("tariffs"), today)
    work(today)
    return Tariff.objects.get(pk=draft.tariff_id)
