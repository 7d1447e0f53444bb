"""Over random histories, pages, API, e-mails and PDFs agree with each other and the ledger."""

import contextlib
import os
import random
import re
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db.models import Q

from billing.common.refusal import Refusal
from billing.common.sums import ExactSum
from billing.contracts.models import Contract
from billing.invoicing.issuing import issue
from billing.invoicing.models import Invoice
from billing.ksef.fa3 import invoice_xml
from billing.ledger.allocation import Movement, replay
from billing.ledger.bill_sum import BillStanding
from billing.ledger.operations import post, reversal_of
from billing.ledger.queries import account
from billing.payments import notes
from billing.payments.queries import owed_by_contract
from portal.api.models import Token
from tests import builders
from tests.api.conftest import bearing
from tests.delivery.helpers import wording
from tests.payments import helpers
from tests.payments.figures import after, amounts, copied, email_of, page, sum_of, text_of

HISTORIES = int(os.environ.get("HISTORIES", 4))


@pytest.mark.parametrize("first_seed", [0, 1000])
def test_every_documents_sum_ends_in_what_the_ledger_leaves_on_it(first_seed):
    for seed in range(first_seed, first_seed + 100):
        entries = _entries(random.Random(seed))
        found = replay(entries, entries[-1].day)
        for entry in (one for one in entries if one.kind in ("invoice", "correction")):
            standing = BillStanding.of(found, entry.id)
            for bill in (standing.own, standing.whole):
                assert sum(step.amount for step in bill.steps) == bill.left - bill.credit, seed
            owed = standing.shown.left + standing.others.amount - found.surplus
            assert owed == sum(one.amount for one in entries), seed


def _entries(dice):
    entries, bills, day = [], [], date(2025, 1, 2)
    for pk in range(1, 16):
        day += timedelta(days=dice.choice([0, 0, 3, 20]))
        kind = dice.choice(
            ["invoice", "correction", "correction", "payment"] if bills else ["invoice"]
        )
        amount = Decimal(
            dice.randint(*{"invoice": (-3, 12), "payment": (-12, -1)}.get(kind, (-6, 6)))
        )
        amends = dice.choice(bills) if kind == "correction" else None
        entries.append(Movement(pk, kind, day, amount, day + timedelta(days=14), "", amends))
        bills += [pk] * (kind == "invoice")
    return entries


class History:
    """A customer with two contracts, to whom random things happen."""

    def __init__(self, seed):
        self.dice, self.day = random.Random(seed), date(2025, 2, 3)
        self.owner = helpers.customer()
        builders.contract(owner=self.owner, starts="2024-01-01", delivery="electronic")
        self.contracts = list(Contract.objects.filter(customer=self.owner))
        self.payments = []
        # What the ledger left on each document, and what was overdue, just after its issue.
        self.at_issue = {}
        if self.dice.random() < 0.5:
            amount = self.dice.randint(-300, 600)
            helpers.entry(self.owner, "carried_over", "2025-01-02", amount, reference="S/1")

    def unfold(self):
        self.bill()
        deeds = [self.bill, self.correct, self.correct, self.pay, self.pay]
        for _ in range(8):
            self.day += timedelta(days=self.dice.choice([0, 0, 5, 45]))
            self.dice.choice([*deeds, self.note, self.refund, self.bounce, self.credit])()

    def bill(self):
        contracts = self.dice.sample(self.contracts, self.dice.randint(1, 2))
        self._issue([helpers.draft(one, self._grosze(-300, 1500)) for one in contracts])

    def correct(self):
        bills = list(self.owner.invoices.filter(corrects=None).order_by("pk"))
        chosen = self.dice.sample(bills, min(len(bills), self.dice.randint(1, 2)))
        self._issue([helpers.draft(one.contract, self._grosze(0, 1500), one) for one in chosen])

    def pay(self):
        invoices = list(self.owner.invoices.order_by("pk"))
        named = self.dice.sample(invoices, self.dice.randint(0, 1))
        day = self.day - timedelta(days=self.dice.choice([0, 0, 10]))
        self.payments.append(helpers.pay(self.owner, day, self._grosze(1, 1500), *named))

    def bounce(self):
        if self.payments:
            post([reversal_of(self.payments.pop(), self.day, "Zwrot z banku")])

    def note(self):
        with contextlib.suppress(Refusal):
            notes.issue_note(self.owner, self.day, with_unpaid=True)

    def credit(self):
        helpers.entry(self.owner, "interest", self.day, -self._grosze(1, 20))

    def refund(self):
        if surplus := account(self.owner.pk, self.day).surplus:
            helpers.entry(self.owner, "refund", self.day, surplus)

    def _grosze(self, low, high):
        return Decimal(self.dice.randint(low * 100, high * 100)) / 100

    def _issue(self, drafts):
        issued = issue(drafts, self.day)
        unpaid = account(self.owner.pk, self.day).unpaid
        late = sum(
            debt.left
            for debt in unpaid
            if debt.entry.is_interest or (debt.due < self.day and debt.entry.kind != "refund")
        )
        for invoice in issued:
            left = sum(debt.left for debt in unpaid if debt.entry.id == invoice.entry_id)
            self.at_issue[invoice.pk] = left, late, self.balance()

    def balance(self):
        return self.owner.entries.aggregate(total=ExactSum("amount"))["total"]


@pytest.mark.parametrize("seed", range(HISTORIES))
def test_pages_api_and_documents_agree_with_the_ledger(db, client, time_machine, seed):
    history = History(seed)
    history.unfold()
    owner, today = history.owner, history.day + timedelta(days=3)
    time_machine.move_to(f"{today} 12:00")
    user = builders.login(owner)
    client.force_login(user)
    api = bearing(Token.Scope.PERSONAL, user)
    total, unpaid = max(history.balance(), 0), account(owner.pk, today).unpaid

    home = page(client, "home", owner)
    assert amounts(text_of(home))[0] == total
    assert not sum_of(home) or sum(amount for _words, amount in sum_of(home)) == total
    balance = api.get(f"/api/v1/customers/{owner.number}/balance/").json()
    assert (
        Decimal(balance["to_pay"]) == sum(Decimal(p["amount"]) for p in balance["parts"]) == total
    )
    assert Decimal(balance["credit"]) == total - history.balance()
    split = owed_by_contract([owner.pk], today)[owner.pk]
    assert sum(share.amount for share in [*split.contracts.values(), split.other]) == total

    listed = page(client, "bills", owner)
    on_bills = sum(amounts(text_of(one))[0] for one in listed.xpath(".//span[@class='end']/strong"))
    assert on_bills + (after("W tym", text_of(listed)) or 0) == total
    assert (after("Razem do zapłaty", text_of(listed)) or 0) == total

    for invoice in owner.invoices.all():
        found = api.get(f"/api/v1/invoices/{invoice.pk}/").json()
        own = sum(debt.left for debt in unpaid if debt.entry.id == invoice.entry_id)
        assert Decimal(found["payment"]["left"]) == own
        left = own
        if found["owed"]["document"] != invoice.number:
            assert not own
            family = Invoice.objects.filter(
                Q(pk=invoice.corrects_id) | Q(corrects=invoice.corrects)
            )
            ids = set(family.values_list("entry", flat=True))
            left = sum(debt.left for debt in unpaid if debt.entry.id in ids)
        assert Decimal(found["owed"]["to_pay"]) == left
        assert Decimal(found["owed"]["to_pay_besides"]) == total - left
        _check_page(page(client, "bill", owner, invoice.pk), found["owed"], left, total)
        asked = history.at_issue[invoice.pk][0]
        if found["owed"]["document"] == invoice.number:
            assert Decimal(found["owed"]["to_pay_at_issue"]) == asked
        _check_documents(invoice, *history.at_issue[invoice.pk])


def _check_page(main, owed, left, total):
    text, rows = text_of(main), sum_of(main)
    assert amounts(text)[0] == left
    assert copied(main)[1:3] == (
        [owed["document"], f"{left:.2f}".replace(".", ",")] if left else []
    )
    if rows:
        *steps, (words, result) = rows
        assert [amount for _words, amount in steps] == [Decimal(s["amount"]) for s in owed["steps"]]
        assert sum(amount for _words, amount in steps) == (-result if "korzyść" in words else left)
    assert (after("Poza tym masz do zapłaty", text) or 0) == total - left
    asked = Decimal(owed["to_pay_at_issue"])
    assert after("gdy do zapłaty było", text) == (None if asked == left else asked)
    assert bool(owed["changed_by"]) == (asked != left)


def _check_documents(invoice, asked, late, balance):
    """They are made only now, after all that followed, and still show the day of issue."""
    printed, day = wording(invoice), f"{invoice.issued:%d.%m.%Y}"
    for text in (printed, *email_of(invoice)):
        assert (after("Do zapłaty:", text) or after("Do zapłaty ", text) or 0) == asked
        assert (after(f"na dzień {day}:", text) or 0) == late
        assert f"według stanu na {day}" in text
    in_xml = re.findall(r"<DoZaplaty>([\d.]+)", invoice_xml(invoice).decode())
    assert sum(map(Decimal, in_xml)) == asked
    assert amounts(printed.partition("Saldo końcowe")[0])[-1] == balance
