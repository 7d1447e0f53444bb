"""Runs that go wrong, on real PostgreSQL, Redis and workers.

A test stops the run at a chosen moment by holding a database lock that the run needs next.
"""

import hashlib
import resource
import subprocess
from decimal import Decimal

import pytest
from celery import Celery
from pypdf import PdfReader

from tests.stack import RedisServer, Site, database, kill, wait_for

pytestmark = pytest.mark.services

CONTRACTS, CHUNK = 6, 2
# 18 m³ on an e-invoice in the tariff's first year, as in the worked example EMAIL.
GROSS = Decimal("353.94")
TOWN = f"""
from django.utils import timezone
from billing.rating.days import DAY, add_months
from portal.demo.tables import set_up_tables
from tests import builders
set_up_tables()
start = add_months(timezone.localdate().replace(day=1), -2)
builders.utility()
builders.tariff(starts=start)
for _ in range({CONTRACTS}):
    home = builders.contract(starts=start, delivery="electronic")
    builders.meter(home, {{add_months(start, 2) - DAY: 18}})
"""
BILL = ("manage.py", "bill", "--no-documents")


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    with database() as url, Site(tmp_path_factory.mktemp("template"), DATABASE_URL=url) as site:
        site.script(TOWN)
        yield url


class Town(Site):
    def one(self, sql):
        return self.watcher.execute(sql).fetchone()[0]

    def count(self, table):
        return self.one(f"SELECT count(*) FROM {table}")

    def blocked(self, count=1):
        """Wait until so many of Struga's connections wait for a lock, and return their ids."""
        sql = (
            "SELECT array_agg(pid) FROM pg_stat_activity "
            "WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        wait_for(lambda: len(self.one(sql) or []) >= count, "the run to reach the lock")
        return self.one(sql)

    def block(self, sql):
        """Take a lock, which lasts until the returned connection rolls back."""
        holder = self.connect()
        holder.execute(sql)
        return holder

    def block_second_chunk(self):
        return self.block(f"SELECT 1 FROM contracts_contract WHERE id = {CHUNK + 1} FOR UPDATE")

    def with_redis(self):
        self.redis = self.enter_context(RedisServer())
        self.env["REDIS_URL"] = self.redis.url

    def send(self, task, *arguments, queue="billing"):
        with Celery(broker=self.redis.url, set_as_current=False) as client:
            client.send_task(f"billing.{task}", arguments, queue=queue)

    def wait_for_runs(self):
        unfinished = "SELECT bool_and(state = 'done') FROM invoicing_run"
        wait_for(lambda: self.one(unfinished), "the runs to finish")

    def assert_billed_once(self):
        rows = self.watcher.execute(
            "SELECT right(number, 6)::int, i.contract_id, gross, amount "
            "FROM invoicing_invoice i JOIN ledger_entry e ON e.id = entry_id ORDER BY i.id"
        ).fetchall()
        assert [row[0] for row in rows] == list(range(1, CONTRACTS + 1))
        assert sorted(row[1:] for row in rows) == [(n + 1, GROSS, GROSS) for n in range(CONTRACTS)]
        assert (self.count("ledger_entry"), self.count("delivery_message")) == (CONTRACTS,) * 2
        assert self.count("invoicing_invoiceline") == 4 * CONTRACTS

    def assert_all_rendered(self):
        wait_for(lambda: self.count("delivery_document") == CONTRACTS, "the PDFs")
        stored = self.folder / "var" / "files"
        for name, sha256 in self.watcher.execute("SELECT file, sha256 FROM delivery_document"):
            assert hashlib.sha256((stored / name).read_bytes()).hexdigest() == sha256
            fonts = PdfReader(stored / name).pages[0]["/Resources"]["/Font"].values()
            assert all("Inter" in font["/BaseFont"] for font in fonts)
        assert len(list(stored.rglob("*.pdf"))) == CONTRACTS


@pytest.fixture
def town(template, tmp_path):
    with database(template) as url, Town(tmp_path, DATABASE_URL=url) as town:
        town.env["STRUGA_CHUNK_SIZE"] = str(CHUNK)
        town.watcher = town.connect(autocommit=True)
        yield town


def test_the_scheduled_task_delivered_twice_ends_in_one_stored_pdf_and_one_mail_each(town):
    town.with_redis()
    town.worker("--concurrency", "2")
    for _delivery in range(2):
        town.send("invoicing.tasks.bill_today")
    wait_for(lambda: town.count("invoicing_run") == 2, "both runs")
    for _delivery in range(2):
        town.send("invoicing.tasks.continue_run", 1)
    town.assert_all_rendered()
    wait_for(lambda: town.count("delivery_message WHERE state = 'sent'") == CONTRACTS, "the mail")
    town.assert_billed_once()
    mail = b"".join(file.read_bytes() for file in (town.folder / "var" / "mail").iterdir())
    assert mail.count(b"Message-ID:") == CONTRACTS


def test_a_run_killed_at_each_of_its_writes_and_started_again_at_once(town):
    between_chunks = town.block_second_chunk()
    run = town.start(*BILL)
    town.blocked()
    kill(run)
    between_chunks.rollback()
    for table in ("ledger_entry", "invoicing_invoiceline", "invoicing_stretch"):
        # The dead run's connection lingers, with its locks, until this one is given up.
        mid_chunk = town.block(f"LOCK TABLE {table} IN SHARE MODE")
        run = town.start(*BILL)
        wait_for(lambda t=table: waits_to_write(town, t), f"the write to {table}")
        kill(run)
        mid_chunk.rollback()
        assert town.count("invoicing_invoice") == CHUNK
    town.finish(town.start(*BILL))
    town.assert_billed_once()


def waits_to_write(town, table):
    here = "database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    return town.count(f"pg_locks WHERE NOT granted AND {here} AND relation = '{table}'::regclass")


def test_two_runs_together(town):
    gate = town.block("LOCK TABLE ledger_entry IN SHARE MODE")
    runs = [town.start(*BILL), town.start(*BILL)]
    town.blocked(2)
    gate.rollback()
    for run in runs:
        town.finish(run)
    town.assert_billed_once()
    assert town.one("SELECT sum(issued) FROM invoicing_run") == CONTRACTS


def test_a_worker_that_loses_its_database_connection_tries_again(town):
    town.with_redis()
    gate = town.block("LOCK TABLE invoicing_stretch IN SHARE MODE")
    town.worker("--pool", "solo", "-Q", "billing")
    town.send("invoicing.tasks.bill_today")
    [connection] = town.blocked()
    town.one(f"SELECT pg_terminate_backend({connection})")
    gate.rollback()
    town.wait_for_runs()
    town.assert_billed_once()


def test_redis_restarted_empty_in_mid_run_loses_neither_the_run_nor_its_documents(town):
    town.with_redis()
    gate = town.block_second_chunk()
    first = town.worker("--pool", "solo")
    town.send("invoicing.tasks.bill_today")
    town.blocked()
    town.redis.stop()
    kill(first)
    gate.rollback()
    town.redis.start()
    assert (town.redis.client.dbsize(), town.count("invoicing_invoice")) == (0, CHUNK)

    town.watcher.execute("UPDATE invoicing_run SET updated_at = now() - interval '5 minutes'")
    biller = town.worker("--pool", "solo", "-Q", "billing")
    town.send("invoicing.tasks.resume_runs")
    town.wait_for_runs()
    wait_for(lambda: town.redis.client.llen("sending"), "the request for documents")
    kill(biller)
    town.redis.client.flushall()

    town.worker("--pool", "solo")
    town.send("delivery.tasks.deliver_due", queue="sending")
    town.assert_all_rendered()
    town.assert_billed_once()


def test_a_full_disk_records_no_half_pdf_and_rendering_goes_on_once_there_is_room(town):
    town.with_redis()
    # Python would leave a cut-off bytecode file behind, which breaks every later import.
    town.env["PYTHONDONTWRITEBYTECODE"] = "1"
    worker = town.worker("--pool", "solo", stdout=subprocess.DEVNULL)
    # Past this limit a write fails part-way, as it does on a full disk.
    unlimited = resource.prlimit(worker.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (8000, unlimited[1]))
    town.send("invoicing.tasks.bill_today")
    failed = "delivery_message WHERE problem = 'document'"
    wait_for(lambda: town.count(failed), "rendering to fail")
    assert town.count("delivery_document") == 0
    assert not list(town.folder.rglob("*.pdf"))

    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, unlimited)
    town.watcher.execute("UPDATE delivery_message SET due_at = now()")
    town.send("delivery.tasks.deliver_due", queue="sending")
    town.assert_all_rendered()
    town.assert_billed_once()


MEANWHILE = {
    "reading": "correct_reading(Reading.objects.get(pk=1), Decimal(19))",
    "decision": "change_facts(home := Contract.objects.get(pk=2), home.starts, {'kind': 'other'})",
}
IMPORTS = """
from django.core.management import call_command
from decimal import Decimal
from billing.contracts.operations import change_facts
from billing.metering.readings import correct_reading
from billing.metering.models import Reading
from billing.contracts.models import Contract
"""


def test_a_reading_and_a_decision_that_arrive_during_a_run_wait_and_are_then_corrected(town):
    gate = town.block("LOCK TABLE ledger_entry IN SHARE MODE")
    run = town.start(*BILL)
    town.blocked()
    changes = [town.start("manage.py", "shell", "-c", IMPORTS + one) for one in MEANWHILE.values()]
    town.blocked(3)
    gate.rollback()
    for process in (run, *changes):
        town.finish(process)
    town.assert_billed_once()
    town.script("run('correct', '--no-documents'); run('verify')")
    corrections = "SELECT array_agg(net ORDER BY contract_id) FROM invoicing_invoice"
    # One more m³ at 7,23 and 9,41; and 18 m³ of water at 5 grosze more.
    assert town.one(f"{corrections} WHERE kind = 'correction'") == [
        Decimal("16.64"),
        Decimal("0.90"),
    ]


OFFICE_WORK = """
from django.utils import timezone
from billing.complaints.decisions import Proposal
from billing.complaints.remedies import NewFacts
from billing.contracts.models import Contract
from billing.tariff_changes.operations import start_impact
from tests.complaints.helpers import complaint, uphold
from tests.tariff_changes.towns import copy
run("bill", "--no-documents")
today, home = timezone.localdate(), Contract.objects.get(pk=1)
draft = copy(str(today), rise=10)
start_impact(draft, draft.version, today)
uphold(complaint(home, today=today), Proposal(NewFacts(home.starts, {"kind": "other"})), today)
"""


def test_a_tariffs_impact_and_a_decisions_letter_wait_for_a_worker(town):
    town.with_redis()
    town.script(OFFICE_WORK)
    assert (town.count("repricing_effect"), town.count("complaints_letter")) == (0, 0)
    town.worker("--pool", "solo")
    wait_for(lambda: town.count("repricing_job WHERE state = 'done'"), "the impact")
    wait_for(lambda: town.count("complaints_letter"), "the letter")
    assert town.count("repricing_effect") == CONTRACTS
