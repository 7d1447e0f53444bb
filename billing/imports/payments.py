"""Payments: a bank statement in MT940 or camt.053, or a plain table."""

import re

from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.imports import cells, units
from billing.imports.grids import Cell
from billing.imports.kinds import ImportKind, Job
from billing.imports.table import Column, Row
from billing.payments import import_wording as wording
from billing.payments.importing import import_statements
from billing.payments.models import Payment
from billing.payments.statements.reading import read_statements
from billing.payments.statements.records import (
    HOME_CURRENCY,
    BankLine,
    Direction,
    Statement,
    account_number,
    clean,
)


def _currency(cell: Cell) -> str:
    code = cells.text(cell).upper().replace("ZŁ", HOME_CURRENCY)
    if not re.fullmatch("[A-Z]{3}", code):
        raise Refusal(wording.NOT_A_CURRENCY % cells.shown(cell))
    return code


def _customer(cell: Cell) -> str:
    number = cells.identifier(cell).replace(" ", "")
    if not re.fullmatch("[0-9]{1,16}", number):
        raise Refusal(wording.NOT_A_CUSTOMER_NUMBER % cells.shown(cell))
    return number


COLUMNS = (
    Column(
        "date",
        ("data", "data wpłaty", "data księgowania", "data operacji", "data transakcji"),
        cells.day,
    ),
    Column(
        "amount",
        ("kwota", "kwota wpłaty", "kwota operacji", "kwota transakcji"),
        cells.Number(places=2, signed=True),
        measure=units.MONEY,
    ),
    Column(
        "title",
        ("tytuł", "tytułem", "tytuł przelewu", "tytuł wpłaty", "tytuł operacji", "opis"),
        cells.remark,
        required=False,
    ),
    Column(
        "account",
        ("rachunek", "numer rachunku", "konto", "numer konta", "rachunek wirtualny"),
        cells.identifier,
        required=False,
    ),
    Column(
        "payer", ("wpłacający", "nadawca", "płatnik", "zleceniodawca"), cells.remark, required=False
    ),
    Column(
        "payer_account",
        ("rachunek nadawcy", "rachunek wpłacającego", "z rachunku"),
        cells.identifier,
        required=False,
    ),
    Column("customer", ("odbiorca", "numer odbiorcy", "klient", "numer klienta"), _customer, False),
    Column(
        "reference",
        ("referencja", "numer referencyjny", "numer transakcji", "identyfikator"),
        cells.identifier,
        required=False,
    ),
    Column("currency", ("waluta",), _currency, required=False),
)


def _line(row: Row) -> BankLine:
    return BankLine(
        row=row.number,
        day=row["date"],
        amount=abs(row["amount"]),
        currency=row["currency"] or HOME_CURRENCY,
        direction=Direction.DEBIT if row["amount"] < 0 else Direction.CREDIT,
        title=clean(row["title"] or ""),
        payer=clean(row["payer"] or ""),
        payer_account=account_number(row["payer_account"] or ""),
        reference=clean(row["reference"] or "", 100),
        details=row["account"] or "",
        customer_number=row["customer"] or "",
    )


def load(job: Job) -> None:
    statements = read_statements(job.data)
    if statements is None:
        statements = [Statement(Payment.Source.TABLE, lines=[_line(row) for row in job.rows()])]
    outcome = import_statements(statements, job.today, job.filename)
    for row, refusal in outcome.problems:
        job.record(row, refusal if job.read else Refusal(str(refusal)))
    job.report.new, job.report.unchanged = outcome.new, outcome.known
    for note in wording.notes(outcome):
        job.note(note)


KIND = ImportKind(
    "payments",
    wording.LABEL,
    (Role.CLERK, Role.BILLING),
    load,
    COLUMNS,
    description=wording.DESCRIPTION,
)
