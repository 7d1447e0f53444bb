"""Reading a sender's address, and writing headers within the limits of RFC 2047 and 5322."""

import base64
import re
from email.utils import quote, unquote
from itertools import groupby
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.core.mail import EmailMultiAlternatives
from django.core.validators import validate_email
from django.utils.encoding import punycode

# RFC 2047 §2 allows 75 characters to an encoded word, and 76 to a line that holds one.
LONGEST_LINE = 76
# In base64 these make a word of 64 characters, which fits on a line after "Subject: ".
BYTES_A_WORD = 39
_PLAIN_WORD = re.compile(r"(?!.*=\?)[!-~]{1,64}")
_ATOM = re.compile(r"[A-Za-z0-9!#$%&'*+/^_`{|}~-]{1,64}")
_NAMED = re.compile(r'(?P<name>".*"|[^<>@]*?)\s*<\s*(?P<address>[^<>]*?)\s*>')


class Mailbox(NamedTuple):
    name: str
    address: str

    @property
    def domain(self) -> str:
        return self.address.rpartition("@")[2]


def read_mailbox(text: str) -> Mailbox | None:
    """Read `address` or `Name <address>`, or return None. A comma in the name needs no quotes."""
    named = _NAMED.fullmatch(text.strip())
    name, address = (named["name"], named["address"]) if named else ("", text.strip())
    local, _at, domain = address.rpartition("@")
    try:
        validate_email(address)
        address = f"{local}@{punycode(domain)}"
    except (ValidationError, UnicodeError):
        return None
    return Mailbox(one_line(unquote(name)), address) if address.isascii() else None


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


class Email(EmailMultiAlternatives):
    """An e-mail whose sender's name and subject may be long. Django doesn't fold a name."""

    def __init__(self, subject: str, body: str, sender: Mailbox, to: list[str], **more: Any):
        super().__init__(one_line(subject), body, sender.address, to, **more)
        self.sender_name = one_line(sender.name)

    def message(self, *args: Any, **options: Any) -> Any:
        message = super().message(*args, **options)
        if self.sender_name:
            words = [*_name_words(self.sender_name), f"<{self.from_email}>"]
            message.replace_header("From", _folded("From", words))
        message.replace_header("Subject", _folded("Subject", _words(self.subject, _PLAIN_WORD)))
        return message


def _name_words(name: str) -> list[str]:
    if all(map(_PLAIN_WORD.fullmatch, name.split())):
        return f'"{quote(name)}"'.split()
    return _words(name, _ATOM)


def _words(text: object, plain: re.Pattern[str]) -> list[str]:
    """The text's words, with each run of those that are not `plain` encoded."""
    words: list[str] = []
    for is_plain, run in groupby(str(text).split(), lambda word: bool(plain.fullmatch(word))):
        phrase = " ".join(run)
        words += phrase.split() if is_plain else map(_encoded, _pieces(phrase))
    return words


def _pieces(text: str) -> list[str]:
    """Cut text to fit encoded words: after a space if possible, and never inside a letter."""
    pieces = []
    while text:
        piece = text.encode()[:BYTES_A_WORD].decode(errors="ignore")
        if piece != text and " " in piece:
            piece = piece[: piece.rindex(" ") + 1]
        pieces.append(piece)
        text = text[len(piece) :]
    return pieces


def _encoded(piece: str) -> str:
    return f"=?utf-8?b?{base64.b64encode(piece.encode()).decode()}?="


def _folded(header: str, words: list[str]) -> str:
    lines = [f"{header}:"]
    for word in words:
        if len(lines[-1]) + 1 + len(word) > LONGEST_LINE:
            lines.append("")
        lines[-1] += f" {word}"
    return "\n".join(lines).removeprefix(f"{header}:").lstrip()
