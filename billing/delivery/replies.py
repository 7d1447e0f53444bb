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
    r"relay(ing| access| not| denied)|(to|not|n't) relay|authenticat|\bauth\b|\bsender\b"
    r"|\bsend ?as|client host|\b(helo|ehlo)\b|submission|outbound|outgoing|nadawc|not owned"
    r"|(sending|daily|hourly) (\w+ )?(limit|quota|rate)|for sending|too many recipients"
    r"|\byour (account|ip|host|server|domain)\b|\bfrom:? (address|header|domain)|mail from:",
    re.IGNORECASE,
)
# The subject and detail of an enhanced status code (RFC 3463 §2).
_STATUS = re.compile(r"[245]\.(\d{1,3})\.(\d{1,3})\b")
_UNDEFINED, _ADDRESS, _MAILBOX = 0, 1, 2
# The sender's address, and the sender's system.
_SENDERS_ADDRESS = {(1, 7), (1, 8)}
# The recipient's address or mailbox (RFC 3463 §3.2 and §3.3, RFC 7505).
_RECIPIENTS = {(1, 1), (1, 2), (1, 3), (1, 4), (1, 6), (1, 10), (2, 1), (2, 2), (2, 3), (2, 4)}
# Too big for the system, and an address that needs SMTPUTF8 (RFC 6531): others would still go.
_THIS_MESSAGE = {(3, 4), (6, 7)}
_ADDRESSES_AND_LINKS = re.compile(r"<[^>]*>|\S+@\S+|https?://\S+")
_GREYLISTED = re.compile(r"gr[ae]y ?-?list", re.IGNORECASE)
_NO_MAILBOX = re.compile(
    r"no such (user|mailbox|recipient)|(user|recipient|mailbox) (unknown|not found)"
    r"|unknown (user|recipient)",
    re.IGNORECASE,
)
_NO_ROOM = re.compile(
    r"(mail|in)box.{0,20}(full|quota|size)|over ?quota|storage allocation|too (big|large)"
    r"|message size|skrzynk.{0,30}pe[łl]n",
    re.IGNORECASE,
)
_TOO_BIG = re.compile(r"\b552\b|\b5\.(3\.4|2\.3)\b|too (big|large)|message size", re.IGNORECASE)
_BAD_ADDRESS = re.compile(
    r"(no such|unknown|invalid|bad|illegal|malformed|unroute?able) (\w+ )?"
    r"(user\b|mailbox|recipient|address|domain)|no mailbox|mailbox name not allowed|user not local"
    r"|(mailbox|recipient|address).{0,30}(unavailable|not available|unknown|invalid|not found)"
    r"|mailbox.{0,20}(disabled|inactive)|(not|n't) exist|domain not found"
    r"|nie istnieje|(nie ma|brak) taki|nieznany (u[żz]ytkownik|adres|odbiorca)",
    re.IGNORECASE,
)
_OUR_SIDE = re.compile(
    r"quota|limit|exceed|too many|too fast|throttl|polic|spam|virus|block|blok|blacklist|listed"
    r"|banned|reputation|denied|suspended|prohibit|not (permitted|authori)|rcpthosts"
    r"|\b(spf|dkim|dmarc|rbl|ptr)\b|insufficient|local (problem|error)",
    re.IGNORECASE,
)
# "Mailbox unavailable", for now. Without a word on the cause, it is how greylisting looks.
_MAILBOX_BUSY = 450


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


def too_big(text: str) -> bool:
    """Whether a refusal may be of the message's size, so that a smaller one could go."""
    return bool(_TOO_BIG.search(text))


def _about_recipient(code: int, words: str, at_recipient: bool) -> bool:
    if _NO_MAILBOX.search(words):
        return True
    found = _STATUS.match(words.lstrip(" #"))
    subject, detail = map(int, found.groups()) if found else (_UNDEFINED, 0)
    if (subject, detail) in _RECIPIENTS | _THIS_MESSAGE:
        return True
    if subject not in (_UNDEFINED, _ADDRESS, _MAILBOX) or (subject, detail) in _SENDERS_ADDRESS:
        return False
    # What is left is a code for "other", which servers use for anything, or no code at all.
    if _NO_ROOM.search(words):
        return True
    if _OUR_SIDE.search(words):
        return False
    if subject != _UNDEFINED:
        return True
    return at_recipient and (code == _MAILBOX_BUSY or bool(_BAD_ADDRESS.search(words)))
