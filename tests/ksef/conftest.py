import time
from datetime import UTC, datetime, timedelta
from functools import partial

import httpx
import pytest
import time_machine

from tests import needs
from tests.ksef import keys, open_api
from tests.ksef.stand_in import TOKEN, StandIn


@pytest.fixture(autouse=True)
def _no_network(monkeypatch):
    def refuse(_transport, request):
        pytest.fail(f"a test tried to reach {request.url.host}")

    monkeypatch.setattr(httpx.HTTPTransport, "handle_request", refuse)


@pytest.fixture
def clock():
    with time_machine.travel(datetime(2026, 5, 7, 8, tzinfo=UTC), tick=False) as traveller:
        yield traveller


@pytest.fixture
def ksef(db, clock, settings, monkeypatch):
    """KSeF turned on by token. Where the OpenAPI file is at hand, every call is held against it."""
    file = needs.ROOT.parent / "shared" / open_api.PATH
    stand_in = StandIn(open_api.load(file) if file.exists() else None)
    monkeypatch.setattr(httpx, "Client", partial(httpx.Client, transport=stand_in))
    settings.KSEF_ENVIRONMENT, settings.KSEF_TOKEN = "test", TOKEN
    settings.KSEF_CERTIFICATE = settings.KSEF_OFFLINE_CERTIFICATE = ""
    return stand_in


@pytest.fixture
def limits(ksef, clock, monkeypatch):
    """Holds Struga to KSeF's limits on calls, with sleep that only moves the clocks."""
    ksef.times = {}
    monkeypatch.setattr(time, "sleep", lambda seconds: clock.shift(timedelta(seconds=seconds)))
    monkeypatch.setattr(time, "monotonic", lambda: time.time())


@pytest.fixture
def offline_certificate(ksef, settings, tmp_path):
    keys.install(settings, tmp_path, "KSEF_OFFLINE_CERTIFICATE")


@pytest.fixture
def no_pdfs(monkeypatch):
    """Counts the requests for documents that reach delivery, without the cost of rendering."""
    requests = []
    monkeypatch.setattr("billing.delivery.tasks.deliver_due.delay", lambda **_: requests.append(1))
    return requests
