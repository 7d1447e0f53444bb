import socket
from functools import partial

import pytest
from aiosmtpd.controller import Controller

from tests.delivery.helpers import Mailbox, blank_pdf


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    """A block at whose end things happen as they would after a commit."""
    return partial(django_capture_on_commit_callbacks, execute=True)


@pytest.fixture
def quick_pdfs(monkeypatch):
    """Blank pages in place of typesetting, for tests that are not about what a PDF shows."""
    monkeypatch.setattr("billing.delivery.typesetting.typeset", lambda html: blank_pdf())


@pytest.fixture
def listener(settings):
    """A port of our own on loopback, to which Django sends mail. Nothing answers there yet."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = reserved.getsockname()
        yield reserved


@pytest.fixture
def start_smtp(listener):
    """Starts a real mail server on that port, and gives its mailbox."""
    running = []

    def start(**options):
        host, port = listener.getsockname()
        listener.close()
        running.append(Controller(Mailbox(), host, port, server_hostname="localhost", **options))
        running[0].start()
        return running[0].handler

    yield start
    for server in running:
        server.stop()


@pytest.fixture
def smtp(start_smtp):
    return start_smtp()
