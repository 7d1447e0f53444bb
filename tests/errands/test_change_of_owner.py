"""The clerk's match of a seller and a buyer, in every order, down to both parties' bills."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.common.refusal import Refusal
from billing.contracts.models import Contract, Norm
from billing.errands.move_in import applications, proposals, sides
from billing.workflows.handover import undo_handover
from tests import builders
from tests.errands import moving
from tests.errands.helpers import accept, file
from tests.errands.moving import bill_june, hand_over, house, move_in, move_out
from tests.office.helpers import filled

pytestmark = pytest.mark.django_db

MAY = Decimal("64.80")


@pytest.fixture(autouse=True)
def _town(db, time_machine):
    time_machine.move_to(moving.TODAY)
    moving.town()


# The seller says 116 m³ on 15 June, and on 30 June the meter shows 126.
@pytest.mark.parametrize(
    ("seller", "day", "value", "whose", "sellers", "buyers"),
    [
        # 6 × 5 + 5, and 10 × 5 + 5.
        ("billed", 16, 116, "seller", "37.80", "59.40"),
        ("open", 15, 118, "seller", "37.80", "59.40"),
        # 8 × 5 + 5 each.
        ("silent", 15, 118, "buyer", "48.60", "48.60"),
        ("billed", 15, 118, "buyer", "48.60", "48.60"),
        # 7 × 5 + 7, and 9 × 5 + 3.
        ("billed", 21, 117, "buyer", "45.36", "51.84"),
        # 7 × 5 + 4, and 9 × 5 + 6.
        ("accepted", 12, 117, "buyer", "42.12", "55.08"),
        # Nobody pays for 16 to 21 June. The buyer has 10 × 5 + 3.
        ("open", 22, 117, "vacancy", "37.80", "57.24"),
        ("billed", 22, 116, "vacancy", "37.80", "57.24"),
    ],
)
def test_every_cubic_metre_is_billed_once(seller, day, value, whose, sellers, buyers, time_machine):
    home = house()
    case = None if seller == "silent" else move_out(home)
    if seller in ("accepted", "billed"):
        accept(case)
    if seller == "billed":
        builders.bill("2025-06-25")
    before = builders.charged(home)

    shown, bought = hand_over(move_in(day, value), home, whose)
    bill_june(time_machine, bought)

    assert builders.charged(home) - MAY == Decimal(sellers)
    assert builders.charged(bought) == Decimal(buyers)
    assert shown.sellers_total == builders.charged(home) - before
    assert not home.revisions.filter(settled_on=None).exists()
    assert not home.cases.open().exists()
    assert home.customer.mailing.city == ("Warszawa" if case else "Przykładowo")
    told = home.customer.notices.filter(key__startswith="sold:").exists()
    assert told == (seller != "open" and whose == "buyer")


def test_a_norm_contract_passes_on_with_the_buyers_persons(time_machine):
    Norm.objects.create(code="n", description="n", valid_from=date(2020, 1, 1), monthly_m3=3)
    home = builders.round_contract(starts="2025-06-01", basis="norm", norm="n", persons=2)
    file("move_out", home, day=date(2025, 6, 15), **moving.FORWARDING)
    application = move_in(value=None, meter="", persons=4)
    assert [one.contract for one in proposals.contracts_for(application)] == [home]
    hand_over(application, home)
    time_machine.move_to("2025-07-02 12:00+02:00")
    # Half a month: 3 × 5 + 5, and 6 × 5 + 5.
    assert [str(one.gross) for one in builders.bill("2025-07-02")] == ["21.60", "37.80"]


def test_a_customer_on_record_is_proposed_only_where_more_than_a_name_fits():
    home = house()
    known = builders.customer(name="Nowa Beata", email="beata@example.com")
    firm = builders.customer(name="Firma", nip="9990000008")
    application = move_in(e_invoices=True)
    assert [(x.customer, x.sure) for x in proposals.customers_for(application)] == [(known, False)]
    application.email_confirmed = True
    assert [x.sure for x in proposals.customers_for(application)] == [True]

    claimed = move_in(nip="999-000-00-08", email="obcy@example.com", e_invoices=True)
    claimed.email_confirmed = True
    claimed.save()
    _shown, bought = hand_over(claimed, home, "buyer")
    firm.refresh_from_db()
    # A NIP is no secret, so the form gives a customer on record no address and no consent.
    assert (bought.customer, bought.facts.get().delivery) == (firm, "paper")
    assert "obcy@example.com" not in firm.emails


def test_a_wrong_acceptance_is_taken_back_and_accepted_for_the_right_house(time_machine):
    wrong, right = house(), house()
    application = move_in()
    _shown, bought = hand_over(application, wrong, "buyer")
    with pytest.raises(Refusal, match=bought.number):
        applications.reopen(application)
    undo_handover(wrong, "Pomyłka", date(2025, 6, 25))
    applications.reopen(application)
    application.refresh_from_db()
    assert sides.compare(application, right).strange == {"1": 116}

    _shown, again = hand_over(application, right, "buyer")
    assert again.customer == bought.customer
    issued = bill_june(time_machine, wrong, again)
    assert [str(one.gross) for one in issued] == ["97.20", "37.80", "59.40"]


def test_the_page_prices_a_difference_and_refuses_a_click_on_figures_that_have_changed(client):
    home, application = house(), move_in(value=118)
    url = reverse("move-in-application", args=[application.pk])
    client.force_login(builders.staff("clerk"))
    alone = client.get(url).context
    sent = filled(client, url)
    move_out(home)

    stale = f"buyer:{alone['options'][0].fingerprint}"
    page = client.post(url, sent | {"settle": stale})
    assert Contract.objects.count() == 1
    # 2 m³ × 5 × 1,08
    assert "10,80\xa0zł" in page.text

    agreed = sent | {moving.dial(home): "117"}
    [own, *_theirs] = client.post(url, agreed | {"action": "preview"}).context["options"]
    for _twice in range(2):
        client.post(url, agreed | {"settle": f"clerk:{own.fingerprint}"})
    assert Contract.objects.count() == 2
    assert [str(one.gross) for one in builders.bill("2025-06-25")] == ["43.20"]
