import re

import pytest
from django.contrib.auth.models import User
from django.core import mail
from django.core.cache.backends.filebased import FileBasedCache
from django.test import Client
from django.urls import reverse

from portal.accounts import activation
from portal.accounts.models import Access
from tests import builders
from tests.accounts.helpers import ADD, CODE, mailed_path, sign_up

pytestmark = pytest.mark.django_db


@pytest.fixture
def customer():
    return builders.customer()


@pytest.fixture
def code(customer):
    return activation.issue_code(customer).printed


def test_bills_print_one_code_until_somebody_has_access():
    invoice = builders.billed_household().invoices.get()
    note = activation.note_for_invoice(invoice)
    assert re.search(f"1001.*{CODE}", note)
    assert activation.note_for_invoice(invoice) == note
    builders.login(invoice.customer)
    assert activation.note_for_invoice(invoice) is None


def test_access_comes_only_once_the_address_is_confirmed(client, code):
    sign_up(client, "001001", code.lower().replace("-", " "))
    assert not Access.objects.exists()
    assert client.post(mailed_path(), follow=True).request["PATH_INFO"] == "/klient/1001/"
    assert Access.objects.get().level == "holder"


def test_a_mistyped_address_does_not_spend_the_code_and_only_one_login_gets_it(client, code):
    sign_up(Client(), "1001", code, "typo@example.com")
    strangers_link = mailed_path()
    sign_up(client, "1001", code)
    client.post(mailed_path())
    Client().post(strangers_link)
    assert Access.objects.get().user.email == "ola@example.com"
    assert sign_up(Client(), "1001", code, "late@example.com").context["form"].errors


def test_a_refusal_does_not_tell_whether_the_customer_exists(client, code):
    without_code = builders.customer().number
    tries = [("1001", "AAAA-AAAA-AAAA"), ("9999", code), (without_code, code), ("abc", "ż")]
    errors = [sign_up(client, *one).context["form"].errors for one in tries]
    assert errors[0]
    assert all(one == errors[0] for one in errors)
    assert not User.objects.exists()


def test_sign_up_does_not_tell_whether_an_address_has_an_account(code):
    known = builders.login()
    answers = [sign_up(Client(), "1001", code, e).url for e in (known.email, "new@example.com")]
    assert answers[0] == answers[1]
    assert [message.to for message in mail.outbox] == [[known.email], ["new@example.com"]]


def test_ten_wrong_codes_lock_even_the_right_one_for_an_hour(client, code, time_machine):
    time_machine.move_to("2026-01-05 10:00")
    client.force_login(builders.login())
    for _ in range(10):
        client.post(ADD, {"number": "1001", "code": "WRONG"})
    assert "Zbyt wiele" in client.post(ADD, {"number": "01001", "code": code}).text
    time_machine.move_to("2026-01-05 11:01")
    assert client.post(ADD, {"number": "1001", "code": code}).url == "/klient/1001/"


def test_without_redis_the_limits_are_counted_in_files_that_processes_share(client, settings):
    sign_up(client, "1001", "WRONG")
    another_process = FileBasedCache(settings.CACHES["default"]["LOCATION"], {})
    assert another_process._list_cache_files()


def test_a_manager_adds_more_customers_than_the_limit_on_wrong_codes(client):
    user = builders.login()
    client.force_login(user)
    for _ in range(22):
        one = builders.customer()
        client.post(ADD, {"number": one.number, "code": activation.issue_code(one).code})
    assert user.accesses.count() == 22


def test_a_clerks_new_code_replaces_the_old_one(client, customer, code):
    client.force_login(builders.staff("clerk"))
    new = re.search(CODE, client.post(reverse("accounts-new-code", args=[customer.pk])).text)[0]
    assert sign_up(Client(), "1001", code).status_code == 200
    assert sign_up(Client(), "1001", new).status_code == 302


def test_a_mail_server_that_is_down_gives_a_message(client, code, monkeypatch):
    def refuse(*_args, **_options):
        raise ConnectionRefusedError

    monkeypatch.setattr("django.core.mail.EmailMessage.send", refuse)
    assert "Nie udało się wysłać" in client.get(sign_up(client, "1001", code).url).text
