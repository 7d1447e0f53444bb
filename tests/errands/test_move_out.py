from datetime import date
from decimal import Decimal

import pytest

from billing.errands import operations
from billing.errands.declaring import Objection
from billing.workflows.meters import dial_field
from tests import builders
from tests.errands import moving
from tests.errands.helpers import accept, file
from tests.errands.moving import dial, house, move_out

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _town(db, time_machine):
    time_machine.move_to(moving.TODAY)
    moving.town()


def test_a_mistake_is_refused_at_its_field_and_a_true_high_reading_is_billed():
    home = house()
    here = {"mailing_street": "ul. Źródlana 1", "mailing_postcode": "66-400"}
    builders.reading(home.installations.get(), "2025-06-20", 300)
    for mistake, field, words in [
        ({"value": 101}, dial(home), "110"),
        ({"value": 400}, dial(home), "20.06.2025"),
        ({"value": 211}, dial(home), "Sprawdź cyfry"),
        ({"value": None}, dial(home), "odczyt"),
        ({"day": 28}, dial(home), "Ten dzień"),
        ({"day": date(2024, 6, 15)}, "day", "01.05.2025"),
        ({"day": date(2026, 6, 15)}, "day", "trzy miesiące"),
        ({"mailing_street": ""}, "mailing_street", "wymagane"),
        ({"mailing_postcode": "950"}, "mailing_postcode", "950"),
        (here, "mailing_street", "wyprowadzasz"),
    ]:
        with pytest.raises(Objection, match=words) as refused:
            move_out(home, **mistake)
        assert refused.value.field == field
    accept(move_out(home, value=211, high=True))
    # (101 × 5 + 15/30 × 10) × 1,08
    assert [one.gross for one in builders.bill("2025-06-25")] == [Decimal("550.80")]


def test_a_day_to_come_takes_no_reading_and_the_last_bill_waits_for_it(time_machine):
    home = house()
    case = accept(move_out(home, day=27, value=None))
    assert "po otrzymaniu odczytu" in " ".join(case.decision.changes)
    time_machine.move_to("2025-06-28 12:00+02:00")
    assert builders.bill("2025-06-28") == []
    builders.reading(home.installations.get(), "2025-06-27", 120)
    # (10 × 5 + 27/30 × 10) × 1,08
    assert [one.gross for one in builders.bill("2025-06-28")] == [Decimal("63.72")]


def test_a_day_in_billed_time_is_corrected_by_the_same_click():
    home = house()
    case = accept(move_out(home, day=date(2025, 5, 20), value=106))
    # May becomes (6 × 5 + 20/31 × 10) × 1,08 = 39,37, from 64,80.
    assert case.decision.gross == Decimal("-25.43")
    assert builders.bill("2025-06-25") == []


def test_a_customer_who_lives_at_another_of_their_contracts_keeps_their_address():
    home = house()
    cottage = builders.round_contract(
        owner=home.customer, starts="2025-06-01", basis="norm", monthly_m3=6
    )
    type(cottage).objects.filter(pk=cottage.pk).update(supply_street="ul. Letnia 2")
    accept(file("move_out", cottage, day=date(2025, 6, 15)))
    [last] = builders.bill("2025-06-25")
    # (3 × 5 + 5) × 1,08
    assert (last.gross, last.buyer.mailing.street) == (Decimal("21.60"), "ul. Źródlana 1")


def test_a_building_is_read_with_its_garden_meter_and_the_clerk_adds_the_flats():
    building = builders.round_contract(starts="2025-06-01")
    builders.meter(building, initial=100)
    builders.meter(building, role="garden")
    flat = builders.round_contract(starts="2025-06-01", parent=building, basis="flat_meter")
    of_flat = dial_field(builders.meter(flat, role="flat"))
    with pytest.raises(Objection) as refused:
        move_out(building)
    assert refused.value.field == dial(building, "garden")
    case = move_out(building, **{dial(building, "garden"): Decimal(1), of_flat: Decimal(16)})
    assert of_flat not in case.errand.answers
    shown = operations.preview(case.errand, date(2025, 6, 25), {of_flat: Decimal(10)})
    accept(case, **{of_flat: Decimal(10)})
    [last] = builders.bill("2025-06-25")
    # ((16 − 10) × 5 + 5) × 1,08
    assert shown.effects.after.bill.gross == last.gross == Decimal("37.80")
