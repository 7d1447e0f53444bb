import pytest
from django.core import mail
from django.urls import reverse
from django.utils import timezone

from billing.contracts.models import Customer
from billing.metering.models import Alert
from billing.workflows.tasks import warn_of_leaks
from portal.household import outages
from portal.household.models import Outage
from tests import builders
from tests.household.helpers import url, words


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    def run(action, *args):
        with django_capture_on_commit_callbacks(execute=True):
            action(*args)

    return run


def test_a_leak_is_mailed_at_once_and_only_once(client, home, committed):
    meter = home.installations.get()
    committed(builders.reading, meter, "2025-06-20", 169)
    [message] = mail.outbox
    assert message.to == [home.customer.email]
    assert "000 l na dobę, a zazwyczaj to około 295 l" in message.body
    committed(builders.reading, meter, "2025-06-30", 180)
    committed(warn_of_leaks)
    assert len(mail.outbox) == 1
    assert "czy to wyciek" in words(client.get(url("home", home)))
    response = client.post(url("dismiss-alert", home, Alert.objects.get().pk), follow=True)
    assert "czy to wyciek" not in words(response)


def test_a_spell_that_came_with_old_history_mails_nobody(home, committed):
    committed(builders.reading, home.installations.get(), "2025-05-31", 169)
    committed(warn_of_leaks)
    assert (Alert.objects.count(), mail.outbox) == (1, [])


def test_a_customer_who_turned_leak_notices_off_gets_none(home, committed):
    Customer.objects.update(muted_topics=["leak"])
    committed(builders.reading, home.installations.get(), "2025-06-20", 169)
    assert (Alert.objects.count(), mail.outbox) == (1, [])


def test_an_outage_is_mailed_once_to_the_streets_affected(client, town, committed, monkeypatch):
    monkeypatch.setattr(outages, "BATCH", 1)
    for street in ("ul. Żabia 1", "ul. Sucha 2", "ul. Żabia 3"):
        builders.contract(owner=builders.customer(street=street))
    outage = Outage.objects.create(area=town.area, starts_at=timezone.now(), streets="żabia")
    client.force_login(builders.staff("clerk"))
    action = {"action": "announce", "_selected_action": outage.pk}
    for _ in range(2):
        committed(client.post, reverse("admin:household_outage_changelist"), action)
    assert [m.to[0][:12] for m in mail.outbox] == ["odbiorca1001", "odbiorca1003"]
