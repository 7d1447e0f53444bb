from datetime import UTC, datetime

import pytest
import time_machine

from billing.common import background
from tests import builders


@pytest.fixture
def may_2025():
    """Today is 15 May 2025, in the first price period of the builders' tariff."""
    with time_machine.travel(datetime(2025, 5, 15, 10, tzinfo=UTC)):
        yield


@pytest.fixture
def home(db, may_2025):
    return builders.billed_household()


@pytest.fixture
def desk(client, db, may_2025):
    """A client for someone who is both clerk and billing operator, working in English."""
    client.user = builders.staff("clerk", "billing")
    client.force_login(client.user)
    client.cookies["django_language"] = "en"
    return client


@pytest.fixture
def at_once(monkeypatch):
    """Background work is done in the request: a thread could not see a test's transaction."""
    monkeypatch.setattr(background, "start", lambda task, *args: task.delay(*args))
