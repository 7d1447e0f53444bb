import json
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.common.refusal import Refusal
from billing.contracts.models import Utility
from billing.invoicing import chunks, issuing, runs, tasks
from billing.invoicing.models import Hold, Invoice, Run
from billing.ledger.models import Entry
from billing.ledger.queries import balances
from tariffs.models import VatRate
from tests import builders
from tests.builders import bill, contract, day, meter

pytestmark = pytest.mark.postgres


def households(count, **facts):
    homes = [contract(**facts) for _ in range(count)]
    for home in homes:
        meter(home, {"2025-04-30": 18})
    return homes


def command(*arguments):
    out, err = StringIO(), StringIO()
    call_command("bill", "--no-documents", *arguments, stdout=out, stderr=err)
    return out.getvalue(), err.getvalue()


def test_an_invoice_is_numbered_and_posted_to_the_ledger(town):
    [home] = households(1)
    [invoice] = bill("2025-05-02")
    assert (invoice.number, invoice.gross) == ("FV/2025/000001", Decimal("356.72"))
    assert (invoice.entry.amount, invoice.entry.due) == (Decimal("356.72"), date(2025, 5, 19))
    assert balances([home.customer_id], day("2025-05-01")) == {home.customer_id: 0}
    # The check digits follow from the rule 98 − (the 24 digits and 252100) mod 97.
    assert invoice.buyer.account == f"{98 - 109010147777000000001001252100 % 97:02d}" + (
        "109010147777000000001001"
    )


def test_numbers_start_again_each_year_and_the_balance_is_carried(town):
    contract(starts="2025-09-01", basis="norm", monthly_m3=Decimal(1))
    [first], [second] = bill("2025-12-31"), bill("2026-01-01")
    assert (first.number, second.number) == ("FV/2025/000001", "FV/2026/000001")
    assert second.balance_before == first.gross


def test_vat_is_taken_on_the_issue_date(town):
    VatRate.objects.create(valid_from=date(2025, 5, 2), percent=23)
    households(1)
    assert bill("2025-05-02")[0].vat == Decimal("75.97")


def test_a_chunk_takes_the_same_number_of_queries_whatever_its_size(town):
    households(13)
    run = runs.start_run(day("2025-05-02"), timezone.localdate())
    runs.advance(run.pk, 1)  # The first chunk also takes the households' means.
    counts = []
    for size in (2, 10):
        with CaptureQueriesContext(connection) as queries:
            runs.advance(run.pk, size)
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert Invoice.objects.count() == 13


def test_a_chunk_that_fails_leaves_nothing_and_the_run_resumes_without_a_gap(town, monkeypatch):
    households(5)
    run = runs.advance(runs.start_run(day("2025-05-02"), timezone.localdate(), False).pk, 2)
    with monkeypatch.context() as broken:
        broken.setattr(issuing, "_lines", lambda invoice, draft: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            runs.advance(run.pk, 2)
    assert (Invoice.objects.count(), Entry.objects.count()) == (2, 2)
    assert runs.finish(run, 2).issued == 5
    assert [n[-1] for n in Invoice.objects.order_by("pk").values_list("number", flat=True)] == list(
        "12345"
    )


def test_a_contract_whose_calculation_fails_is_set_aside(town, monkeypatch):
    odd, _sound = households(2)
    real = chunks.bill_due
    monkeypatch.setattr(
        chunks, "bill_due", lambda data, *rest: 1 / 0 if data.key == odd.pk else real(data, *rest)
    )
    assert len(bill("2025-05-02")) == 1
    assert "ZeroDivisionError" in Hold.objects.get(contract=odd).reason


def test_a_run_is_neither_in_the_future_nor_before_the_last_invoice(town):
    households(1)
    with pytest.raises(CommandError, match="przyszłości"):
        command("--on", "2199-01-01")
    bill("2025-05-02")
    with pytest.raises(CommandError, match=r"02\.05\.2025"):
        command("--on", "2025-05-01")


def test_a_run_overtaken_by_a_later_one_stops(town):
    households(1)
    slow = runs.start_run(day("2025-05-01"), timezone.localdate())
    bill("2025-05-02")
    households(1)
    assert runs.finish(slow).state == "stopped"
    assert Invoice.objects.count() == 1


def test_a_dry_run_counts_the_same_and_saves_nothing(town):
    households(2)
    households(1, kind="food_industry")
    meter(contract())
    dry = json.loads(command("--on", "2025-05-02", "--json", "--dry-run")[0])
    assert (Invoice.objects.count(), Hold.objects.count(), Run.objects.count()) == (0, 0, 0)
    assert (dry["issued"], dry["waiting"], dry["held"][0]["contract"]) == (2, 1, "U-3")
    assert json.loads(command("--on", "2025-05-02", "--json")[0]) == dry


def test_staff_are_told_of_an_expired_tariff_and_of_bills_with_fees_only(db):
    builders.utility()
    builders.tariff("gorzow", "2020-01-01")
    meter(contract())
    warnings = command("--on", "2025-05-12")[1]
    assert "wygasła 31.12.2022" in warnings
    assert "samym abonamentem" in warnings


def test_production_issues_nothing_without_a_seller(town, settings):
    Utility.objects.all().delete()
    settings.PRODUCTION = True
    with pytest.raises(Refusal, match="set_utility"):
        bill("2025-05-02")


def test_the_daily_task_takes_todays_date_in_warsaw(town, time_machine):
    households(1)
    time_machine.move_to("2025-04-30T22:30:00+00:00")
    tasks.bill_today.delay()
    assert Invoice.objects.get().issued == date(2025, 5, 1)


def test_a_stalled_run_is_picked_up(town, time_machine):
    households(1)
    time_machine.move_to("2025-05-02T04:00:00+00:00")
    runs.start_run(day("2025-05-02"), day("2025-05-02"), documents=False)
    tasks.resume_runs.delay()
    assert not Invoice.objects.exists()
    time_machine.move_to("2025-05-02T04:05:00+00:00")
    tasks.resume_runs.delay()
    assert Run.objects.get().issued == 1


@pytest.mark.parametrize("table", ["invoicing_invoice", "invoicing_invoiceline", "ledger_entry"])
def test_the_database_refuses_to_change_or_delete_what_was_issued(town, table):
    households(1)
    bill("2025-05-02")
    wholesale = f"REPLACE INTO {table} SELECT * FROM {table}"
    if connection.vendor == "postgresql":
        wholesale = f"SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE {table} CASCADE"
    for sql in (f"UPDATE {table} SET id = id", f"DELETE FROM {table}", wholesale):
        with pytest.raises(DatabaseError, match="cannot be changed"), transaction.atomic():
            connection.cursor().execute(sql)


def test_the_database_refuses_another_line_on_an_issued_invoice(town):
    households(1)
    line = bill("2025-05-02")[0].lines.last()
    line.pk, line.position = None, line.position + 1
    with pytest.raises(DatabaseError, match="cannot be changed"):
        line.save()
