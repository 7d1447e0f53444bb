"""Every kind of long job stops, resumes and shows its progress in the same way."""

from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from billing.common import background, jobs
from billing.imports import uploads
from billing.imports.kinds import all_kinds
from billing.invoicing import dry_runs, runs, tasks
from billing.invoicing.models import DryRun, Invoice
from billing.tariff_changes import jobs as tariff_jobs
from billing.tariff_changes import operations
from tests import builders
from tests.tariff_changes import towns

pytestmark = pytest.mark.postgres

TODAY = date(2025, 5, 2)


@pytest.fixture(autouse=True)
def _three_households(db, time_machine):
    time_machine.move_to(datetime(2025, 5, 2, 8, tzinfo=UTC))
    builders.utility()
    builders.tariff()
    for _home in range(3):
        builders.meter(builders.contract(), {"2025-04-30": 18})


@pytest.fixture
def desk(client, monkeypatch):
    # A thread could not see a test's transaction.
    monkeypatch.setattr(background, "start", lambda task, *args: task.delay(*args))
    client.force_login(builders.staff("billing", "tariffs"))
    return client


@pytest.fixture(params=["office-run", "office-dry-run", "tariff-job-progress"])
def begun(request, monkeypatch):
    """A job with one contract of three done, and its page."""
    if request.param == "office-run":
        job = runs.advance(runs.start_run(TODAY, TODAY, documents=False).pk, 1)
    elif request.param == "office-dry-run":
        job = dry_runs.advance(dry_runs.start(TODAY).pk, 1)
    else:
        monkeypatch.setattr(tariff_jobs, "CHUNK_SIZE", 1)
        job = operations.start_impact(towns.copy(), 1, TODAY)
        tariff_jobs.advance(job.pk, TODAY)
    return job, reverse(request.param, args=[job.pk])


def progress(job):
    job.refresh_from_db()
    return job.state, job.done


def test_a_stopped_job_stays_stopped_until_someone_resumes_it(begun, desk, time_machine):
    job, url = begun
    assert "Gotowe: 1 z 3." in desk.get(url).text
    assert "Zatrzymane przez pracownika." in desk.post(url, {"stop": ""}, follow=True).text
    time_machine.shift(timedelta(hours=1))
    tasks.resume_runs.delay()
    assert progress(job) == ("stopped", 1)
    assert "<progress" not in desk.post(url, {"resume": ""}, follow=True).text
    assert (*progress(job), job.error) == ("done", 3, "")
    desk.post(url, {"stop": ""})
    assert progress(job) == ("done", 3)


def test_the_scheduler_picks_up_a_job_only_once_it_has_stalled(begun, time_machine):
    job, _url = begun
    tasks.resume_runs.delay()
    assert progress(job) == ("running", 1)
    time_machine.shift(timedelta(minutes=3))
    tasks.resume_runs.delay()
    assert progress(job) == ("done", 3)


def test_a_job_that_was_just_resumed_no_longer_looks_stalled(begun, time_machine):
    job, _url = begun
    time_machine.shift(timedelta(minutes=3))
    job.refresh_from_db()
    assert job.stalled
    jobs.resume(job)
    job.refresh_from_db()
    assert not job.stalled


def test_a_stopped_impact_of_a_draft_since_edited_leads_to_working_it_out_anew(desk):
    draft = towns.copy()
    url = reverse("tariff-job-progress", args=[operations.start_impact(draft, 1, TODAY).pk])
    desk.post(url, {"stop": ""})
    towns.edit(draft, "G1AIW", price_1="9")
    assert 'value="assess"' in desk.post(url, {"resume": ""}, follow=True).text


def test_an_auditor_sees_the_progress_and_can_neither_stop_nor_resume(begun, client):
    job, url = begun
    client.force_login(builders.staff("auditor"))
    page = client.get(url).text
    assert 'value="1" max="3"' in page
    assert 'name="stop"' not in page
    assert client.post(url, {"stop": ""}).status_code == 403
    assert progress(job) == ("running", 1)


def test_an_upload_whose_process_died_is_picked_up_too(desk, time_machine):
    file = ContentFile(b"meter;date;value\n00000001;2025-05-01;19\n", "odczyty.csv")
    upload = uploads.receive(all_kinds()["readings"], file, {}, builders.staff("billing"))
    time_machine.shift(timedelta(minutes=3))
    page = desk.get(reverse("office-upload", args=[upload.pk])).text
    assert 'name="resume"' in page
    assert 'name="stop"' not in page
    tasks.resume_runs.delay()
    upload.refresh_from_db()
    assert (upload.state, upload.result["new"]) == ("checked", 1)


def test_a_run_that_was_stopped_and_resumed_bills_each_contract_once(desk):
    run = runs.advance(runs.start_run(TODAY, TODAY, documents=False).pk, 1)
    jobs.stop(run, "przerwa")
    assert runs.advance(run.pk).issued == 1
    desk.post(reverse("office-run", args=[run.pk]), {"resume": ""})
    assert [invoice.number[-1] for invoice in Invoice.objects.order_by("pk")] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("meanwhile", "expected"),
    [
        (lambda job: dry_runs.advance(job.pk, 2), ("running", 2)),
        (lambda job: jobs.stop(job, "przerwa"), ("stopped", 0)),
    ],
)
def test_a_chunk_without_the_lock_gives_way_to_what_came_first(meanwhile, expected):
    def slow(job):
        meanwhile(job)
        job.move_to(1, 1)

    assert progress(jobs.advance(DryRun, dry_runs.start(TODAY).pk, slow, lock=False)) == expected
