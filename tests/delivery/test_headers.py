"""The sender and the subject, against RFC 5322 §3.4 and RFC 2047 §2."""

import email
import re
from email.header import decode_header, make_header
from email.utils import parseaddr

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given
from hypothesis import strategies as st

from billing.contracts.models import Utility
from billing.delivery.headers import Email, Mailbox, read_mailbox
from tests.delivery.helpers import deliver, emailed, states

LONG_NAME = (
    "Międzygminne Przedsiębiorstwo Wodociągów i Kanalizacji „Źródło” w Świętochłowicach, "
    "spółka z ograniczoną odpowiedzialnością"
)


def assert_within_limits(raw):
    for line in raw.decode().partition("\r\n\r\n")[0].splitlines():
        words = re.findall(r"=\?\S+\?=", line)
        assert not words or len(line) <= 76, line
        # Each word must decode by itself (RFC 2047 §5).
        assert all(decode_header(word)[0][0].decode() for word in words)


def read(header):
    return str(make_header(decode_header(re.sub(r"\r?\n", "", header))))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (" ebok@example.com ", ("", "ebok@example.com")),
        ("Wodociągi, sp. z o.o. <ebok@example.com>", ("Wodociągi, sp. z o.o.", "ebok@example.com")),
        ('"ZWiK \\"Zdrój\\"" <ebok@example.com>', ('ZWiK "Zdrój"', "ebok@example.com")),
        ("ebok@żółw.example", ("", "ebok@xn--w-uga1v8h.example")),
        ("", None),
        ("Wodociągi", None),
        ("Wodociągi <>", None),
        ("Wodociągi ebok@example.com", None),
        ("żaneta@example.com", None),
        ("a@example.com, B <b@example.com>", None),
        ("a@example.com\nBcc: b@example.com", None),
    ],
)
def test_reading_the_sender(text, expected):
    assert read_mailbox(text) == expected


WORDS = st.text('aZ9ąŻ„€😀",.<>@\\=?_():', min_size=1, max_size=90)


@given(st.lists(WORDS, min_size=1, max_size=8).map(" ".join))
def test_any_name_and_subject_come_back_as_they_were(text):
    made = Email(text, "", Mailbox(text, "ebok@example.com"), ["a@example.com"])
    raw = made.message().as_bytes(linesep="\r\n")
    assert_within_limits(raw)
    message = email.message_from_bytes(raw)
    name, address = parseaddr(re.sub(r"\r\n", "", message["From"]))
    assert (read(name), address, read(message["Subject"])) == (text, "ebok@example.com", text)


@pytest.mark.django_db
@pytest.mark.usefixtures("quick_pdfs")
class TestOverSmtp:
    def test_a_long_name_is_folded(self, smtp):
        emailed()
        Utility.objects.update(name=LONG_NAME)
        deliver()
        assert_within_limits(smtp.raw[0])
        sender = email.message_from_bytes(smtp.raw[0])["From"]
        assert read(sender) == f"{LONG_NAME} <e-bok@localhost>"

    def test_an_unquoted_comma_stalls_nothing(self, smtp, settings):
        settings.DEFAULT_FROM_EMAIL = "Wodociągi, sp. z o.o. <ebok@example.com>"
        emailed()
        deliver()
        [sender] = smtp.received[0]["From"].addresses
        assert (sender.display_name, sender.domain) == ("Wodociągi, sp. z o.o.", "example.com")

    @pytest.mark.parametrize("bad", ["", "Wodociągi"])
    def test_with_a_bad_sender_mail_waits_and_the_variable_is_named(
        self, smtp, settings, capsys, bad
    ):
        settings.DEFAULT_FROM_EMAIL = bad
        document = emailed()
        with pytest.raises(CommandError, match="STRUGA_FROM_EMAIL"):
            call_command("deliver")
        assert (states(document), smtp.asked) == ([("email", "ready")], [])
        call_command("check", "--tag", "mail")
        assert "STRUGA_FROM_EMAIL must be one address" in capsys.readouterr().err
