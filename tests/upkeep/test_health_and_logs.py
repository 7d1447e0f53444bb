import logging
from datetime import timedelta

import pytest
from django.db import OperationalError
from django.utils import timezone

from portal.logs import Impersonal
from portal.upkeep.models import Heartbeat
from portal.upkeep.tasks import heartbeat
from tests import builders
from tests.stack import RedisServer

pytestmark = pytest.mark.django_db


def test_with_no_redis_only_the_database_is_asked(client):
    assert client.get("/healthz").json() == {
        "status": "ok",
        "database": "ok",
        "queue": "in-process",
        "scheduler": "not used",
        "mail": "files",
        "schedule": "off",
    }


def test_a_lost_database_answers_503(client, monkeypatch):
    def lost():
        raise OperationalError

    monkeypatch.setattr(Heartbeat.objects, "first", lost)
    response = client.get("/healthz")
    assert (response.status_code, response.json()["database"]) == (503, "down")


def test_the_queue_and_the_scheduler_are_told_apart(client, settings):
    with RedisServer() as redis:
        settings.REDIS_URL = redis.url
        heartbeat()
        assert client.get("/healthz").json()["status"] == "ok"
        Heartbeat.objects.update(at=timezone.now() - timedelta(minutes=6))
        response = client.get("/healthz")
        assert (response.status_code, response.json()["scheduler"]) == (200, "silent")
    response = client.get("/healthz")
    assert (response.status_code, response.json()["queue"]) == (503, "down")


def test_every_page_has_a_strict_content_security_policy(client):
    policy = client.get("/", follow=True)["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy


def test_a_refused_request_is_logged_by_its_route(client, caplog):
    caplog.handler.setFormatter(Impersonal())
    client.force_login(builders.login())
    client.get("/klient/987654/scieki/?q=Kowalska")
    assert caplog.text.strip() == "404 GET /klient/<customer>/scieki/"


def test_an_exception_is_logged_without_what_it_quotes(caplog):
    caplog.handler.setFormatter(Impersonal())
    address = "anna.kowalska@example.com"
    try:
        try:
            raise OSError(28, address)
        except OSError as error:
            raise ValueError(address) from error
    except ValueError as error:
        logging.getLogger("celery.app.trace").exception("raised %(exc)s", {"exc": repr(error)})
    assert "kowalska" not in caplog.text
    assert "builtins.OSError [28]" in caplog.text
    assert "raised ValueError" in caplog.text
