"""Customers are told of new logins, addresses and bank accounts, at the old address too."""

from datetime import timedelta
from decimal import Decimal
from uuid import uuid4

import pytest
from allauth.account.models import EmailAddress, EmailConfirmationHMAC
from django.core import mail
from django.urls import reverse
from django.utils import timezone

from billing.contracts.models import Customer
from billing.delivery.models import Message
from billing.payments import booking
from billing.workflows.past_imports import find_import, undo_import
from portal.accounts import activation, guests
from tests import builders
from tests.accounts.helpers import ADD, browser, guest_of, mailed_path, sign_up
from tests.imports import files
from tests.office.helpers import submit, url

OLD, NEW, LOGIN = "odbiorca1001@example.com", "nowy@example.com", "anna@example.com"
MOVED = {"mailing_street": "ul. Cudza 9", "mailing_postcode": "00-001", "mailing_city": "Warszawa"}
REFUND = {"amount": "40", "account": "27114020040000300201355387"}


@pytest.fixture
def home(db, time_machine):
    """A customer on paper who has tried to mute everything."""
    time_machine.move_to("2025-05-15 12:00+02:00")
    owner = builders.customer(muted_topics=["security", "refund", "case"])
    return builders.billed_household(owner=owner)


@pytest.fixture
def holder(home):
    return builders.login(home.customer, email=LOGIN)


@pytest.fixture
def mails(django_capture_on_commit_callbacks):
    """Do something, and give the text of the e-mails that followed, by recipient."""

    def after(deed, *args, **options):
        mail.outbox.clear()
        with django_capture_on_commit_callbacks(execute=True):
            deed(*args, **options)
        sent = {to: message.body for message in mail.outbox for to in message.recipients()}
        assert len(sent) == sum(len(message.recipients()) for message in mail.outbox)
        return sent

    return after


def letters():
    posted = Message.objects.filter(channel="paper", notice__isnull=False)
    return [(letter.addressee[1].street, letter.notice.body) for letter in posted]


def test_a_first_holder_is_announced_by_mail_and_post_and_is_in_the_change_log(home, client, mails):
    sign_up(client, "1001", activation.issue_code(home.customer).code)
    sent = mails(client.post, mailed_path())
    assert list(sent) == [OLD]
    assert "ola@example.com" in sent[OLD]
    assert [street for street, _text in letters()] == ["ul. Źródlana 1"]
    log = browser(builders.staff("auditor")).get(url("changes"), {"umowa": home.number})
    assert "ola@example.com → Odbiorca Przykładowy 1001" in log.text
    assert home.customer.accesses.get().history.get().history_user.email == "ola@example.com"


def test_holders_are_told_of_another_holder_and_of_a_guest(home, holder, mails):
    second, code = builders.login(), activation.issue_code(home.customer).code
    sent = mails(browser(second).post, ADD, {"number": "1001", "code": code})
    assert set(sent) == {OLD, LOGIN}
    assert second.email in sent[LOGIN]
    guest = builders.login()
    token = guests.invite(home.customer, guest.email, holder, timezone.now())
    sent = mails(browser(guest).post, reverse("accounts-invitation", args=[token]))
    assert set(sent) == {OLD, LOGIN, second.email}
    assert letters() == []


def test_a_removed_holder_is_told_by_whom(home, holder, mails):
    other = builders.login(home.customer)
    remove = reverse("accounts-withdraw-guest", args=["1001", holder.accesses.get().pk])
    assert f"odebrało konto {other.email}" in mails(browser(other).post, remove)[LOGIN]


@pytest.mark.parametrize("route", ["portal", "office", "import"])
def test_a_new_e_mail_address_is_announced_at_the_old_one_too(home, holder, mails, route):
    guest_of(home.customer)
    row = {"contract": home.number, "name": home.customer.name, "email": NEW}
    clerk = browser(builders.staff("clerk"))
    sent = mails(
        {
            "portal": lambda: browser(holder).post("/klient/1001/dane/", {"email": NEW}),
            "office": lambda: submit(clerk, url("edit-customer", home.customer), email=NEW),
            "import": lambda: files.load("contracts", row),
        }[route]
    )
    assert set(sent) == {OLD, NEW, LOGIN}
    assert NEW in sent[LOGIN]
    assert "zmienił się adres e-mail" in sent[OLD]
    assert NEW not in sent[OLD]


def test_a_new_mailing_address_is_announced_by_a_letter_to_the_old_one(home, holder, mails):
    sent = mails(browser(holder).post, "/klient/1001/dane/", {"email": OLD} | MOVED)
    assert "ul. Cudza 9" in sent[OLD]
    [(street, text)] = letters()
    assert street == "ul. Źródlana 1"
    assert "Cudza" not in text


def test_other_details_are_changed_quietly(home, holder, mails):
    given = {"email": OLD.title(), "phone": "600100200"}
    assert mails(browser(holder).post, "/klient/1001/dane/", given) == {}
    assert Customer.objects.get().phone == "600100200"


def test_moving_in_and_dry_runs_tell_nobody(home, mails):
    newcomer = {"customer": "7007", "email": "a@example.com"}
    billed = {"contract": home.number, "name": home.customer.name, "email": NEW}
    assert mails(files.load, "contracts", newcomer) == {}
    assert mails(files.load, "contracts", newcomer | {"email": "b@example.com"}) == {}
    assert mails(undo_import, find_import(None), timezone.localdate()) == {}
    assert mails(files.load, "contracts", billed, dry_run=True) == {}
    assert not Message.objects.filter(notice__isnull=False).exists()


def test_a_changed_login_address_is_told_to_the_old_one_and_to_the_customer(home, holder, mails):
    pending = EmailAddress.objects.create(user=holder, email=NEW)
    link = reverse("account_confirm_email", args=[EmailConfirmationHMAC(pending).key])
    sent = mails(browser(holder).post, link)
    assert set(sent) == {LOGIN, OLD}
    assert f"{LOGIN} to teraz {NEW}" in sent[OLD]


@pytest.mark.parametrize(("days", "told"), [(29, {OLD, NEW, LOGIN}), (31, {NEW, LOGIN})])
def test_a_refund_is_announced_at_recent_addresses(home, holder, mails, time_machine, days, told):
    today = timezone.localdate()
    booking.record_cash(booking.Share(home.customer, Decimal(400)), today, today, uuid4())
    browser(holder).post("/klient/1001/dane/", {"email": NEW})
    time_machine.shift(timedelta(days=days))
    sent = mails(browser(holder).post, reverse("money-refund", args=["1001"]), REFUND)
    assert set(sent) == told
    assert all("o końcówce 5387" in text for text in sent.values())


def test_a_new_logins_refund_is_posted_and_staff_see_who_asked(home):
    today = timezone.localdate()
    owner = builders.customer(email="")
    booking.record_cash(booking.Share(owner, Decimal(400)), today, today, uuid4())
    holder = builders.login(owner)
    holder.username = uuid4().hex
    holder.save()
    browser(holder).post(reverse("money-refund", args=[owner.number]), REFUND)
    assert "o końcówce 5387" in letters()[0][1]
    request = reverse("money-refund-request", args=[owner.refund_requests.get().pk])
    page = browser(builders.staff("billing")).get(request).text
    assert holder.email in page
    assert holder.username not in page
    assert "dostęp dopiero od 15.05.2025" in page
    statement = reverse("money-statement", args=[owner.number])
    assert "5387" in browser(holder).get(statement).text
    assert "o końcówce" not in browser(guest_of(owner)).get(statement).text


def test_removing_a_holder_points_to_what_they_left_behind(home):
    today = timezone.localdate()
    owner = builders.customer(email=NEW)
    booking.record_cash(booking.Share(owner, Decimal(400)), today, today, uuid4())
    holder, intruder = builders.login(owner), builders.login(owner, email=NEW)
    browser(intruder).post(reverse("money-refund", args=[owner.number]), REFUND)
    removal = reverse("accounts-withdraw-guest", args=[owner.number, intruder.accesses.get().pk])
    assert f"nadal trafiają na adres {NEW}" in browser(holder).post(removal, follow=True).text
    request = reverse("money-refund-request", args=[owner.refund_requests.get().pk])
    assert "nie ma już dostępu" in browser(builders.staff("billing")).get(request).text
