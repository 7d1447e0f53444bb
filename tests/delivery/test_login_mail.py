"""Mail about logins goes at once, past the outbox, but through the same server."""

import re
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from billing.delivery.models import MailServer
from portal.accounts import activation
from tests import builders
from tests.accounts.helpers import PASSWORD, sign_up

pytestmark = pytest.mark.django_db

NOT_SENT = "Nie udało się wysłać"


def ask_for_reset(client, address):
    return client.post(reverse("account_reset_password"), {"email": address}, follow=True)


def test_it_goes_through_the_server_entered_in_the_office(smtp, settings, client):
    utility, user = builders.utility(), builders.login()
    settings.EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"
    host, port = settings.EMAIL_HOST, settings.EMAIL_PORT
    MailServer.objects.create(pk=1, host=host, port=port, security="none", sender="e@example.com")
    assert NOT_SENT not in ask_for_reset(client, user.email).text
    [sender] = smtp.received[0]["From"].addresses
    assert (sender.display_name, sender.addr_spec) == (utility.name, "e@example.com")


@pytest.mark.parametrize("trouble", ["no server", "server down", "bad sender"])
def test_a_failure_is_a_clear_page_that_gives_no_login_away(request, settings, client, trouble):
    if trouble == "server down":
        request.getfixturevalue("listener")
    settings.PRODUCTION = trouble == "no server"
    settings.DEFAULT_FROM_EMAIL = "" if trouble == "bad sender" else "ebok@example.com"
    for address in (builders.login().email, "nieznany@example.com"):
        page = ask_for_reset(client, address)
        assert page.redirect_chain == [(reverse("account_reset_password"), 302)]
        assert NOT_SENT in page.text
        assert "EMAIL" not in page.text


def test_who_signed_up_during_an_outage_gets_the_confirmation_by_logging_in(
    start_smtp, client, time_machine
):
    customer = builders.customer()
    code = activation.issue_code(customer).printed
    answer = sign_up(client, customer.number, code, "nowy@example.com")
    assert answer.url == reverse("account_login")
    assert "zaloguj się za pięć minut" in client.get(answer.url).text
    smtp = start_smtp()
    time_machine.move_to(timezone.now() + timedelta(minutes=5))
    client.post(answer.url, {"login": "nowy@example.com", "password": PASSWORD})
    [letter] = smtp.received
    link = re.search(r"/konto/e-mail/potwierdz/\S+", letter.get_body(["plain"]).get_content())
    client.post(link[0])
    assert customer.accesses.get().user.email == "nowy@example.com"


def test_a_refused_address_is_named_as_the_cause(smtp, client):
    smtp.any_recipient = "550 5.1.1 No such user"
    assert "Sprawdź, czy nie ma w nim literówki" in ask_for_reset(client, "x@example.com").text


def test_an_invitation_that_was_not_sent_is_not_kept(listener, client):
    customer = builders.customer()
    client.force_login(builders.login(customer))
    sharing = reverse("accounts-sharing", args=[customer.number])
    page = client.post(sharing, {"email": "gosc@example.com"})
    assert NOT_SENT in page.text
    assert not customer.invitations.exists()


def test_a_password_can_be_changed_with_no_mail(settings, client):
    settings.PRODUCTION, user = True, builders.login()
    user.set_password("stare-haslo-2025")
    user.save()
    client.force_login(user)
    typed = {"oldpassword": "stare-haslo-2025", "password1": PASSWORD, "password2": PASSWORD}
    assert client.post(reverse("account_change_password"), typed).status_code == 302
    assert User.objects.get().check_password(PASSWORD)
