"""Redis refusing connections, or taking them and saying nothing."""

import json
import signal
import socket
import time

import pytest
from celery import Celery
from django.core.management import CommandError, call_command
from kombu.exceptions import OperationalError

from billing.delivery.tasks import send_one
from billing.payments.tasks import send_letters
from portal.upkeep import queueing
from tests.stack import RedisServer, Site, wait_for

UNAVAILABLE = "Serwis jest chwilowo niedostępny"
# Run with the real settings, which make the connections when Django starts.
VISITS = """
import json, time
from django.test import Client
from kombu.exceptions import OperationalError
from portal.demo.tables import set_up_tables
from portal.upkeep.tasks import heartbeat

set_up_tables()
client, seen = Client(headers={"host": "localhost"}), {}

def visit(name, call):
    began = time.monotonic()
    answer = call()
    seen[name] = [getattr(answer, "status_code", 0), answer.text, time.monotonic() - began]

def queue_many():
    for _task in range(200):
        try:
            heartbeat.delay()
        except OperationalError as error:
            error.text, last = "gave up", error
    return last

login = {"login": "a@example.com", "password": "x"}
visit("login", lambda: client.post("/konto/logowanie/", login))
visit("api", lambda: client.get("/api/v1/tariffs/"))
visit("health", lambda: client.get("/healthz"))
visit("queue", queue_many)
print("SEEN", json.dumps(seen))
"""


@pytest.fixture
def dead_port():
    """A port of our own, which refuses connections until it listens, and then never answers."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved


def url_of(port):
    return f"redis://127.0.0.1:{port.getsockname()[1]}/0"


@pytest.mark.django_db
def test_with_no_cache_a_login_and_the_api_answer_503(client, settings, dead_port):
    redis_cache = "django.core.cache.backends.redis.RedisCache"
    settings.CACHES = {"default": {"BACKEND": redis_cache, "LOCATION": url_of(dead_port)}}
    page = client.post("/konto/logowanie/", {"login": "a@example.com", "password": "x"})
    assert (page.status_code, page["Retry-After"]) == (503, "60")
    assert UNAVAILABLE in page.text
    answer = client.get("/api/v1/tariffs/")
    assert answer.status_code == 503
    assert UNAVAILABLE in answer.json()["detail"]


@pytest.mark.django_db
def test_a_command_names_redis(monkeypatch):
    def lost():
        raise OperationalError

    monkeypatch.setattr(send_letters, "delay", lost)
    with pytest.raises(CommandError, match="REDIS_URL"):
        call_command("issue_interest_notes")


def test_after_one_failure_the_rest_of_a_request_does_not_wait(monkeypatch, settings):
    calls = []

    def lost(*_args, **_options):
        calls.append("Redis")
        raise OperationalError

    settings.CELERY_TASK_ALWAYS_EAGER = False
    monkeypatch.setattr("celery.Task.apply_async", lost)
    for _request in range(2):
        for _notice in range(5):
            with pytest.raises(OperationalError):
                send_one.delay(1)
        queueing.end_rest()
    assert len(calls) == 2


@pytest.mark.services
@pytest.mark.parametrize("silent", [False, True])
def test_nothing_waits_long_for_redis(tmp_path, dead_port, silent):
    if silent:
        dead_port.listen()
    with Site(tmp_path, REDIS_URL=url_of(dead_port)) as site:
        seen = json.loads(site.script(VISITS).partition("SEEN")[2].splitlines()[0])
    assert [seen[name][0] for name in ("login", "api", "health")] == [503] * 3
    assert UNAVAILABLE in seen["login"][1]
    assert seen["queue"][1] == "gave up"
    assert max(seconds for _status, _text, seconds in seen.values()) < 15, seen


@pytest.mark.services
def test_a_worker_outlives_a_frozen_and_a_restarted_redis(tmp_path):
    with RedisServer() as redis, Site(tmp_path, REDIS_URL=redis.url) as site:
        site.script("from portal.demo.tables import set_up_tables; set_up_tables()")
        worker = site.worker("--concurrency", "1", "--loglevel", "INFO")

        def works(times):
            with Celery(broker=redis.url, set_as_current=False) as client:
                client.send_task("portal.upkeep.tasks.heartbeat", queue="billing")
            wait_for(lambda: worker.log.read_text().count("succeeded") >= times, "the worker")

        works(1)
        redis.process.send_signal(signal.SIGSTOP)
        time.sleep(12)
        redis.process.send_signal(signal.SIGCONT)
        works(2)
        redis.stop()
        time.sleep(3)
        redis.start()
        works(3)
        assert worker.poll() is None
