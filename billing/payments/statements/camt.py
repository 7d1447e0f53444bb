"""ISO 20022 camt.053, in any of its versions."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _
from lxml import etree

from billing.common.refusal import Refusal
from billing.payments.statements.records import (
    HOME_CURRENCY,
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

Element = etree._Element

# Memory goes by elements, not bytes. A transfer takes about forty.
MOST_TAGS = 4_000_000
# The mark says which way the money moves now, so a reversed credit is a debit.
_DIRECTIONS = {
    ("CRDT", False): Direction.CREDIT,
    ("DBIT", False): Direction.DEBIT,
    ("DBIT", True): Direction.REVERSED_CREDIT,
    ("CRDT", True): Direction.REVERSED_DEBIT,
}


def read_camt(data: bytes) -> list[Statement]:
    statements = _all(_parse(data), "BkToCstmrStmt/Stmt")
    if not statements:
        raise Refusal(_("This XML file is not a camt.053 statement."))
    return [_statement(element) for element in statements]


def _parse(data: bytes) -> Element:
    if data.count(b"<") > MOST_TAGS:
        raise Refusal(_("The statement has too many entries. Download a shorter period."))
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True
    )
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        raise on_line(error.lineno or 1, _("The XML is damaged or nested too deeply.")) from None
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise Refusal(_("A statement can't have a DOCTYPE."))
    return root


def _all(element: Element, path: str) -> list[Element]:
    return element.findall("{*}" + path.replace("/", "/{*}"))


def _texts(element: Element, *paths: str) -> list[str]:
    found = (child.text or "" for path in paths for child in _all(element, path))
    return [text for text in found if text.strip() not in ("", "NOTPROVIDED", "NONREF")]


def _text(element: Element, *paths: str) -> str:
    return clean(next(iter(_texts(element, *paths)), ""))


def _row(element: Element) -> int:
    return element.sourceline or 1  # type: ignore[return-value]


def _statement(element: Element) -> Statement:
    statement = Statement(
        "camt",
        account=account_number(_text(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id")),
        number=_text(element, "LglSeqNb", "ElctrncSeqNb", "Id")[:40],
        currency=_text(element, "Acct/Ccy")[:3] or HOME_CURRENCY,
    )
    for balance in _all(element, "Bal"):
        code = _text(balance, "Tp/CdOrPrtry/Cd")
        if code in ("OPBD", "PRCD"):
            statement.opening, statement.currency = _balance(balance)
        elif code == "CLBD":
            statement.closing, statement.currency = _balance(balance)
    for entry in _all(element, "Ntry"):
        status = _text(entry, "Sts/Cd", "Sts")
        if status in ("PDNG", "INFO", "FUTR"):
            statement.pending += 1
            continue
        try:
            if status != "BOOK":
                raise Refusal(_("The entry does not say whether it is booked."))
            statement.lines += list(_lines(entry))
        except Refusal as refusal:
            statement.problems.append((_row(entry), refusal))
    return statement


def _balance(element: Element) -> tuple[Balance, str]:
    try:
        amount, currency = _amount(element, "Amt")
        sign = -1 if _text(element, "CdtDbtInd") == "DBIT" else 1
        return Balance(_day(element, "Dt"), sign * amount), currency
    except Refusal as refusal:
        raise on_line(_row(element), refusal) from None


def _amount(element: Element, *paths: str) -> tuple[Decimal, str]:
    found = next((child for path in paths for child in _all(element, path)), None)
    if found is None or not re.fullmatch("[A-Z]{3}", found.get("Ccy", "")):
        raise Refusal(_("An amount with its currency is missing."), "amount")
    written = re.sub(r"^\.(?=[0-9])", "0.", (found.text or "").strip())
    return amount_of(written, "."), found.get("Ccy", "")


def _day(element: Element, *names: str) -> date:
    """The earliest date in the child elements with these names."""
    written = _texts(element, *(f"{name}/{form}" for name in names for form in ("Dt", "DtTm")))
    if not written:
        raise Refusal(_("A date is missing."), "date")
    return min(day_of(text[:4], text[5:7], text[8:10]) for text in map(str.strip, written))


def _lines(entry: Element) -> Iterator[BankLine]:
    total, currency = _amount(entry, "Amt")
    mark = _text(entry, "CdtDbtInd")
    direction = _DIRECTIONS.get((mark, _text(entry, "RvslInd") in ("true", "1")))
    if not direction:
        raise Refusal(_("The entry is marked neither as a credit nor as a debit."))
    transfers = _all(entry, "NtryDtls/TxDtls")
    shares = _shares(transfers, total, currency, mark)
    day = _day(entry, "ValDt", "BookgDt")
    note, reference = _text(entry, "AddtlNtryInf"), _text(entry, "AcctSvcrRef")
    for one, amount in shares or [(entry, total)]:
        remittance = _texts(one, "RmtInf/Ustrd", "RmtInf/Strd/CdtrRefInf/Ref")
        remittance += _texts(one, "RmtInf/Strd/RfrdDocInf/Nb", "RmtInf/Strd/AddtlRmtInf")
        own = _text(one, "Refs/AcctSvcrRef") or reference
        paid_into = _texts(one, "RltdPties/CdtrAcct/Id/IBAN", "RltdPties/CdtrAcct/Id/Othr/Id")
        yield BankLine(
            row=_row(one),
            day=day,
            amount=amount,
            currency=currency,
            direction=direction,
            title=clean(" ".join(remittance)) or _text(one, "AddtlTxInf") or note,
            payer=_text(one, "RltdPties/Dbtr/Nm", "RltdPties/Dbtr/Pty/Nm"),
            payer_account=account_number(
                _text(one, "RltdPties/DbtrAcct/Id/IBAN", "RltdPties/DbtrAcct/Id/Othr/Id")
            ),
            reference=(own or _text(one, "Refs/TxId", "Refs/EndToEndId"))[:100],
            details=clean(";".join([*paid_into, _text(one, "AddtlTxInf"), note]), 1500),
            is_batch=len(transfers) > 1 and not shares,
        )


def _shares(
    transfers: list[Element], total: Decimal, currency: str, mark: str
) -> list[tuple[Element, Decimal]]:
    """An entry's transfers with their amounts, or none if those don't make up the entry."""
    if len(transfers) == 1:
        return [(transfers[0], total)]
    try:
        amounts = [_amount(one, "Amt", "AmtDtls/TxAmt/Amt") for one in transfers]
    except Refusal:
        return []
    one_way = all(_text(one, "CdtDbtInd") in ("", mark) for one in transfers)
    one_currency = all(unit == currency for _amount, unit in amounts)
    if not (one_way and one_currency) or sum(amount for amount, _unit in amounts) != total:
        return []
    return [(one, amount) for one, (amount, _unit) in zip(transfers, amounts, strict=True)]
