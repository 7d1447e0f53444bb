"""What real mail servers answer, and whose trouble it is (RFC 3463 §2, RFC 5321 §4.5)."""

from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone

from billing.contracts.models import Customer
from billing.delivery import operations, outbox, queries
from billing.delivery import smtp as client_side
from billing.delivery.replies import judge
from tests.delivery.helpers import deliver, emailed, later, states

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("quick_pdfs")]

WAITING = [("email", "ready")]
SENT = [("email", "sent")]
ON_PAPER = [("email", "undelivered"), ("paper", "ready")]
GREYLISTED = "450 4.2.0 Recipient address rejected: Greylisted"

AT_RECIPIENT = {
    "server": [
        "550 5.4.5 Daily user sending limit exceeded",
        "550 5.4.5 Try tomorrow",
        "554 5.7.1 Quota exceeded",
        "553 5.7.1 <ebok@example.com>: Sender address rejected: not owned by user",
        "554 5.7.1 Service unavailable; Client host [192.0.2.1] blocked",
        "550 5.7.1 Unable to relay",
        "550 5.7.26 Unauthenticated email is not accepted",
        "550 5.1.0 <ebok@example.com>: Sender address rejected: User unknown",
        "553 5.1.7 Malformed",
        "450 4.1.8 Domain not found",
        "504 5.5.2 <web>: Helo command rejected: need fully-qualified hostname",
        "451 4.7.1 Ratelimit exceeded",
        "451 Try again later",
        "452 4.3.1 Insufficient system storage",
        "452 4.5.3 Too many recipients",
        "550 Sender verify failed",
        "550 Hourly message limit reached",
        "553 sorry, that domain isn't in my list of allowed rcpthosts",
        "554 Transaction failed",
        "503 Bad sequence of commands",
        "550 Domain example.com has exceeded the max emails per hour (125/100 (125%)) allowed",
        "550 SMTP AUTH is required for message submission on port 587",
        "550 Your account does not exist",
        "550 Invalid From address",
        "550 Administrative prohibition",
        "550 Must issue STARTTLS first",
        "550 Wymagana autoryzacja SMTP",
        "550 Rejected",
        "553 5.1.0 Not owned by user",
        "450 4.1.0 Rate limit exceeded",
        "450 Temporary local problem - please try later",
    ],
    "refused": [
        "550 5.1.1 <a@example.com>: Recipient address rejected: User unknown in relay table",
        "550 5.1.1 <sender@authentication.example.com> does not exist",
        "550 5.1.2 Host not found",
        "501 5.1.3 Bad recipient address syntax",
        "551 5.1.6 Moved",
        "556 5.1.10 Null MX",
        "550 5.2.1 The account is disabled",
        "552 5.2.2 Quota exceeded",
        "550 5.7.1 No such user",
        "550 Requested action not taken: mailbox unavailable",
        "550 Mailbox quota exceeded",
        "550 #5.1.0 Address rejected",
        "550 Unrouteable address",
        "550 Invalid recipient",
        "553 Requested action not taken: mailbox name not allowed",
        "552 Requested mail action aborted: exceeded storage allocation",
        "550 Skrzynka odbiorcy jest przepelniona",
    ],
    "deferred": [
        GREYLISTED,
        "451 4.7.1 Greylisting in action, come back later",
        "452 4.2.2 Over quota",
        "450 4.1.2 Domain not found",
        "450 Mailbox busy",
    ],
}
AT_BODY = {
    "server": [
        "554 5.7.1 Message rejected as spam",
        "550 Rejected",
        "554 5.6.0 Bad header",
        "451 4.3.0 Queue file write error",
        "554 5.2.2 Mailbox full; STOREDRV.Submission.Exception",
        "554 5.2.0 Spam message rejected",
        "550 5.2.1 You have reached a limit for sending mail",
        "552 Attachment type not accepted",
        "452 Insufficient disk space",
    ],
    "refused": ["552 5.2.2 Mailbox full", "552 5.3.4 Message too big for system"],
}


def test_only_a_reply_about_the_address_or_the_mailbox_counts_against_the_customer():
    for table in (AT_RECIPIENT, AT_BODY):
        expected = {reply: problem for problem, replies in table.items() for reply in replies}
        judged = {
            reply: judge(int(reply[:3]), reply[4:], at_recipient=table is AT_RECIPIENT)
            for reply in expected
        }
        assert judged == expected


@pytest.mark.parametrize(
    ("stage", "reply"),
    [
        ("data_reply", "550 5.4.5 Daily user sending limit exceeded"),
        ("any_recipient", "554 5.7.1 Quota exceeded"),
        ("any_recipient", "451 4.7.1 Ratelimit exceeded"),
        ("sender_reply", "550 5.1.0 Not yours"),
    ],
)
def test_our_own_trouble_pauses_the_queue_and_sends_nobody_to_paper(
    smtp, time_machine, stage, reply
):
    documents = [emailed(), emailed()]
    setattr(smtp, stage, reply)
    deliver()
    deliver()
    assert [m.detail for m in queries.to_send().order_by("pk")] == [reply, ""]
    for _week in range(6):
        later(time_machine, days=7)
    assert [states(document) for document in documents] == [WAITING, WAITING]
    setattr(smtp, stage, None)
    later(time_machine, hours=6)
    assert [states(document) for document in documents] == [SENT, SENT]


def test_a_policy_against_one_address_does_not_block_the_rest(smtp):
    blocked, fine = emailed(), emailed()
    smtp.replies = {blocked.customer.email: "550 5.7.1 Access denied"}
    for _cron in range(2):
        with pytest.raises(CommandError, match="Access denied"):
            call_command("deliver")
    assert (states(blocked), states(fine)) == (WAITING, SENT)


def test_a_limit_met_at_a_further_address_is_not_hidden_by_a_bad_first_one(smtp):
    document = emailed(email="zly@example.com", other_emails="drugi@example.com")
    smtp.replies = {"zly@example.com": "550 5.1.1 No such user"}
    smtp.any_recipient = "451 4.7.1 Ratelimit exceeded"
    deliver()
    assert (len(smtp.asked), states(document)) == (2, WAITING)


def test_the_reply_to_the_body_is_waited_for_longer_than_any_other(smtp, settings):
    document = emailed()
    settings.EMAIL_TIMEOUT, smtp.thinks_for = 1, 1.3
    deliver()
    assert (len(smtp.received), states(document)) == (1, SENT)


def test_no_other_worker_takes_a_message_in_the_ten_minutes_that_its_server_has(
    listener, time_machine
):
    emailed()
    deliver()
    outbox.forget_server_failures()
    assert outbox.claim(queries.to_send())
    time_machine.move_to(timezone.now() + timedelta(minutes=11))
    assert outbox.claim(queries.to_send()) is None
    assert client_side.BODY_SECONDS >= 600


@pytest.mark.parametrize("fault", [{"thinks_for": 5}, {"hangs_up_after_body": True}])
def test_an_unconfirmed_message_is_repeated_once_after_an_hour_and_then_left_to_staff(
    smtp, monkeypatch, time_machine, committed, admin_client, fault
):
    document = emailed()
    monkeypatch.setattr(client_side, "BODY_SECONDS", 0.3)
    vars(smtp).update(fault)
    deliver()
    with pytest.raises(CommandError, match="nie potwierdził"):
        call_command("deliver")
    later(time_machine, minutes=30)
    assert len(smtp.received) == 1
    for _day in range(3):
        later(time_machine, days=1)
    assert (len(smtp.received), states(document)) == (2, WAITING)

    [message] = queries.stuck(timezone.now())
    assert "mogła dotrzeć" in admin_client.get(f"/admin/wysylka/{message.pk}/").text
    monkeypatch.setattr(client_side, "BODY_SECONDS", 60)
    smtp.thinks_for, smtp.hangs_up_after_body = 0, False
    with committed():
        operations.retry(message)
    assert states(document) == SENT


def test_greylisting_after_an_outage_gets_its_own_five_days(start_smtp, time_machine):
    document = emailed()
    for _day in range(7):
        later(time_machine, days=1)
    smtp = start_smtp()
    smtp.replies = {document.customer.email: GREYLISTED}
    for _day in range(5):
        later(time_machine, days=1)
        assert states(document) == WAITING
    later(time_machine, days=1)
    assert states(document) == ON_PAPER


@pytest.mark.parametrize("between", ["an outage", "a new address"])
def test_deferrals_are_counted_anew_after(smtp, time_machine, between):
    document = emailed()
    smtp.any_recipient = GREYLISTED
    for _day in range(4):
        later(time_machine, days=1)
    if between == "an outage":
        smtp.sender_reply = "421 4.3.2 Shutting down"
        later(time_machine, days=1)
        smtp.sender_reply = None
    else:
        Customer.objects.update(email="nowy@example.com")
    later(time_machine, days=3)
    assert states(document) == WAITING
    smtp.any_recipient = None
    later(time_machine, minutes=1)
    assert states(document) == SENT
