"""Entering, removing and testing the mail server."""

import re
from datetime import datetime
from ipaddress import ip_address

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import secrets
from billing.common.refusal import Refusal
from billing.common.validation import check_fields
from billing.delivery import emails, mail_server, outbox, queries, tasks
from billing.delivery.handover import Outcome, send_now
from billing.delivery.headers import read_mailbox
from billing.delivery.models import MailServer, MailTest, Problem, Security

TLS_PORT = 465
_HOST_NAME = re.compile(r"([a-z0-9_-]{1,63}\.)*[a-z0-9_-]{1,63}\.?")


@transaction.atomic
def save_server(
    *, host: str, port: int, security: str, username: str, password: str, sender: str
) -> MailServer:
    """Enter or change the server. An empty `password` keeps the stored one, for the same login."""
    server = MailServer(
        pk=1,
        host=host.strip().lower(),
        port=port,
        security=security,
        username=username.strip(),
        sender=sender.strip(),
    )
    check_fields(server)
    _check(server)
    server.password = _password_to_store(server, password)
    server.save()
    outbox.forget_server_failures()
    return server


def _check(server: MailServer) -> None:
    if not _is_host(server.host):
        raise Refusal(_("Give only the server's name, such as smtp.example.com."), "host")
    if server.port == TLS_PORT and server.security != Security.TLS:
        raise Refusal(_("Port 465 needs SSL/TLS. STARTTLS usually goes with port 587."), "security")
    if not read_mailbox(server.sender):
        raise Refusal(_("Give one address, such as ebok@example.com."), "sender")
    _refuse_accents(server.username, "username")


def _is_host(text: str) -> bool:
    try:
        ip_address(text)
    except ValueError:
        return bool(_HOST_NAME.fullmatch(text))
    return True


def _refuse_accents(text: str, field: str) -> None:
    if not (text.isascii() and text.isprintable()):
        raise Refusal(
            _("Struga can't log in with Polish or other accented letters. Use one without them."),
            field,
        )


def _password_to_store(server: MailServer, password: str) -> str:
    if not server.username:
        if password:
            raise Refusal(_("A password needs a user name."), "username")
        return ""
    if password:
        _refuse_accents(password, "password")
        return secrets.encrypt(password.encode())
    # A stored password must not follow a change to another server, or to an unencrypted line.
    same = MailServer.objects.filter(
        host=server.host, port=server.port, security=server.security, username=server.username
    ).first()
    if same is None or secrets.decrypt(same.password) is None:
        raise Refusal(_("Enter the password for this server and user."), "password")
    return same.password


def remove_server() -> None:
    MailServer.objects.all().delete()


def send_test(address: str, now: datetime) -> Outcome:
    """Send a test e-mail at once, and remember whether the present server works."""
    if reason := mail_server.problem():
        raise Refusal(reason)
    tested = mail_server.fingerprint()
    outcome = send_now(emails.compose_test(address))
    if not mail_server.in_use():
        return outcome
    if outcome.problem is None:
        MailTest.objects.update_or_create(pk=1, defaults={"server": tested, "passed_at": now})
        outbox.forget_server_failures()
        # New staff must get their invitations even though the schedule is still off.
        for message in queries.to_send().filter(customer=None, notice__customer=None):
            tasks.send_after_commit(message)
    elif outcome.problem == Problem.SERVER:
        MailTest.objects.filter(server=tested).delete()
    return outcome


def tested_at() -> datetime | None:
    """When a test last went through the present server, unless one has failed since."""
    if not mail_server.in_use():
        return None
    test = MailTest.objects.filter(server=mail_server.fingerprint()).first()
    return test.passed_at if test else None
