from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from billing.contracts.models import Contract
from billing.imports import uploads
from billing.imports.models import UploadedFile
from billing.invoicing import dry_runs
from billing.invoicing.models import Invoice, Run
from billing.metering.models import Reading
from billing.metering.readings import confirm_reading
from tests import builders
from tests.office.helpers import errors, submit, text, url

pytestmark = pytest.mark.usefixtures("at_once")

READINGS = "meter;date;value\n00000001;2025-05-10;120\n00000404;2025-05-10;7\n"


def town(size=3):
    for _ in range(size):
        builders.meter(builders.contract(), {"2025-04-30": 18})
    builders.contract()


def upload(desk, content=READINGS, kind="readings", **options):
    file = SimpleUploadedFile("odczyty.csv", content.encode())
    return desk.post(url("import-kind", kind), {"file": file} | options, follow=True)


def test_the_real_run_issues_what_the_dry_run_showed(desk, home):
    town()
    shown = desk.get(submit(desk, url("runs"))["Location"])
    result = shown.context["result"]
    assert (result.invoices, result.gross, result.held) == (3, 3 * Decimal("356.72"), 1)
    assert [(g.group, g.contracts, g.figures.volume) for g in result.groups] == [
        ("G1AIW+Ś", 3, 54),
        ("G1BIW+Ś", 3, 54),
    ]
    assert "has none for" in text(shown)
    assert Invoice.objects.count() == 1
    run = desk.get(submit(desk, url("new-run"))["Location"]).context["run"]
    assert (run.state, run.issued, run.held, run.started_by) == ("done", 3, 1, desk.user)


def test_a_dry_run_in_small_chunks_comes_to_the_same(home):
    town()
    results = []
    for size in (1, 500):
        run = dry_runs.start(date(2025, 5, 15))
        while run.state == "running":
            run = dry_runs.advance(run.pk, size)
        results.append((run.done, dry_runs.result_of(run)))
    assert results[0] == results[1]


def test_the_biggest_change_from_the_last_invoice_comes_first(desk, home):
    leaking = builders.billed_household()
    builders.reading(home.installations.get(), "2025-05-15", 122)
    confirm_reading(builders.reading(leaking.installations.get(), "2025-05-15", 218))
    for contract in (home, leaking):
        Contract.objects.filter(pk=contract.pk).update(last_day="2025-05-15")
    jumps = desk.get(submit(desk, url("runs"), on="2025-05-16")["Location"]).context["result"].jumps
    # 356.72 zł for 61 days is 87.72 zł for 15.
    assert [(jump.contract, jump.usual) for jump in jumps] == [
        (leaking.number, Decimal("87.72")),
        (home.number, Decimal("87.72")),
    ]


def test_only_a_dry_run_may_be_dated_ahead(desk, home):
    assert "in the future" in errors(submit(desk, url("new-run"), on="2025-05-16"))["on"]
    assert "already issued" in errors(submit(desk, url("runs"), on="2025-05-01"))["on"]


def test_a_run_that_stalled_is_resumed_rather_than_started_again(desk, home):
    town(1)
    run = Run.objects.create(on="2025-05-15", total=3, documents=False)
    Run.objects.filter(pk=run.pk).update(updated_at=timezone.now() - timedelta(minutes=5))
    assert submit(desk, url("new-run"))["Location"] == url("run", run)
    assert 'name="resume"' in text(desk.get(url("run", run)))
    assert desk.post(url("run", run), follow=True).context["run"].issued == 1


def test_a_preview_names_bad_rows_and_saves_nothing_until_they_are_skipped(desk, home):
    assert "There is no meter “00000404”" in text(upload(desk))
    file = UploadedFile.objects.get()
    assert b"00000404" in desk.get(url("bad-rows", file)).getvalue()
    assert "skip its bad rows" in errors(desk.post(url("upload", file)))[""]
    assert Reading.objects.count() == 1
    desk.post(url("upload", file), {"skip_bad_rows": "on"})
    assert Reading.objects.count() == 2
    again = desk.post(url("upload", file), {"skip_bad_rows": "on"})
    assert "no longer waiting" in errors(again)[""]
    file.refresh_from_db()
    assert (file.state, file.file.name) == ("imported", "")


def test_a_worker_imports_with_the_files_options_and_in_the_name_of_who_confirmed(desk, home):
    upload(desk, "meter;date;value\n00000001;2025-04-30;117\n", replace="on")
    file = UploadedFile.objects.get()
    uploads.confirm(file, False, desk.user)
    uploads.process(file.pk, date(2025, 5, 15))
    latest = Reading.objects.get().history.latest()
    assert (latest.value, latest.history_user) == (117, desk.user)


def test_a_file_of_another_kind_is_refused_whole(desk, home):
    response = upload(desk, "to nie jest tabela")
    assert response.context["upload"].state == "refused"
    assert response.context["upload"].result["problems"]


def test_a_discarded_file_cannot_be_imported(desk, home):
    upload(desk)
    address = url("upload", UploadedFile.objects.get())
    desk.post(address, {"discard": ""})
    desk.post(address, {"skip_bad_rows": "on"})
    assert Reading.objects.count() == 1


def test_a_kind_of_file_is_offered_only_to_its_roles(client, home):
    client.force_login(builders.staff("tariffs"))
    assert url("import-kind", "readings") not in text(client.get(url("import")))
    assert upload(client).status_code == 403
