"""Mending the buyer on an issued invoice."""

from datetime import UTC, date, datetime

import time_machine

from billing.contracts.parties import save_customer
from billing.invoicing.buyers import standing_of
from billing.ksef.models import Submission
from billing.ledger.queries import account
from tests import builders
from tests.office.helpers import errors, submit, text, url


def edit(customer, **details):
    for name, value in details.items():
        setattr(customer, name, value)
    save_customer(customer)


def mend(desk, invoice, **typed):
    return submit(desk, url("reissue", invoice), reason="Literówka", **{"others_too": None} | typed)


def test_a_mended_name_leaves_the_debt_its_amount_and_its_due_date(desk, home):
    invoice, later = home.invoices.get(), date(2025, 12, 1)
    edit(home.customer, name="Anna Żuk")
    with time_machine.travel(datetime(2025, 12, 1, 10, tzinfo=UTC)):
        desk.force_login(desk.user)
        mend(desk, invoice)
    correction = standing_of(invoice)
    assert (correction.gross, correction.buyer.name) == (0, "Anna Żuk")
    assert correction.buyer_before.name == invoice.buyer.name
    [debt] = account(home.customer_id, later).debts
    assert (debt.entry.reference, debt.due) == (invoice.number, invoice.due)
    assert debt.amount == debt.left == invoice.gross
    assert home.invoices.count() == 2


def test_nothing_is_issued_when_nothing_differs(desk, home):
    assert "edit the customer's details first" in errors(mend(desk, home.invoices.get()))[""]
    assert home.invoices.count() == 1


def test_all_invoices_with_the_old_name_are_mended_at_once(desk, home):
    builders.billed_household(owner=home.customer)
    edit(home.customer, name="Anna Żuk")
    right = builders.billed_household(owner=home.customer).invoices.get()
    first, second, _right = home.customer.invoices.order_by("pk")
    assert url("reissue", second) in text(desk.get(url("customer", home.customer)))
    mend(desk, second, others_too="on")
    assert {standing_of(one).buyer.name for one in (first, second)} == {"Anna Żuk"}
    assert standing_of(right) == right
    assert "names the buyer as" not in text(desk.get(url("customer", home.customer)))


def test_an_address_is_mended_and_can_be_put_back(desk, home):
    invoice = home.invoices.get()
    for street in ("ul. Polna 7", invoice.buyer.address.street):
        edit(home.customer, street=street)
        mend(desk, invoice)
        assert standing_of(invoice).buyer.address.street == street
    assert [one.gross for one in invoice.corrections.all()] == [0, 0]


def grosses(home):
    return [str(one.gross) for one in home.invoices.order_by("pk")]


def test_another_nip_needs_a_new_invoice(desk, home):
    edit(home.customer, nip="9990000014")
    mend(desk, home.invoices.get())
    assert grosses(home) == ["356.72", "-356.72", "356.72"]


def test_an_invoice_that_ksef_rejected_is_issued_again_even_to_the_same_buyer(desk, home):
    invoice = home.invoices.get()
    Submission.objects.create(invoice=invoice, environment="test", state="rejected")
    mend(desk, invoice)
    assert grosses(home) == ["356.72", "-356.72", "356.72"]


def test_another_buyer_is_shown_by_name_before_anything_is_issued(desk, home):
    invoice, other = home.invoices.get(), builders.customer(name="Zenon Obcy")
    page = text(mend(desk, invoice, buyer=other.number, shown=home.customer.number))
    assert ("Zenon Obcy" in page, f'name="shown" value="{other.number}"' in page) == (True, True)
    assert home.invoices.count() == 1
    mend(desk, invoice, buyer=other.number, shown=other.number)
    assert other.invoices.get().gross == invoice.gross
