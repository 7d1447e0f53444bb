"""MT940. The `mt-940` package gives the grammar of an operation's line.

Its parser is not used: it refuses statement numbers that banks do write, can't say on which line
a fault is, logs the payer's data when it fails, and reads “12.34” as 12.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _
from mt940 import tags

from billing.common.refusal import Refusal
from billing.payments.statements.decoding import decode
from billing.payments.statements.details import read_details
from billing.payments.statements.records import (
    Balance,
    BankLine,
    Direction,
    Statement,
    account_number,
    amount_of,
    clean,
    day_of,
    on_line,
)

MOST_FIELD_LENGTH = 5000
_TAG = re.compile(r"(?:^|\{4:) {0,3}:(20|21|25|28C?|6[02][FM]?|6[145]|86|NS):")
_OPERATION = tags.Statement().re
_BALANCE = re.compile(r"([CD])(\d\d)(\d\d)(\d\d)([A-Z]{3})(\S+)", re.ASCII)
_FRAMING = re.compile("[\x00-\x08\x1a\ufeff]")
_DIRECTIONS = {
    "C": Direction.CREDIT,
    "D": Direction.DEBIT,
    "RC": Direction.REVERSED_CREDIT,
    "RD": Direction.REVERSED_DEBIT,
}


@dataclass
class _Field:
    row: int
    tag: str
    text: str

    @property
    def first_line(self) -> str:
        return self.text.partition("\n")[0].strip()


def read_mt940(data: bytes) -> list[Statement]:
    statements: list[Statement] = []
    fields: list[_Field] = []
    closed = False
    for field in _fields(decode(data)):
        starts = field.tag == "20" or (closed and field.tag in ("25", "28", "60"))
        if starts and fields:
            statements.append(_statement(fields, statements))
            fields, closed = [], False
        fields.append(field)
        closed |= field.tag == "62"
    if not fields:
        raise Refusal(_("The file holds no statement."))
    return [*statements, _statement(fields, statements)]


def _fields(text: str) -> Iterator[_Field]:
    field = None
    for row, line in enumerate(re.split(r"\r*\n|\r", re.sub(r"\r{2,}", "\r", text)), 1):
        line = _FRAMING.sub("", line)
        if found := _TAG.search(line):
            if field:
                yield field
            field = _Field(row, found[1][:2], line[found.end() :])
        elif field and line:
            field.text += f"\n{line}"
        if field and len(field.text) > MOST_FIELD_LENGTH:
            raise on_line(field.row, _("This field is too long for a statement."))
    if field:
        yield field


def _statement(fields: list[_Field], earlier: list[Statement]) -> Statement:
    # A further page of a statement need not repeat the account.
    statement = Statement("mt940", account=earlier[-1].account if earlier else "")
    operations: list[tuple[_Field, list[str]]] = []
    for field in fields:
        if field.tag == "25":
            statement.account = account_number(field.first_line)
        elif field.tag == "28":
            statement.number = clean(field.first_line, 40)
        elif field.tag == "60":
            statement.opening, statement.currency = _balance(field)
        elif field.tag == "62":
            statement.closing, _currency = _balance(field)
        elif field.tag == "61":
            operations.append((field, []))
        elif field.tag == "86" and operations and not statement.closing:
            operations[-1][1].append(field.text)
            if len(operations[-1][1]) > 100:
                raise on_line(field.row, _("This field is too long for a statement."))
    if not (statement.opening and statement.closing):
        raise on_line(
            fields[0].row,
            _("This statement lacks its opening or closing balance. The file may be cut short."),
        )
    for field, details in operations:
        try:
            statement.lines.append(_line(field, "\n".join(details), statement.currency))
        except Refusal as refusal:
            statement.problems.append((field.row, refusal))
    return statement


def _balance(field: _Field) -> tuple[Balance, str]:
    try:
        found = _BALANCE.fullmatch(field.first_line)
        if not found:
            raise Refusal(_("“%s” is not a balance.") % clean(field.first_line, 40))
        mark, year, month, day, currency, written = found.groups()
        amount = amount_of(written, ",")
        return Balance(
            day_of(f"20{year}", month, day), amount if mark == "C" else -amount
        ), currency
    except Refusal as refusal:
        raise on_line(field.row, refusal) from None


def _line(field: _Field, text: str, currency: str) -> BankLine:
    found = _OPERATION.match(field.first_line)
    # Without a type code right after it, what was matched is only a part of the amount.
    if not found or not (found["id"] or "").startswith(("N", "S", "F")):
        raise Refusal(
            _("The date or amount of the operation “%s” can't be read.")
            % clean(field.first_line, 40)
        )
    details = read_details(text)
    own, _slashes, banks = field.first_line[found.end("id") :].partition("//")
    references = (details.reference, banks.strip(), own.strip())
    return BankLine(
        row=field.row,
        day=_day(found),
        amount=amount_of(found["amount"], ","),
        currency=currency,
        direction=_DIRECTIONS[found["status"].upper()],
        title=details.title,
        payer=details.payer,
        payer_account=details.payer_account,
        reference=clean(next((r for r in references if r and r != "NONREF"), ""), 100),
        details=f"{field.text};{details.rest}",
        account_tail=details.account_tail,
    )


def _day(found: re.Match[str]) -> date:
    """The earlier of the value date and the booking date, which is written without its year."""
    value = day_of(f"20{found['year']}", found["month"], found["day"])
    month, day = found["entry_month"] or "", found["entry_day"] or ""
    if not (month.isdigit() and day.isdigit()):
        return value
    year = value.year + round((value.month - int(month)) / 12)
    return min(value, day_of(str(year), month, day))
