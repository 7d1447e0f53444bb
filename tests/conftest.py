import os

import pytest
from django.core.cache import cache
from django.test import TransactionTestCase
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from billing.common import guards

pytest_plugins = ["tests.browser"]

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")

_flush = TransactionTestCase._fixture_teardown


def _flush_past_the_guards(self):
    with guards.lifted():
        _flush(self)


TransactionTestCase._fixture_teardown = _flush_past_the_guards


@pytest.fixture(autouse=True)
def _clean_slate(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    cache.clear()
    translation.activate("pl")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """On a newcomer's machine a test may skip for want of a service. In CI that is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"Nothing may be skipped in CI: {report.longrepr}"
    return report
