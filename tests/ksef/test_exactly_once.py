"""Workers that die, and workers that meet."""

import itertools
import threading
from contextlib import nullcontext
from datetime import timedelta

import pytest
from django.db import connection, connections, transaction

from billing.ksef import contact, operations
from billing.ksef.models import Batch
from tests.ksef.documents import correction, invoice, invoices, line
from tests.ksef.rounds import of, run, states

LOGGING_IN = ("challenge", "keys", "token_login", "login_status", "redeem")


class Killed(BaseException):
    pass


class Worker:
    """Dies at its nth step, and then writes nothing more, not even in a `finally`.

    A step is a write to the database, a request about to reach KSeF, or its reply on the way.
    """

    def __init__(self, steps):
        self.left = steps

    def step(self):
        self.left -= 1
        if self.left < 0:
            raise Killed

    def call(self, route):
        if route not in LOGGING_IN:
            self.step()

    def query(self, execute, sql, *rest):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")):
            self.step()
        return execute(sql, *rest)


def survives(ksef, worker):
    ksef.watch = worker.call
    try:
        with connection.execute_wrapper(worker.query):
            run()
    except Killed:
        # The statement never ran, so the test's own transaction is sound.
        connection.needs_rollback = False
        return False
    finally:
        ksef.watch = lambda route: None
    return True


@pytest.mark.postgres
def test_a_worker_killed_at_any_step_leaves_every_invoice_in_ksef_exactly_once(ksef, clock):
    bills = invoices(2)
    bills.append(correction(bills[0], line(7)))
    ksef.open_api = None
    for steps in itertools.count():
        with transaction.atomic():
            finished = survives(ksef, Worker(steps))
            clock.shift(contact.TURN)
            run()
            # Not even a duplicate reached it.
            assert ksef.read == [bill.number for bill in bills], steps
            for bill in bills:
                stored = of(bill)
                assert stored.number == ksef.kept[bill.number].number, steps
                assert stored.number.encode() in stored.receipt.file.read(), steps
            transaction.set_rollback(True)
        if finished:
            break
        ksef.kept.clear()
        ksef.read.clear()
        clock.shift(-contact.TURN)
    assert steps > 40


def test_a_second_worker_leaves_the_first_alone(ksef):
    invoice()
    seen = []
    ksef.before["upload"] = lambda: seen.append(run())
    run()
    assert [outcome.busy for outcome in seen] == [True]
    assert (len(ksef.sessions), states()) == (1, ["accepted"])


@pytest.mark.parametrize("route", ["open_batch", "upload", "close_batch", "results"])
def test_a_worker_that_stalls_past_its_turn_and_wakes_up_sends_nothing_twice(ksef, clock, route):
    bills = invoices(2)

    def overtake():
        clock.shift(contact.TURN + timedelta(seconds=1))
        assert not run().busy

    ksef.before[route] = overtake
    run()
    assert (ksef.read, states()) == ([bill.number for bill in bills], ["accepted"] * 2)


def test_an_invoice_withdrawn_while_its_batch_is_being_opened_is_left_out(ksef):
    withdrawn, other = invoices(2)
    ksef.after["open_batch"] = lambda: operations.withdraw(withdrawn, "Pomyłka")
    run()
    assert (ksef.read, states()) == ([other.number], ["withdrawn", "accepted"])


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_two_workers_that_both_open_a_batch_send_each_invoice_once(ksef, monkeypatch, no_pdfs):
    bills = invoices(5)
    monkeypatch.setattr(contact, "turn", lambda: nullcontext(True))
    together, waited = threading.Barrier(2, timeout=30), threading.local()

    def meet(route):
        if route == "open_batch" and not hasattr(waited, "once"):
            waited.once = together.wait()

    def work():
        try:
            outcomes.append(run().failure)
        finally:
            connections.close_all()

    ksef.watch, outcomes = meet, []
    workers = [threading.Thread(target=work) for _ in range(2)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join()
    assert (outcomes, len(ksef.sessions), Batch.objects.count()) == ([None, None], 2, 1)
    assert (ksef.read, states()) == ([bill.number for bill in bills], ["accepted"] * 5)
