"""The demo town's bank statements: most pay on time, a few late, and one has stopped."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from stdnum import iban

from billing.contracts.models import Customer
from billing.contracts.parties import account_of
from billing.invoicing.models import Invoice
from billing.ledger.models import Entry
from billing.payments import letters, notes, refunds, reminders
from billing.payments.importing import import_statements
from billing.payments.models import Dispatch, Payment
from billing.payments.preferences import payment_settings
from billing.payments.queries import amount_due
from billing.payments.statements.records import BankLine, Statement

# The town's named contracts that play a part here.
DEBTOR, LATE_FIRM, PAYS_TWICE = "rollover", "plant", "garden"
DEBTOR_STOPPED = timedelta(days=330)
HOUSEHOLD_OWES = timedelta(days=35)
# The manager's cooperative has yet to pay the bills that this month began with.
OWING_BLOCKS, BLOCKS_OWE = "block_1", timedelta(days=32)
# Every bill that will be paid at all is paid within this time.
LOOK_BACK = timedelta(days=60)
ONE_LATE_IN = 12


def before_run(town: Any, on: date) -> None:
    """Book what was paid before a run, so that its invoices print true balances.

    Of `town` it needs `today`, `utility` and `contracts`.
    """
    _import(town, list(_transfers(town, on)))


def populate(town: Any) -> None:
    before_run(town, town.today)
    settings = payment_settings()
    settings.mayor = "Wójt Gminy Przykładowo\nul. Urzędowa 1\n00-000 Przykładowo"
    settings.inspector = "Państwowy Powiatowy Inspektor Sanitarny\nul. Czysta 2\n00-000 Przykładowo"
    settings.save()
    debtor = town.contracts[DEBTOR].customer
    _remind(debtor, town.today)
    _pay_in_part(town, town.contracts[DEBTOR].invoices.filter(corrects=None).latest("pk"))
    notes.issue_notes([town.contracts[LATE_FIRM].customer_id], town.today)
    notes.issue_notes([debtor.pk], town.today, with_unpaid=True)
    # No PDF is made here: each is rendered when someone opens it.
    Dispatch.objects.bulk_create(Dispatch(letter=letter) for letter in letters.unsent())
    _import(town, _unclear_transfers(town))
    _pay_twice(town, town.contracts[PAYS_TWICE].customer)


def _import(town: Any, lines: list[BankLine]) -> None:
    if lines:
        number = f"{max(line.day for line in lines):%j/%Y}"
        statement = Statement(Payment.Source.MT940, town.utility.account, number, lines=lines)
        import_statements([statement], town.today, "przyklad.sta")


def _made_up_account(serial: int) -> str:
    digits = f"99999998{serial:016d}"
    return iban.calc_check_digits(f"PL00{digits}") + digits


def _transfer(town: Any, customer: Customer, day: date, amount: Decimal, title: str) -> BankLine:
    return BankLine(
        row=0,
        day=day,
        amount=amount,
        title=title,
        payer=f"{customer.name} {customer.address}".upper(),
        payer_account=_made_up_account(customer.serial),
        details=account_of(customer, town.utility),
    )


def _transfers(town: Any, on: date) -> Iterator[BankLine]:
    recent = Entry.objects.filter(kind=Entry.Kind.PAYMENT, day__gt=on - LOOK_BACK)
    paid = set(recent.values_list("reference", flat=True))
    named = {name: contract.customer_id for name, contract in town.contracts.items()}
    unpaid_since = {
        named["household"]: town.today - HOUSEHOLD_OWES,
        named[OWING_BLOCKS]: town.today - BLOCKS_OWE,
        named[DEBTOR]: town.today - DEBTOR_STOPPED,
    }
    invoices = Invoice.objects.filter(issued__gt=on - LOOK_BACK).select_related("customer")
    for invoice in invoices.defer("seller_json", "buyer_json", "working_json").order_by("pk"):
        customer, draw = invoice.customer_id, zlib.crc32(invoice.number.encode())
        if invoice.number in paid or invoice.issued > unpaid_since.get(customer, on):
            continue
        late = draw % ONE_LATE_IN == 0 and customer not in named.values()
        if late or customer == named[LATE_FIRM]:
            day = invoice.due + timedelta(days=2 + draw % 7)
        else:
            day = invoice.issued + timedelta(days=2 + draw % 11)
        amount = invoice.gross + min(invoice.balance_before, Decimal(0))
        if day < on and amount > 0:
            yield _transfer(town, invoice.customer, day, amount, invoice.number)


def _remind(debtor: Customer, today: date) -> None:
    """Remind the debtor of their first unpaid bill, as the daily task would have."""
    if first_due := amount_due(debtor, today).due:
        wait = timedelta(days=payment_settings().reminder_after_days)
        reminders.issue_reminders([debtor.pk], min(first_due + wait, today))


def _pay_in_part(town: Any, invoice: Invoice) -> None:
    amount = (invoice.gross / 3).quantize(Decimal(1))
    _import(town, [_transfer(town, invoice.customer, town.today, amount, invoice.number)])


def _unclear_transfers(town: Any) -> list[BankLine]:
    """Transfers into the utility's main account that say too little to be matched to a customer."""
    day, debtor = town.today - timedelta(days=2), town.contracts[DEBTOR].customer
    neighbour = town.contracts["swap"].customer
    return [
        replace(_transfer(town, debtor, day, Decimal("50.00"), "za wodę"), details=""),
        replace(
            _transfer(town, neighbour, day, Decimal("120.00"), "faktura 12/grudzień"), details=""
        ),
        BankLine(0, day, Decimal("86.40"), title="opłata za mamę", payer="EWA NIEZNANA"),
    ]


def _pay_twice(town: Any, customer: Customer) -> None:
    day = town.today - timedelta(days=1)
    extra = amount_due(customer, town.today).amount + Decimal("150.00")
    _import(town, [_transfer(town, customer, day, extra, f"Nr odbiorcy {customer.number}")])
    credit = amount_due(customer, town.today).credit
    refunds.request_refund(customer, credit, _made_up_account(customer.serial), town.today)
