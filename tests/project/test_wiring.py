import pytest
from django.conf import settings
from django.core.management import call_command

from portal.celery import app


@pytest.mark.django_db
def test_the_migrations_match_the_models():
    try:
        call_command("makemigrations", "--check", "--dry-run")
    except SystemExit:
        pytest.fail("a model has changed without a migration")


def test_every_scheduled_task_exists():
    app.loader.import_default_modules()
    assert set(settings.CELERY_BEAT_SCHEDULE) - set(app.tasks) == set()
