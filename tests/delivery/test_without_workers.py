import pytest
from django.test import RequestFactory
from simple_history.models import HistoricalRecords

from billing.delivery import tasks
from billing.delivery.models import Document
from tests import builders

pytestmark = pytest.mark.django_db


def test_a_page_leaves_a_backlog_for_later_but_a_command_clears_it(monkeypatch):
    for _ in range(2):
        builders.billed_household()
    monkeypatch.setattr(tasks, "SECONDS_A_REQUEST", 0)
    with monkeypatch.context() as page:
        page.setattr(HistoricalRecords.context, "request", RequestFactory().get("/"), raising=False)
        tasks.deliver_due.delay()
    assert Document.objects.count() == 1
    tasks.deliver_due.delay()
    assert Document.objects.count() == 2
