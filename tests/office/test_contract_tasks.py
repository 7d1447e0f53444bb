from datetime import date
from decimal import Decimal

import pytest

from billing.contracts.models import Contract, Customer
from billing.contracts.queries import suggested_number
from billing.invoicing.models import Invoice
from billing.ledger.queries import balances
from tariffs.models import Group
from tests import builders
from tests.office.helpers import errors, issue_corrections, submit, text, url

NEWCOMER = {"name": "Anna Nowa", "street": "ul. Łąkowa 2", "postcode": "66400", "city": "Wodowo"}


def dial(contract):
    return f"dial_{contract.installations.get(removed=None).pk}"


def water_used(contract):
    lines = [line for invoice in contract.invoices.all() for line in invoice.lines.all()]
    return sum(x.quantity for x in lines if (x.service, x.item) == ("water", "usage"))


def hand_over(desk, home, day="2025-05-10", value="121", **typed):
    typed = {dial(home): value, "name": "Anna Nowa", "day": day} | typed
    return submit(desk, url("change-owner", home), **typed)


def test_a_new_customer_contract_and_meter_are_entered_on_one_page(desk, home):
    submit(desk, url("new-contract"), starts="01.03.2025", meter="N-1", **NEWCOMER)
    new = Contract.objects.get(number="U-2")
    assert (new.customer.number, new.supply_address) == ("1002", "ul. Łąkowa 2, 66-400 Wodowo")
    builders.reading(new.installations.get(), "2025-04-30", 18)
    assert [invoice.gross for invoice in builders.bill("2025-05-15")] == [Decimal("356.72")]


def test_a_refused_meter_leaves_no_customer_or_contract_behind(desk, home):
    taken = home.installations.get().meter.number
    response = submit(desk, url("new-contract"), meter=taken, **NEWCOMER)
    assert "still serves contract U-1" in errors(response)["meter"]
    assert (Customer.objects.count(), Contract.objects.count()) == (1, 1)


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        (NEWCOMER | {"nip": "123-456-78-90"}, "nip"),
        (NEWCOMER | {"customer": "1001"}, "customer"),
        (NEWCOMER | {"number": "U-1"}, "number"),
        (NEWCOMER | {"basis": "norm"}, "monthly_m3"),
        (NEWCOMER | {"meter": "N-1", "initial_value": "100000"}, "initial_value"),
        ({"customer": "77"}, "customer"),
    ],
)
def test_a_mistake_in_a_new_contract_is_shown_at_its_field(desk, home, typed, field):
    assert list(errors(submit(desk, url("new-contract"), **typed))) == [field]


@pytest.mark.parametrize(
    ("last", "next_"), [("17/2026", "18/2026"), ("W/2026/0099", "W/2026/0100")]
)
def test_the_suggested_number_counts_on_from_the_last(home, last, next_):
    builders.contract(last)
    assert suggested_number() == next_


def test_one_handover_reading_ends_the_seller_and_starts_the_buyer(desk, home):
    hand_over(desk, home)
    bought = Contract.objects.get(number="U-2")
    assert (bought.first_day, bought.cycle_start) == (date(2025, 5, 11), date(2025, 3, 1))
    [last] = builders.bill("2025-05-15")
    assert (last.contract, last.last_day, water_used(home)) == (home, date(2025, 5, 10), 21)
    assert bought.installations.get().initial == 121


def test_a_handover_reported_late_moves_the_later_water_to_the_buyer(desk, home):
    response = hand_over(desk, home, "2025-03-31", "105")
    assert response["Location"] == url("correct", home)
    issue_corrections(desk, home)
    builders.bill("2025-05-15")
    assert (water_used(home), water_used(Contract.objects.get(number="U-2"))) == (5, 13)


@pytest.mark.parametrize(("day", "value"), [("2025-05-10", "117"), ("2025-03-31", "119")])
def test_a_handover_reading_out_of_order_changes_nothing(desk, home, day, value):
    assert list(errors(hand_over(desk, home, day, value))) == [dial(home)]
    assert Contract.objects.get().last_day is None
    assert Customer.objects.count() == 1


def test_a_property_is_not_handed_over_twice(desk, home):
    hand_over(desk, home)
    again = submit(desk, url("change-owner", home), name="Jan Drugi")
    assert "has since gone to contract U-2" in errors(again)["day"]
    assert "has since gone" in errors(desk.post(url("resume", home)))[""]


@pytest.mark.parametrize("side", ["seller", "buyer"])
def test_a_mistyped_handover_reading_is_corrected_for_both_sides(desk, home, side):
    hand_over(desk, home)
    builders.bill("2025-05-15")
    sold, bought = home.installations.get().meter.installations.all()
    wrong, field = (sold, "final") if side == "seller" else (bought, "initial")
    submit(desk, url("meter", wrong), reason="Omyłka", **{field: "120"})
    sold.refresh_from_db()
    bought.refresh_from_db()
    assert (sold.final, bought.initial) == (120, 120)
    issue_corrections(desk, home)
    assert water_used(home) == 20


def test_ending_with_a_reading_lets_the_last_invoice_be_issued_at_once(desk, home):
    submit(desk, url("end", home), day="2025-05-10", removed="on", **{dial(home): "120,5"})
    assert home.installations.get().removed == date(2025, 5, 10)
    desk.post(url("bill-now", home))
    assert water_used(home) == Decimal("20.5")


def test_an_unread_last_day_holds_the_contract_until_a_reading_is_agreed(desk, home):
    submit(desk, url("end", home), day="2025-05-10")
    assert builders.bill("2025-05-15") == []
    assert url("last-reading", home) in text(desk.get(url("contract", home)))
    submit(desk, url("last-reading", home), **{dial(home): "119"})
    desk.post(url("bill-now", home))
    assert home.invoices.latest("pk").working.meters[0].closing.source == "agreed"
    assert not desk.get(url("holds")).context["page"]


def test_an_end_entered_by_mistake_is_taken_back(desk, home):
    submit(desk, url("end", home), day="2025-12-31")
    desk.post(url("resume", home))
    assert Contract.objects.get().last_day is None


def test_a_cycle_changes_from_the_next_period_and_on_no_other_day(desk, home):
    refused = submit(desk, url("cycle", home), cycle_months=3, since="2025-06-01")
    assert "the next is 01.07.2025" in errors(refused)["cycle_months"]
    submit(desk, url("cycle", home), cycle_months=3, forecast="on", delivery="electronic")
    new = home.facts.last()
    assert (new.valid_from, new.cycle_months, new.forecast) == (date(2025, 7, 1), 3, True)


def test_terms_that_no_group_fits_are_saved_only_once_confirmed(desk, home):
    refused = submit(desk, url("cycle", home), cycle_months=7)
    assert "No group matches" in errors(refused)["without_group"]
    assert home.facts.last().cycle_months == 2
    submit(desk, url("cycle", home), cycle_months=7, without_group="on")
    assert home.facts.last().cycle_months == 7


def test_billing_now_says_when_the_period_ends(desk, home):
    assert "Its period ends on 30.06.2025" in text(desk.get(url("bill-now", home)))


def test_back_dated_terms_lead_through_a_preview_to_corrections(desk, home):
    other = builders.billed_household(kind="other")
    charged = other.invoices.get().gross
    response = submit(desk, url("terms", other), kind="household", since="2025-03-01")
    assert "356.72 zł" in text(desk.get(response["Location"]))
    assert other.invoices.count() == 1
    issue_corrections(desk, other)
    assert other.invoices.get(kind="correction").gross == Decimal("356.72") - charged
    assert not desk.get(url("corrections")).context["page"]


def test_terms_left_alone_keep_their_earlier_values(desk, home):
    submit(desk, url("terms", home), delivery="electronic", since="2025-05-01")
    submit(desk, url("terms", home), kind="other", since="2025-03-01")
    assert [(f.kind, f.delivery) for f in home.facts.all()] == [
        ("other", "paper"),
        ("other", "electronic"),
    ]
    assert "Nothing differs" in errors(submit(desk, url("terms", home)))[""]


def test_a_stale_preview_is_shown_again_and_issues_nothing(desk, home):
    reading = home.installations.get().meter.readings.get()
    submit(desk, url("reading", reading), value="117")
    seen = desk.get(url("correct", home)).context["review"].fingerprint
    submit(desk, url("reading", reading), value="110")
    response = desk.post(url("correct", home), {"fingerprint": seen})
    assert "Something changed" in errors(response)[""]
    assert seen not in text(response)
    assert home.invoices.count() == 1


def test_fire_fighting_water_in_gorzow_is_billed_through_a_pinned_group(desk, home):
    gmina = builders.contract(kind="municipality", services="water", basis="declared")
    submit(desk, url("declare", gmina), day="2025-04-12", volume="40")
    assert builders.bill("2025-05-15") == []
    assert "No group matches" in text(desk.get(url("contract", gmina)))
    group = Group.objects.get(code="G3AIW")
    submit(desk, url("pin", gmina), group=group.pk, reason="Woda na cele przeciwpożarowe")
    desk.post(url("bill-now", gmina))
    assert {line.group for line in gmina.invoices.get().lines.all()} == {"G3AIW"}
    assert water_used(gmina) == 40
    submit(desk, url("unpin", gmina.pins.get()), since="2025-05-01", reason="Koniec")
    assert gmina.pins.get().last_day == date(2025, 4, 30)


def test_an_invoice_to_the_wrong_buyer_moves_once_to_the_right_one(desk, home):
    right, invoice = builders.customer(), home.invoices.get()
    typed = {"buyer": right.number, "reason": "Błędny nabywca"}
    submit(desk, url("reissue", invoice), **typed)
    assert "already been corrected" in errors(submit(desk, url("reissue", invoice), **typed))[""]
    assert balances([home.customer_id, right.pk], date(2025, 5, 15)) == {
        home.customer_id: 0,
        right.pk: Decimal("356.72"),
    }
    assert "Błędny nabywca" in text(desk.get(url("invoice", Invoice.objects.get(corrects=invoice))))


def test_edited_details_can_be_searched_for(desk, home):
    submit(desk, url("edit-customer", home.customer), name="Żaneta Gęś", nip="999-000-00-08")
    submit(desk, url("address", home), supply_street="ul. Śliska 9")
    for wanted in ("ges sliska", "9990000008"):
        assert desk.get(url("search"), {"q": wanted})["Location"] == url("customer", home.customer)
