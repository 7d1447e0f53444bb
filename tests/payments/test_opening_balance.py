from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.ledger.models import Entry
from billing.ledger.opening import opening_balances, set_opening_balance
from billing.ledger.queries import account, balances
from billing.payments import notes
from billing.payments.interest import accrued
from billing.reports.journal import journal_rows
from tests import builders
from tests.payments.helpers import customer, invoice, pay

pytestmark = pytest.mark.django_db
TODAY = date(2025, 6, 30)


def opened(*amounts):
    owner = customer()
    for amount in amounts:
        set_opening_balance(owner.contracts.get(), Decimal(amount), TODAY, "pomyłka")
    return owner


def state(owner, on):
    found = account(owner.pk, on)
    debts = [(d.due, d.amount, [(c.day, c.amount) for c in d.covers]) for d in found.debts]
    return (
        debts,
        found.surplus,
        balances([owner.pk], on)[owner.pk],
        accrued([owner.pk], on)[owner.pk],
    )


@pytest.mark.parametrize("wrong", [[900], [40], [-700], [0], [500, -20, 0]])
@pytest.mark.parametrize("right", [300, -150, 0])
def test_a_changed_opening_balance_is_as_if_right_from_the_start(wrong, right):
    mended, clean = opened(*wrong), opened(right)
    for owner in (mended, clean):
        invoice(owner, "2025-02-03", 200)
        pay(owner, "2025-03-10", 250)
    set_opening_balance(mended.contracts.get(), Decimal(right), TODAY, "pomyłka")
    for on in (date(2024, 1, 1), date(2025, 3, 1), TODAY):
        assert state(mended, on) == state(clean, on)


def test_the_same_amount_again_posts_nothing_and_a_withdrawn_one_is_gone():
    contract = opened(80, 80).contracts.get()
    assert Entry.objects.count() == 1
    assert opening_balances([contract.pk]) == {contract.pk: 80}
    set_opening_balance(contract, None, TODAY, "nie ten odbiorca")
    assert opening_balances([contract.pk]) == {}
    assert Entry.objects.last().reason == "nie ten odbiorca"


def test_it_follows_a_first_day_that_has_moved():
    owner = opened(80)
    Contract.objects.update(first_day=date(2024, 3, 1))
    set_opening_balance(owner.contracts.get(), Decimal(80), TODAY, "inny początek")
    assert [(d.due, d.left) for d in account(owner.pk, TODAY).debts] == [(date(2024, 2, 29), 80)]


def test_an_interest_note_is_lowered_with_the_opening_balance():
    owner = opened(2000)
    pay(owner, "2024-03-13", 2000)
    # 73 days at 11.25%.
    assert notes.issue_note(owner, TODAY).amount == Decimal("45.00")
    set_opening_balance(owner.contracts.get(), Decimal(800), TODAY, "pomyłka")
    assert sum(e.amount for e in Entry.objects.filter(kind="interest")) == Decimal("18.00")


def test_the_journal_takes_a_lowering_back_from_the_same_accounts():
    opened(500, 200)
    _header, first, second = journal_rows(date(2023, 12, 1), TODAY)
    assert (first[7], second[7], second[5:7]) == (500, 300, first[5:7][::-1])


@pytest.mark.parametrize(("amount", "reason"), [("1.005", "x"), ("1e13", "x"), ("5", " ")])
def test_a_bad_amount_or_no_reason_is_refused(amount, reason):
    with pytest.raises(Refusal):
        set_opening_balance(customer().contracts.get(), Decimal(amount), TODAY, reason)
    assert not Entry.objects.exists()


def test_the_page_saves_only_the_amount_that_it_has_previewed(client):
    contract = opened(500).contracts.get()
    client.force_login(builders.staff("clerk"))
    url, data = reverse("office-opening-balance", args=[contract.pk]), {"reason": "literówka"}
    page = client.post(url, data | {"amount": "-50,5", "previewed": "50.50"})
    assert [one.balance for one in page.context["preview"]] == [500, Decimal("-50.50")]
    assert Entry.objects.count() == 1
    client.post(url, data | {"amount": "-50,5", "previewed": page.context["previewed"]})
    assert opening_balances([contract.pk]) == {contract.pk: Decimal("-50.50")}
