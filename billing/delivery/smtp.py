"""Django's SMTP backend, with the long wait that the reply to a message's body needs."""

import smtplib
from typing import Any

from django.conf import settings
from django.core.mail.backends import smtp

from billing.common.actor import current_request

# RFC 5321 §4.5.3.2.6. Giving up early on a server that has the message would send it twice.
BODY_SECONDS: float = 600
# A page must answer before the web server kills it.
PAGE_BODY_SECONDS: float = 60
PAGE_COMMAND_SECONDS: float = 10
_SEND_THE_BODY = 354


class Unconfirmed(smtplib.SMTPException):
    """The whole message was sent and no reply came, so it may or may not be delivered."""


class _Client(smtplib.SMTP):
    last_reply: tuple[int, bytes] = (0, b"")

    def getreply(self) -> tuple[int, bytes]:
        if self.last_reply[0] != _SEND_THE_BODY or not self.sock:
            self.last_reply = super().getreply()
            return self.last_reply
        usual = self.sock.gettimeout()
        self.sock.settimeout(PAGE_BODY_SECONDS if current_request() else BODY_SECONDS)
        try:
            self.last_reply = super().getreply()
        except smtplib.SMTPServerDisconnected as error:
            raise Unconfirmed(str(error)) from error
        self.sock.settimeout(usual)
        return self.last_reply


class _ClientOverTls(_Client, smtplib.SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    """Its `timeout` is for connecting and logging in."""

    @property
    def connection_class(self) -> Any:
        return _ClientOverTls if self.use_ssl else _Client

    def open(self) -> bool | None:
        opened = super().open()
        if opened and self.connection and self.connection.sock:
            seconds = PAGE_COMMAND_SECONDS if current_request() else settings.EMAIL_TIMEOUT
            self.connection.sock.settimeout(seconds)
        return opened

    @property
    def last_reply(self) -> tuple[int, bytes] | None:
        return self.connection.last_reply if isinstance(self.connection, _Client) else None
