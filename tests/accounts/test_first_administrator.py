import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command

pytestmark = pytest.mark.django_db

PASSWORD = "rzeka-płynie-2026"


@pytest.fixture(autouse=True)
def _password(monkeypatch):
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", PASSWORD)


def test_the_first_administrator_logs_in_with_no_mail_server(client, mailoutbox):
    call_command("createsuperuser", "--noinput", "--email", "Jan.Pokazowy@Example.com", verbosity=0)
    login = {"login": "Jan.Pokazowy@Example.com", "password": PASSWORD}
    client.post(client.get("/admin/", follow=True).request["PATH_INFO"], login)
    assert client.get("/admin/").status_code == 200
    assert mailoutbox == []


def test_an_administrator_who_could_not_log_in_is_not_created():
    with pytest.raises(CommandError, match="--email"):
        call_command("createsuperuser", "--noinput", "--username", "jan")
    assert not User.objects.exists()
