import pytest
from django.db import transaction

from billing.delivery.models import Message
from billing.delivery.notices import notify, notify_staff
from tests import builders

pytestmark = pytest.mark.django_db


def tell(customer, **changes):
    text = {"key": "k", "topic": "leak", "subject": "Możliwy wyciek", "body": "Sprawdź krany."}
    return notify(customer, **text | changes)


def test_a_notice_is_sent_after_commit_and_once_for_its_key(committed, mailoutbox):
    customer = builders.customer()
    with committed():
        tell(customer, link="/klient/1001/")
        tell(customer)
        assert mailoutbox == []
    [email] = mailoutbox
    assert (email.to, email.subject) == ([customer.email], "Możliwy wyciek")
    assert "Sprawdź krany." in email.body
    assert "/klient/1001/" in email.alternatives[0].content


def test_one_key_serves_many_customers(committed, mailoutbox):
    with committed():
        tell(builders.customer())
        tell(builders.customer())
    assert len(mailoutbox) == 2


def test_a_rolled_back_notice_is_never_sent(committed, mailoutbox):
    customer = builders.customer()
    with committed(), transaction.atomic():
        tell(customer)
        transaction.set_rollback(True)
    assert (mailoutbox, Message.objects.count()) == ([], 0)


def test_a_notice_leaves_the_rest_of_the_outbox_alone(committed, mailoutbox):
    home = builders.billed_household(delivery="electronic")
    with committed():
        tell(home.customer)
    assert [email.subject for email in mailoutbox] == ["Możliwy wyciek"]
    assert home.invoices.get().messages.get().state == "preparing"


def test_only_a_formal_notice_ignores_muting(committed, mailoutbox):
    builders.tariff()
    customer = builders.customer(muted_topics=["leak"])
    builders.contract(owner=customer, delivery="electronic")
    with committed():
        assert tell(customer) is None
        tell(customer, formal=True)
    assert len(mailoutbox) == 1


@pytest.mark.parametrize(
    ("deliveries", "email", "channel"),
    [
        (["electronic"], "a@example.com", "email"),
        (["electronic"], "", "paper"),
        (["paper"], "a@example.com", "paper"),
        (["electronic", "paper"], "a@example.com", "paper"),
        ([], "a@example.com", "paper"),
    ],
)
def test_a_formal_notice_goes_the_way_of_the_invoices(deliveries, email, channel):
    builders.tariff()
    customer = builders.customer(email=email)
    for delivery in deliveries:
        builders.contract(owner=customer, delivery=delivery)
    assert tell(customer, formal=True).channel == channel


def test_users_text_stays_text_in_headers_and_html(committed, mailoutbox):
    with committed():
        tell(builders.customer(), subject="A\nBcc: b@example.com", body="<b>Kran</b> & syn")
    [email] = mailoutbox
    assert email.message()["Bcc"] is None
    assert "<b>Kran</b> & syn" in email.body
    assert "&lt;b&gt;Kran&lt;/b&gt; &amp; syn" in email.alternatives[0].content


def test_each_member_of_staff_is_told_once(committed, mailoutbox):
    with committed():
        for emails in (["a@example.com", ""], ["a@example.com", "b@example.com"]):
            notify_staff(emails, key="k", subject="Termin", body="Jutro.")
    assert [email.to for email in mailoutbox] == [["a@example.com"], ["b@example.com"]]
