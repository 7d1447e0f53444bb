from importlib import import_module
from io import StringIO
from types import SimpleNamespace

import pytest
import time_machine
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection
from django.urls import reverse

from billing.common import schedule
from billing.common.models import Schedule
from billing.delivery.models import Message
from billing.invoicing import runs
from billing.invoicing.models import Invoice, Run
from billing.payments.models import Letter
from portal.celery import app
from tests import builders
from tests.builders import day
from tests.effluent import lab
from tests.tariff_changes import towns

pytestmark = pytest.mark.django_db(transaction=True)

SMTP = "django.core.mail.backends.smtp.EmailBackend"


def command(*arguments):
    out, err = StringIO(), StringIO()
    call_command(*arguments, stdout=out, stderr=err)
    return out.getvalue() + err.getvalue()


def everything_scheduled(settings):
    app.loader.import_default_modules()
    for entry in settings.CELERY_BEAT_SCHEDULE.values():
        app.tasks[entry["task"]]()


@pytest.fixture
def town():
    """A new installation with an e-invoice contract that is due to be billed."""
    with time_machine.travel("2026-08-03 12:00+02:00"):
        builders.utility()
        builders.round_tariff()
        Schedule.objects.all().delete()
        yield new_contract()


def new_contract():
    owner = builders.customer(email="dom@example.com")
    return builders.round_contract(owner=owner, starts="2026-07-01", basis="norm", monthly_m3=20)


@pytest.fixture
def administrator(client):
    user = builders.staff("billing")
    user.is_superuser = True
    user.save()
    client.force_login(user)
    return client


def test_a_new_installation_issues_and_sends_nothing_until_it_is_switched_on(
    town, settings, mailoutbox
):
    everything_scheduled(settings)
    assert (Run.objects.count(), Invoice.objects.count(), mailoutbox) == (0, 0, [])
    assert "EMAIL_URL" in command("schedule", "on")
    everything_scheduled(settings)
    assert [mail.to for mail in mailoutbox] == [["dom@example.com"]]


def test_what_was_issued_by_hand_is_neither_sent_nor_dunned_unasked(town, settings, mailoutbox):
    command("bill", "--no-documents")
    everything_scheduled(settings)
    assert mailoutbox == []
    command("deliver")
    with time_machine.travel("2026-09-28 12:00+02:00"):
        everything_scheduled(settings)
        assert (Letter.objects.count(), len(mailoutbox)) == (0, 1)
        command("send_reminders")
    assert (Letter.objects.count(), len(mailoutbox)) == (1, 2)


def test_a_pause_keeps_back_the_waiting_mail_whatever_else_staff_send(town, mailoutbox):
    command("schedule", "on")
    command("bill", "--no-documents")
    command("schedule", "off")
    later = new_contract()
    with time_machine.travel("2026-08-03 13:00+02:00"):
        command("bill")
    sent = Message.objects.filter(state="sent")
    assert [message.invoice.contract for message in sent] == [later]
    assert len(mailoutbox) == 1


@pytest.mark.parametrize(("live", "notices"), [(False, 0), (True, 2)])
def test_a_tariff_or_a_sample_entered_while_moving_in_is_no_news(live, notices):
    with time_machine.travel("2026-01-10 12:00+01:00"):
        plant = lab.plant("gorzow")
        if not live:
            Schedule.objects.all().delete()
        lab.sample(plant, "2026-01-05", ("BZT5", 5000, 700))
        towns.publish(towns.copy("2026-02-01", rise=10), today=day("2026-01-10"))
    assert Message.objects.count() == notices


def test_a_pause_stops_a_scheduled_run(town):
    command("schedule", "on")
    run = runs.start_run(day("2026-08-03"), day("2026-08-03"))
    command("schedule", "off")
    assert runs.advance(run.pk).error == "Harmonogram został wstrzymany."
    assert not Invoice.objects.exists()


@pytest.mark.parametrize("issued", [True, False])
def test_an_upgrade_leaves_it_on_only_where_invoices_were_issued(town, issued):
    if issued:
        command("bill", "--no-documents")
    migration = import_module("billing.common.migrations.0002_stay_on")
    migration.keep_billing(apps, SimpleNamespace(connection=connection))
    assert schedule.is_on() == issued


def test_production_is_not_switched_on_with_no_mail_server(town, settings):
    settings.PRODUCTION = True
    with pytest.raises(CommandError, match="e-faktur"):
        command("schedule", "on")
    assert not schedule.is_on()


def test_the_guide_wants_a_mail_server_for_e_invoices(town, administrator, settings):
    page = reverse("setup-schedule")
    assert "EMAIL_URL" in administrator.post(page, {"state": "on"}, follow=True).text
    assert not schedule.is_on()
    settings.EMAIL_BACKEND = SMTP
    administrator.post(page, {"state": "on"})
    assert schedule.is_on()
    assert Schedule.history.first().history_user.is_superuser


def test_a_town_on_paper_needs_no_mail_server(administrator):
    builders.utility()
    Schedule.objects.all().delete()
    builders.tariff()
    builders.contract()
    administrator.post(reverse("setup-schedule"), {"state": "on"})
    assert schedule.is_on()


@pytest.mark.parametrize("route", ["office-start", "admin:invoicing_invoice_changelist"])
def test_office_pages_and_healthz_say_that_it_is_off(town, client, route):
    client.force_login(builders.staff("auditor"))
    for word, shown in (("on", ""), ("off", "Harmonogram jest wstrzymany")):
        command("schedule", word)
        page = client.get(reverse(route)).text
        assert ("installation-state" in page, shown in page) == (word == "off", True)
        assert client.get("/healthz").json()["schedule"] == word
