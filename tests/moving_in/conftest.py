from datetime import UTC, datetime

import pytest
import time_machine

from billing.common import background
from tests import builders


@pytest.fixture(autouse=True)
def june_2025():
    with time_machine.travel(datetime(2025, 6, 16, 10, tzinfo=UTC)):
        yield


@pytest.fixture
def desk(client, db, monkeypatch):
    """A clerk and billing operator, whose background work is done within the request."""
    monkeypatch.setattr(background, "start", lambda task, *args: task.delay(*args))
    client.force_login(builders.staff("clerk", "billing"))
    return client
