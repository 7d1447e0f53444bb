"""The `:86:` field of MT940, in the ways that Polish banks fill it."""

import re
from dataclasses import dataclass

from billing.payments.statements.records import account_number, clean

_SUBFIELD_WIDTH = 27
_NAME_WIDTH = 35
_LINE_WIDTH = 65
_SEPARATOR = re.compile(r"^[ 0-9A-Z]{0,5}([~^<>?])[0-9]{2}", re.MULTILINE)
_ACCOUNT = re.compile(r"/?(?:[A-Z]{2})?[0-9]{26}")
# What PKO BP's filler becomes when someone saves the file in another encoding.
_FILLERS = ("˙", "ÿ", "\ufffd")
_KEYS = r"ID IPH|Z RACH\.|NA RACH\.|OD|DLA|TYT\.|TNR|DATA STEMPLA|WALUTA|KWOTA|KURS|REF\. KLIENTA"
_KEY = re.compile(rf";\s*({_KEYS})\s*:")


@dataclass(frozen=True)
class Details:
    title: str = ""
    payer: str = ""
    payer_account: str = ""
    reference: str = ""
    account_tail: str = ""
    rest: str = ""


def read_details(text: str) -> Details:
    unwrapped = text.replace("\n", "")
    if separator := _SEPARATOR.search(text):
        return _subfields(unwrapped, separator[1])
    if _KEY.search(unwrapped):
        return _keyed(unwrapped)
    return Details(title=_joined(text.split("\n"), _LINE_WIDTH))


def _joined(pieces: list[str], width: int) -> str:
    """Join wrapped text. A piece of full `width` may end in mid-word, so no space follows it."""
    return clean("".join(piece if len(piece) >= width else f"{piece} " for piece in pieces))


def _subfields(text: str, separator: str) -> Details:
    parts = re.split(rf"{re.escape(separator)}([0-9]{{2}})", text)
    fields = [
        (int(number), value)
        for number, value in zip(parts[1::2], parts[2::2], strict=True)
        if value.strip() not in ("", *_FILLERS)
    ]
    accounts = {n: v for n, v in fields if n > 25 and _ACCOUNT.fullmatch(v.strip())}
    # Banks that use “<” give the payer's full name where the others go on with the title.
    long_name = range(27, 30) if separator == "<" else range(0)
    title = [n for n in range(20, 30) if n not in long_name and n not in accounts]
    name = [v for n, v in fields if n in long_name and n not in accounts]
    short_name = [v for n, v in fields if n in (32, 33)]
    payer_account = dict(fields).get(38) or accounts.get(29) or accounts.get(31) or accounts.get(26)
    return Details(
        title=_joined([v for n, v in fields if n in title], _SUBFIELD_WIDTH),
        payer=_joined(name, _NAME_WIDTH) or _joined(short_name, _SUBFIELD_WIDTH),
        payer_account=account_number(payer_account or ""),
        rest="".join(v for n, v in fields if n not in title),
    )


def _keyed(text: str) -> Details:
    """Read the details from mBank's `KEY: value;` text."""
    head, *parts = _KEY.split(text)
    values: dict[str, str] = {}
    for key, value in zip(parts[::2], parts[1::2], strict=True):
        # A repeated key is part of the payer's title, except TNR, which closes the field.
        if key in values and "TYT." in values and key != "TNR":
            values["TYT."] += f"; {key}:{value}"
        else:
            values[key] = value.strip().rstrip(";")
    title = values.pop("TYT.", "")
    tail = re.search(r"[0-9]{1,24}$", "".join(values.get("ID IPH", "").split())[:40])
    return Details(
        title=clean(title),
        payer=clean(values.get("OD") or values.get("DLA", "")),
        payer_account=account_number(values.get("Z RACH.", "")),
        reference=clean(values.get("TNR", "")),
        account_tail=tail[0] if tail else "",
        rest=";".join([head, *values.values()]),
    )
