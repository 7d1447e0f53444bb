"""Logging in to KSeF with what the last connection left, and keeping what this one leaves."""

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from billing.common import secrets
from billing.common.refusal import Refusal
from billing.contracts.parties import current_utility
from billing.ksef import config, contact
from billing.ksef.gateway import Gateway, Memory
from billing.ksef.models import Contact
from billing.ksef.pacing import Pace


@contextmanager
def logged_in(seconds: int | None = None) -> Iterator[Gateway]:
    """A connection. A login that KSeF has not decided in `seconds` is resumed the next time."""
    nip = current_utility().nip
    if not nip:
        raise Refusal(_("Enter the utility's details first."))
    fingerprint = config.fingerprint()
    memory = _recall(fingerprint)
    try:
        with closing(Gateway(config.environment(), nip, memory, seconds)) as gateway:
            yield gateway
    finally:
        _keep(memory, fingerprint)


@sensitive_variables()
def _recall(fingerprint: str) -> Memory:
    last = contact.current()
    memory = Memory(Pace(**last.pace), may_read=last.may_read)
    if pending := secrets.decrypt(last.pending_login):
        started_with, reference, token = json.loads(pending)
        if started_with == fingerprint:
            memory.login = reference, token
    return memory


@sensitive_variables()
def _keep(memory: Memory, fingerprint: str) -> None:
    kept: dict[str, Any] = {"pace": asdict(memory.pace), "may_read": memory.may_read}
    pending = json.dumps([fingerprint, *memory.login]).encode() if memory.login else b""
    kept["pending_login"] = secrets.encrypt(pending) if pending else ""
    if memory.warning:
        kept |= {"warning": memory.warning, "warned_at": timezone.now()}
    Contact.objects.update_or_create(pk=1, defaults=kept)
