"""Whose trouble a mail server's refusal is: the recipient's, or ours.

Only a reply that points at the address or the mailbox counts against the customer. In doubt the
message waits, since a wrong guess the other way would send a whole run to paper.
"""

import re

from billing.delivery.models import Problem

# Closing down, or log in first (RFC 5321 §4.2.3, RFC 4954 §6).
SERVER_CODES = (421, 530)
# Many servers put off refusing the sender until RCPT, and then use a recipient's code.
SERVER_WORDS = re.compile(
    r"relay(ing| access| not| denied)|(to|not|n't) relay|authenticat|\bsender\b|\bsend ?as"
    r"|client host|\b(helo|ehlo)\b|submission|outbound|outgoing|nadawc"
    r"|(sending|daily|hourly) (\w+ )?(limit|quota|rate)",
    re.IGNORECASE,
)
# The subject and detail of an enhanced status code (RFC 3463 §2).
_STATUS = re.compile(r"[245]\.(\d{1,3})\.(\d{1,3})\b")
_UNDEFINED, _ADDRESS, _MAILBOX = 0, 1, 2
# The sender's address, and the sender's system.
_SENDERS_ADDRESS = {(1, 7), (1, 8)}
# Too big for the system, and an address that needs SMTPUTF8 (RFC 6531): others would still go.
_THIS_MESSAGE = {(3, 4), (6, 7)}
_ADDRESSES_AND_LINKS = re.compile(r"<[^>]*>|\S+@\S+|https?://\S+")
_GREYLISTED = re.compile(r"gr[ae]y ?-?list", re.IGNORECASE)
_NO_MAILBOX = re.compile(
    r"no such (user|mailbox|recipient)|(user|recipient) (unknown|not found)"
    r"|unknown (user|recipient)",
    re.IGNORECASE,
)
_MAILBOX_FULL = re.compile(r"mailbox.{0,20}(full|quota)|over quota", re.IGNORECASE)
_POLICY = re.compile(
    r"quota|limit|too many|too fast|throttl|polic|spam|block|blacklist|listed|reputation|denied"
    r"|not (allowed|permitted|authori)|rcpthosts|\b(spf|dkim|dmarc|rbl|ptr)\b|system storage",
    re.IGNORECASE,
)
# Plain codes about a mailbox or its name. After the body, only a lack of room is one.
_AT_RECIPIENT = (450, 452, 501, 550, 551, 552, 553, 556)
_AT_BODY = (450, 452, 552)


def judge(code: int, text: str, *, at_recipient: bool) -> Problem:
    """What follows from a refusal of RCPT or, if not `at_recipient`, of the message's body."""
    words = _ADDRESSES_AND_LINKS.sub(" ", text)
    if code in SERVER_CODES or not 400 <= code < 600:
        return Problem.SERVER
    if code < 500 and _GREYLISTED.search(words):
        return Problem.DEFERRED
    if SERVER_WORDS.search(words) or not _about_recipient(code, words, at_recipient):
        return Problem.SERVER
    return Problem.REFUSED if code >= 500 else Problem.DEFERRED


def _about_recipient(code: int, words: str, at_recipient: bool) -> bool:
    if _NO_MAILBOX.search(words):
        return True
    found = _STATUS.match(words.lstrip(" #"))
    subject, detail = map(int, found.groups()) if found else (_UNDEFINED, 0)
    if subject != _UNDEFINED:
        theirs = subject in (_ADDRESS, _MAILBOX) or (subject, detail) in _THIS_MESSAGE
        return theirs and (subject, detail) not in _SENDERS_ADDRESS
    if _MAILBOX_FULL.search(words):
        return True
    return not _POLICY.search(words) and code in (_AT_RECIPIENT if at_recipient else _AT_BODY)
