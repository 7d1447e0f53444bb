import fnmatch

import pytest
from django.conf import settings
from django.core.management import call_command

from portal.celery import app


@pytest.mark.django_db
def test_the_migrations_match_the_models(settings):
    settings.MIGRATION_MODULES = {}  # The test database is made without them.
    try:
        call_command("makemigrations", "--check", "--dry-run")
    except SystemExit:
        pytest.fail("a model has changed without a migration")


def test_every_scheduled_task_exists():
    app.loader.import_default_modules()
    assert set(settings.CELERY_BEAT_SCHEDULE) - set(app.tasks) == set()


@pytest.mark.parametrize(
    ("task", "queue"),
    [
        ("billing.invoicing.tasks.bill_today", "billing"),
        ("billing.delivery.tasks.render_due", "rendering"),
        ("billing.delivery.tasks.send_due", "sending"),
        ("billing.ksef.tasks.exchange", "sending"),
    ],
)
def test_billing_rendering_and_sending_have_their_own_queues(task, queue):
    assert app.amqp.router.route({}, task)["queue"].name == queue


def test_every_route_names_a_task():
    app.loader.import_default_modules()
    assert [
        name for name in settings.CELERY_TASK_ROUTES if not fnmatch.filter(app.tasks, name)
    ] == []
