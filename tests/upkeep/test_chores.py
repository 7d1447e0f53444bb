import io
import zipfile
from datetime import timedelta

import pytest
import time_machine
from django.urls import reverse
from django.utils import timezone

from billing.invoicing.models import Counter
from portal.upkeep import chores
from portal.upkeep.models import Chore
from tests import builders

pytestmark = pytest.mark.django_db


@pytest.fixture
def ask(client, settings, tmp_path):
    settings.BACKUP_DIR = tmp_path / "backups"
    user = builders.staff("billing")
    user.is_superuser = True
    user.save()
    client.force_login(user)

    def ask(kind):
        client.post(reverse("upkeep"), {"kind": kind})
        chores.do(Chore.objects.last().pk)
        return client.get(reverse("upkeep")).text

    return ask


def test_a_backup_is_downloaded_after_the_password_and_kept_for_a_day(ask, client):
    assert "Pobierz kopię" in ask("backup")
    address = reverse("upkeep-download", args=[Chore.objects.get().pk])
    password_page = client.get(address).url
    client.post(password_page, {"password": builders.PASSWORD})
    with zipfile.ZipFile(io.BytesIO(client.get(address).getvalue())) as backup:
        assert "manifest.json" in backup.namelist()
    with time_machine.travel(timezone.now() + timedelta(hours=25)):
        assert "Pobierz kopię" not in client.get(reverse("upkeep")).text


def test_the_check_lists_what_verify_finds(ask):
    builders.billed_household()
    assert "Zakończono bez błędów" in ask("verify")
    Counter.objects.update(last=5)
    assert "notice bad" in ask("verify")
    assert "FV/2025" in Chore.objects.last().faults[0]


def test_a_second_one_is_refused_while_the_first_is_under_way(ask, client):
    client.post(reverse("upkeep"), {"kind": "verify"})
    page = client.post(reverse("upkeep"), {"kind": "verify"}, follow=True).text
    assert "To zadanie już trwa" in page
    assert Chore.objects.count() == 1
