"""An old system's unpaid invoices and credits. A row with a known number changes that one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.common import formats
from billing.common.bulk import id_list
from billing.common.polish import in_polish
from billing.common.refusal import Refusal
from billing.common.roles import Role
from billing.contracts.models import Contract, Customer
from billing.imports import cells, units
from billing.imports.grids import Cell
from billing.imports.kinds import ImportKind, Job, Saved
from billing.imports.table import Column, Row
from billing.invoicing import numbering
from billing.invoicing.series import SERIES, numbering_of
from billing.ledger import open_items
from billing.ledger.allocation import NOTHING
from billing.ledger.numbers import key_of
from billing.ledger.open_items import Item
from billing.ledger.opening import opening_balances, set_opening_balance
from billing.ledger.operations import lock_accounts
from billing.payments.documents import documents_numbered
from billing.payments.import_wording import NOT_A_CUSTOMER_NUMBER


def _customer(cell: Cell) -> int:
    number = cells.identifier(cell).replace(" ", "")
    if not re.fullmatch("[0-9]{1,16}", number):
        raise Refusal(NOT_A_CUSTOMER_NUMBER % cells.shown(cell))
    return int(number)


NUMBER_HEADERS = ("numer faktury", "numer", "numer dokumentu", "faktura", "dokument")
COLUMNS = (
    Column(
        "customer",
        ("numer odbiorcy", "odbiorca", "numer klienta", "klient", "numer kontrahenta"),
        _customer,
    ),
    Column("number", NUMBER_HEADERS, cells.identifier),
    Column(
        "issued",
        ("data wystawienia", "wystawiono", "wystawiona", "data faktury", "data dokumentu", "data"),
        cells.day,
    ),
    Column(
        "due",
        ("termin płatności", "termin", "termin zapłaty", "data płatności", "płatne do"),
        cells.day,
        may_be_blank=True,
    ),
    Column(
        "amount",
        (
            *("do zapłaty", "kwota", "kwota do zapłaty", "pozostało do zapłaty", "pozostało"),
            *("saldo", "należność", "zaległość", "kwota niezapłacona"),
        ),
        cells.Number(places=2, signed=True),
        measure=units.MONEY,
    ),
)


class Options(forms.Form):
    replace_opening_balances = forms.BooleanField(
        label=gettext_lazy("Replace these customers' opening balances"),
        help_text=gettext_lazy("Tick it if the contracts file gave the same debts as one sum."),
        required=False,
    )


class _Loader:
    def __init__(self, job: Job) -> None:
        self.job = job
        # The first row with each number: by customer, and for invoices in the whole file.
        self.rows: dict[tuple[int | None, str], int] = {}
        self.owed = self.credit = NOTHING
        self.years: set[int] = set()

    def load(self, rows: Sequence[Row]) -> None:
        found = Customer.objects.filter(serial__in={row["customer"] for row in rows})
        lock_accounts(ids := list(found.values_list("pk", flat=True)))
        customers = {customer.serial: customer for customer in found}
        stored = open_items.items_of(ids).values()
        # A number may also have withdrawn entries, which only stand in where there is no other.
        known = {(i.customer_id, i.key): i for i in sorted(stored, key=lambda i: bool(i.amount))}
        openings = _openings(ids)
        holders = _holders([row["number"] for row in rows])
        changes = []
        for row in rows:
            try:
                item = self._item(row, customers)
                was = known.get((item.customer_id, item.key))
                if item.amount and not (was and was.amount):
                    was = was if was and was.number == item.number else None
                    _refuse_if_taken(item, holders)
                    self._clear_opening(row, openings, item.customer_id)
            except Refusal as refusal:
                self.job.record(row, refusal)
                continue
            self.owed += max(item.amount, NOTHING)
            self.credit -= min(item.amount, NOTHING)
            self.years.add(item.issued.year)
            self.job.record(row, saved := self._outcome(row, was, item))
            if saved != Saved.UNCHANGED:
                changes.append((was, item))
        open_items.put(changes, self.job.today)

    def _item(self, row: Row, customers: dict[int, Customer]) -> Item:
        if row["customer"] not in customers:
            message = _("There is no customer %s. Import the contracts first.")
            raise Refusal(message % row["customer"], "customer")
        customer = customers[row["customer"]]
        customer.refuse_if_anonymised("customer")
        if row["amount"] > 0 and not row["due"]:
            raise Refusal(_("A value is needed here."), "due")
        due = row["due"] or row["issued"]
        item = Item(customer.pk, row["number"], row["issued"], due, row["amount"])
        open_items.check(item, self.job.today)
        for owner in (item.customer_id, *([None] if _is_invoice(item) else [])):
            if (first := self.rows.setdefault((owner, item.key), row.number)) != row.number:
                message = _(
                    "Row %s has this number too. Keep one, or tell them apart, as with “rata 2”."
                )
                raise Refusal(message % first, "number")
        return item

    def _clear_opening(self, row: Row, openings: dict[int, dict[int, Decimal]], key: int) -> None:
        if not openings.get(key):
            return
        total = formats.money(sum(openings[key].values()))
        if not self.job.options.get("replace_opening_balances"):
            message = _(
                "This customer has an opening balance of %s, so the debt could count twice. "
                "Choose to replace opening balances (--replace-opening-balances), or withdraw it "
                "on the customer's page."
            )
            raise Refusal(message % total, "amount")
        reason = in_polish(lambda: _("Replaced by the old system's unpaid invoices"))
        for contract in Contract.objects.filter(pk__in=openings.pop(key)):
            set_opening_balance(contract, None, self.job.today, reason)
        self.job.warn(row, _("It replaces this customer's opening balance of %s.") % total)

    def _outcome(self, row: Row, was: Item | None, item: Item) -> Saved:
        if not (was and was.amount):
            return Saved.NEW if item.amount else Saved.UNCHANGED
        if replace(item, number=was.number, entry=was.entry) == was:
            return Saved.UNCHANGED
        message = _("%(number)s was on record as %(amount)s, due on %(due)s. This row changes it.")
        details = {"amount": formats.money(was.amount), "due": formats.day(was.due)}
        self.job.warn(row, message % (details | {"number": was.number}))
        return Saved.CHANGED


def _is_invoice(item: Item) -> bool:
    """Only an invoice's number is one customer's: many may have a credit called “nadpłata”."""
    return item.amount > 0 and any(map(str.isdigit, item.key))


def _openings(customer_ids: list[int]) -> dict[int, dict[int, Decimal]]:
    """Each customer's opening balances, by contract."""
    contracts = Contract.objects.filter(customer__in=id_list(customer_ids))
    owners = dict(contracts.values_list("pk", "customer"))
    found: dict[int, dict[int, Decimal]] = defaultdict(dict)
    for contract, amount in opening_balances(owners).items():
        found[owners[contract]][contract] = amount
    return found


def _holders(numbers: list[str]) -> dict[str, str | None]:
    """Who has each of these numbers already, by key: another old invoice's customer, or Struga."""
    old = open_items.standing_items().filter(key__in={key_of(one) for one in numbers})
    found: dict[str, str | None] = dict(
        old.filter(entry__amount__gt=0).values_list("key", "entry__customer__number")
    )
    return found | {key_of(number): None for number in documents_numbered(numbers)}


def _refuse_if_taken(item: Item, holders: dict[str, str | None]) -> None:
    if item.key not in holders:
        return
    if holders[item.key] is None:
        message = _(
            "Struga has itself issued %(number)s. If this is another invoice, tell it apart, as "
            "in “stara %(number)s”."
        )
    elif _is_invoice(item):
        message = _(
            "%(number)s is on record for customer %(customer)s. If that is wrong, first withdraw "
            "it on their page. If both are right, tell this one apart with a prefix."
        )
    else:
        return
    raise Refusal(message % {"number": item.number, "customer": holders[item.key]}, "number")


def _note_numbering(job: Job, years: set[int]) -> None:
    for year in sorted(year for year in years if year >= job.today.year):
        for state in (numbering_of(series, year) for series in SERIES):
            highest, number = numbering.highest_old(state.pattern, year)
            if highest >= state.following:
                message = _(
                    "The old numbers reach %(old)s, but Struga's next is %(next)s. It will pass "
                    "over those in this file, but knows nothing of the paid ones: check the "
                    "numbering."
                )
                job.note(message % {"old": number, "next": state.example(job.today)})


def load(job: Job) -> None:
    loader = _Loader(job)
    for chunk in job.chunks():
        loader.load(chunk)
    job.note(
        _("Unpaid invoices in the file: %(owed)s. Credits: %(credit)s.")
        % {"owed": formats.money(loader.owed), "credit": formats.money(loader.credit)}
    )
    _note_numbering(job, loader.years)


KIND = ImportKind(
    "open_items",
    gettext_lazy("The old system's unpaid invoices"),
    (Role.CLERK, Role.BILLING),
    load,
    COLUMNS,
    options=Options,
    description=gettext_lazy(
        "A row for each invoice that was unpaid on the day of the move, with what was left to "
        "pay, without interest. A credit is negative."
    ),
)
