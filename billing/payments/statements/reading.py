"""Reading a statement file, in the format that its content shows."""

import codecs
import re

from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.payments.statements.camt import read_camt
from billing.payments.statements.decoding import decode, is_utf16
from billing.payments.statements.mt940 import read_mt940
from billing.payments.statements.records import Statement

MOST_MEGABYTES = 64
MOST_LINES = 2_000_000
_MT940 = re.compile(r"(?:^|\{4:|[\r\x01]) {0,3}:(?:20|25|60F):", re.MULTILINE)


def read_statements(data: bytes) -> list[Statement] | None:
    """The statements in an MT940 or camt.053 file, or None if it is neither."""
    if len(data) > MOST_MEGABYTES * 2**20:
        raise Refusal(
            _("A file of payments can have at most %s MB. Download a shorter period.")
            % MOST_MEGABYTES
        )
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_LINES:
        raise Refusal(_("The statement has too many entries. Download a shorter period."))
    head = decode(data[:4096])
    if head.lstrip().startswith("<"):
        return read_camt(data if is_utf16(data) else data.removeprefix(codecs.BOM_UTF8).lstrip())
    if _MT940.search(head) and not data.startswith(b"PK\x03\x04"):
        return read_mt940(data)
    return None
