from datetime import UTC, datetime

import pytest
import time_machine

from billing.common import background
from tests import builders
from tests.builders import bill, contract, meter
from tests.office.mending import TODAY, water


@pytest.fixture
def may_2025():
    """Today is 15 May 2025, in the first price period of the builders' tariff."""
    with time_machine.travel(datetime(2025, 5, 15, 10, tzinfo=UTC)):
        yield


@pytest.fixture
def home(db, may_2025):
    return builders.billed_household()


@pytest.fixture
def building(home):
    """100 m³ on the main meter in March and April, of which a flat used 30."""
    main = contract("P")
    flat = contract("F", parent=main)
    meter(main, {"2025-04-30": 100})
    meter(flat, {"2025-04-30": 30}, role="flat")
    bill(TODAY)
    assert (water(main), water(flat)) == (70, 30)
    return main, flat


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
