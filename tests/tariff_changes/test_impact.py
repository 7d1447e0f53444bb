from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from billing.common import background
from billing.common.refusal import Refusal
from billing.invoicing.models import Invoice
from billing.tariff_changes import jobs, operations, queries, tasks
from billing.tariff_changes.models import Job
from tariffs.models import Subsidy
from tests import builders
from tests.stack import wait_for
from tests.tariff_changes import towns
from tests.tariff_changes.towns import TODAY

pytestmark = pytest.mark.django_db


def test_a_rise_is_rebilled_to_the_grosz_and_nothing_is_issued():
    home = builders.billed_household()
    job = towns.impact(towns.copy(rise=10))
    # 18 × 7,95 + 19,13 and 18 × 10,35 + 14,73 make 363,26 net.
    totals = queries.totals(job)
    assert (totals["gross_before"], totals["gross_after"]) == (Decimal("356.72"), Decimal("392.32"))
    assert [(r["new_group"], r["before"], r["after"]) for r in queries.revenue_by_group(job)] == [
        ("G1AIW+Ś", Decimal("147.53"), Decimal("162.23")),
        ("G1BIW+Ś", Decimal("182.77"), Decimal("201.03")),
    ]
    assert queries.bands(job) == [queries.Band(9, 10, 1)]
    assert [effect.contract for effect in queries.largest_changes(job)] == [home]
    assert queries.moves(job) == []
    assert Invoice.objects.count() == 1


def test_it_shows_who_moves_and_who_would_have_no_group():
    builders.billed_household()
    stranded = builders.billed_household(delivery="electronic")
    builders.contract(starts="2025-01-01", ends="2025-01-31", basis="norm", monthly_m3=3)
    draft = towns.copy()
    towns.edit(draft, "G1AIW+Ś", code="DOM")
    towns.remove(draft, "G1BIEW+Ś")
    job = towns.impact(draft)
    assert [(m["old_group"], m["new_group"], m["contracts"]) for m in queries.moves(job)] == [
        ("G1BIEW+Ś", "", 1),
        ("G1AIW+Ś", "DOM", 1),
    ]
    totals = queries.totals(job)
    assert [totals[n] for n in ("contracts", "moved", "without_group", "rebilled")] == [2, 1, 1, 1]
    assert "G1BIW+Ś" in job.effects.get(contract=stranded).problem


def test_only_the_last_twelve_months_count_and_subsidies_do_not():
    builders.tariff()
    home = builders.contract(starts="2024-07-01", basis="norm", monthly_m3=5, services="water")
    Subsidy.objects.create(
        area=home.area,
        service="water",
        group="G1AIVW",
        first_day="2024-01-01",
        last_day="2026-01-01",
        per_m3=1,
    )
    assert len(builders.bill("2025-11-02")) == 8
    draft = towns.copy("2025-12-01")
    towns.edit(draft, "G1AIVW", price_1="10", fee_1="20")
    (revenue,) = queries.revenue_by_group(towns.impact(draft, builders.day("2025-11-05")))
    assert revenue["after"] == 6 * (10 * 10 + 20)


def test_forecasts_from_before_the_twelve_months_are_not_settled_in_them():
    builders.tariff()
    facts = {"cycle_months": 3, "forecast": True, "delivery": "electronic", "services": "water"}
    home = builders.contract(starts="2024-06-01", monthly_m3=10, **facts)
    builders.meter(home, {"2024-08-31": 30, "2024-11-30": 70})
    for on in ("2024-07-02", "2024-09-02", "2024-10-02", "2024-12-02"):
        builders.bill(on)
    draft = towns.copy("2025-08-01")
    towns.edit(draft, "G1AIIEW", price_1="8.23")
    (revenue,) = queries.revenue_by_group(towns.impact(draft, builders.day("2025-07-15")))
    # One złoty more on the second quarter's 40 m³.
    assert revenue["after"] - revenue["before"] == 40


def test_a_tariff_for_water_alone_leaves_sewage_as_billed():
    builders.billed_household()
    draft = towns.copy(rise=10)
    water = {key: row for key, row in draft.grid.rows.items() if row["service"] == "water"}
    towns.drafts.save_rows(draft, water, draft.version)
    # 162,23 + 182,77 net.
    assert queries.totals(towns.impact(draft))["gross_after"] == Decimal("372.60")


def test_a_draft_with_errors_has_no_impact():
    builders.tariff()
    draft = towns.copy()
    towns.edit(draft, "G1AIW", price_2="")
    with pytest.raises(Refusal, match="Brakuje ceny"):
        towns.impact(draft)


def test_it_goes_by_chunks_and_a_stalled_one_is_resumed(monkeypatch):
    monkeypatch.setattr(jobs, "CHUNK_SIZE", 2)
    builders.tariff()
    for _home in range(5):
        builders.contract(basis="norm", monthly_m3=3)
    draft = towns.copy()
    job = operations.start_impact(draft, draft.version, TODAY)
    assert jobs.advance(job.pk, TODAY)
    assert Job.objects.values_list("done", "total").get() == (2, 5)
    Job.objects.update(updated_at=timezone.now() - timedelta(minutes=5))
    tasks.resume_work()
    tasks.continue_job(job.pk)
    assert Job.objects.values_list("done", "state").get() == (5, "done")
    assert job.effects.count() == 5


def test_an_edit_stops_an_impact_in_progress():
    builders.billed_household()
    draft = towns.copy()
    operations.start_impact(draft, draft.version, TODAY)
    towns.edit(draft, "G1AIW", price_1="9")
    towns.work()
    assert Job.objects.get().state == "stopped"


def test_a_chunk_takes_as_many_queries_for_many_contracts_as_for_one():
    builders.billed_household()
    draft, counts = towns.copy(), []
    for _round in range(2):
        job = operations.start_impact(draft, draft.version, TODAY)
        with CaptureQueriesContext(connection) as made:
            jobs.advance(job.pk, TODAY)
        counts.append(len(made))
        for _home in range(3):
            builders.billed_household()
    assert counts[0] == counts[1]


@pytest.fixture
def three_chunks(monkeypatch):
    """Three billed households, and tasks that have time for one contract each."""
    for name in ("CHUNK_SIZE", "CORRECTING_CHUNK_SIZE"):
        monkeypatch.setattr(jobs, name, 1)
    for name in ("SECONDS_A_TASK", "SECONDS_A_REQUEST"):
        monkeypatch.setattr(background, name, -1)
    for _home in range(3):
        builders.billed_household()


@pytest.mark.django_db(transaction=True)
def test_without_workers_the_job_goes_on_after_its_page_has_answered(three_chunks, client):
    draft = towns.copy()
    client.force_login(builders.staff("tariffs"))
    client.post(reverse("tariff-draft-impact", args=[draft.pk]), {"action": "assess", "version": 1})
    wait_for(Job.objects.filter(state="done").exists, "the impact")
    url = reverse("tariff-job-progress", args=[Job.objects.get().pk])
    progress = client.get(url, headers={"Accept": "application/json"}).json()
    assert progress == {"running": False, "done": 3, "total": 3}


def test_on_workers_each_task_queues_the_next_and_the_last_asks_for_documents(
    three_chunks, monkeypatch
):
    requested = []
    monkeypatch.setattr(jobs.issuing, "request_documents", lambda: requested.append(True))
    monkeypatch.setattr(background, "on_workers", lambda: True)
    draft = towns.copy("2025-03-01", rise=10)
    towns.impact(draft)
    operations.publish_draft(draft, draft.version, builders.staff("tariffs"), TODAY)
    tasks.continue_job(Job.objects.get(kind="corrections").pk)
    assert Invoice.objects.filter(kind="correction").count() == 3
    assert requested == [True]
