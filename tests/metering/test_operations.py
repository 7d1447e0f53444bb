from datetime import date
from decimal import Decimal

import pytest

from billing.common.refusal import Refusal
from billing.contracts.models import Revision
from billing.contracts.operations import change_facts
from billing.metering.fitting import Fitting, fit_meters
from billing.metering.loading import load_contract
from billing.metering.models import Reading
from billing.metering.readings import (
    Saved,
    correct_reading,
    find_meters,
    review_reading,
    withdraw_reading,
)
from billing.metering.usage import monthly_use
from tests import builders
from tests.builders import contract, day, meter, reading


@pytest.fixture(autouse=True)
def _town(db):
    builders.tariff()


@pytest.mark.parametrize(
    ("when", "value", "field", "words"),
    [
        ("2025-05-10", "9", "value", "mniej niż odczyt z dnia 30.04.2025"),
        ("2025-04-10", "11", "value", "więcej niż późniejszy odczyt"),
        ("2025-04-30", "11", "value", "ma już inny odczyt"),
        ("2025-05-01", "70.001", "value", "nie mogło przepłynąć"),
        ("2025-05-10", "100000", "value", "nie mieści się na liczydle"),
        ("2025-05-10", "10.0001", "value", "trzy miejsca"),
        ("2025-02-27", "0", "date", "nie był przypisany"),
        ("2199-01-01", "20", "date", "przyszłości"),
    ],
)
def test_an_impossible_reading_is_refused_with_its_cause(when, value, field, words):
    installed = meter(contract(), {"2025-04-30": 10})
    with pytest.raises(Refusal, match=words) as refused:
        reading(installed, when, value)
    assert refused.value.field == field
    assert Reading.objects.count() == 1


def test_a_number_without_its_zeros_is_found_only_if_one_meter_fits():
    home = contract()
    for number in ("0012", "00034", "034"):
        meter(home, number=number)
    found = find_meters(["12", "34", "034", "00012"])
    assert (found["12"].number, found["034"].number) == ("0012", "034")
    assert "00034, 034" in str(found["34"])
    assert isinstance(found["00012"], Refusal)


def test_a_pending_reading_is_reviewed_once_and_leaves_a_history():
    pending = reading(meter(contract()), "2025-04-30", 500, state="pending", source="customer")
    review_reading(pending, True, day("2025-05-01"))
    assert [one.state for one in pending.history.order_by("history_id")] == ["pending", "accepted"]
    with pytest.raises(Refusal, match="już sprawdzony"):
        review_reading(pending, False, day("2025-05-01"))


def test_only_a_change_in_billed_time_awaits_correction():
    home = builders.billed_household()
    later = reading(home.installations.get(), "2025-05-20", 125)
    correct_reading(later, Decimal(124))
    withdraw_reading(later, "pomyłka")
    assert not Revision.objects.exists()
    billed = Reading.objects.get(state="accepted")
    correct_reading(billed, Decimal(117))
    assert "z dnia 30.04.2025" in Revision.objects.get().reason


def fitting(home, number, fitted, initial=0, removed=None, final=None):
    final = None if final is None else Decimal(final)
    return Fitting(
        number, home.pk, "main", Decimal(4), 5, day(fitted), Decimal(initial), day(removed), final
    )


def test_a_swap_gives_its_day_to_the_old_meter_in_any_order_and_repeats_unchanged():
    home = contract()
    new, old = (
        fitting(home, "N", "2025-04-15"),
        fitting(home, "O", "2025-03-01", 0, "2025-04-15", 9),
    )
    assert fit_meters([new]) + fit_meters([old]) == [Saved.NEW, Saved.NEW]
    assert fit_meters([new, old]) == [Saved.UNCHANGED, Saved.UNCHANGED]
    assert home.installations.get(meter__number="N").first_day == date(2025, 4, 16)


def test_a_meter_serves_one_contract_at_a_time_and_passes_on_one_reading():
    seller, buyer = contract(ends="2025-03-31"), contract(starts="2025-03-20")
    meter(seller, {"2025-03-31": 9}, number="M")
    overlapping, clashing, sound = fit_meters(
        [
            fitting(buyer, "M", "2025-03-20", 5),
            fitting(buyer, "M", "2025-04-01", 8),
            fitting(buyer, "M", "2025-04-01", 9),
        ]
    )
    assert (overlapping.field, clashing.field, sound) == ("from", "initial", Saved.NEW)
    assert seller.installations.get().final == 9


def test_the_cycle_changes_only_on_a_periods_first_day():
    home = contract()
    with pytest.raises(Refusal, match=r"najbliższy to 01\.05\.2025"):
        change_facts(home, day("2025-04-01"), {"cycle_months": 1})
    assert change_facts(home, day("2025-05-01"), {"cycle_months": 1})


def test_a_back_dated_fact_reaches_through_later_changes_of_other_facts():
    home = contract(kind="other")
    change_facts(home, day("2025-06-01"), {"delivery": "electronic"})
    change_facts(home, day("2025-04-01"), {"kind": "household"})
    assert list(home.facts.values_list("kind", "delivery")) == [
        ("other", "paper"),
        ("household", "paper"),
        ("household", "electronic"),
    ]


def test_use_is_spread_over_calendar_months_as_far_as_it_is_read():
    home = contract()
    meter(home, {"2025-04-10": 82})
    months = monthly_use(load_contract(home), day("2025-05-01"), day("2025-05-20"), 3)
    assert [(m.use.volume, m.use.known_days) for m in months] == [(62, 31), (20, 10), (0, 0)]
