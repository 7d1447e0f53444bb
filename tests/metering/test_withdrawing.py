from datetime import date
from decimal import Decimal

import pytest

from billing.common.refusal import Refusal
from billing.contracts.models import Contract, Revision
from billing.metering.faults import change_fault, mark_faulty
from billing.metering.fitting import withdraw_fittings
from billing.metering.models import Meter
from billing.rating.days import Days
from billing.workflows import previews
from billing.workflows.contracts import withdraw_contract
from tests import builders
from tests.builders import contract, day, meter

TODAY = date(2025, 5, 15)


@pytest.fixture
def home(db):
    return builders.billed_household()


def days(first, last=None):
    return Days(day(first), day(last) or date.max)


def test_a_withdrawn_meter_can_be_entered_again_with_other_details(home):
    withdraw_fittings(home.installations.all(), "Omyłka")
    assert not Meter.objects.exists()
    assert home.revisions.get().since == date(2025, 3, 1)
    assert meter(home, number="00000001", q3=4, initial=500).meter.q3 == 4


def test_withdrawing_the_old_meter_of_a_swap_gives_its_day_to_the_new_one(home):
    other = contract()
    old = meter(other, removed="2025-03-10", final=3)
    meter(other, fitted="2025-03-10")
    withdraw_fittings([old], "Omyłka")
    assert other.installations.get().first_day == date(2025, 3, 10)
    assert not Revision.objects.exists()


def test_withdrawing_a_meter_that_made_a_handover_restores_the_first_day(home):
    seller, buyer = contract(ends="2025-04-10"), contract(starts="2025-04-10")
    meter(seller, number="M", removed="2025-04-10", final=7)
    passed = meter(buyer, number="M", initial=7)
    assert passed.contract.first_day == date(2025, 4, 11)
    withdraw_fittings([passed], "Omyłka")
    buyer.refresh_from_db()
    assert buyer.first_day == date(2025, 4, 10)


def test_an_unbilled_contract_is_deleted_and_frees_its_number(home):
    wrong = contract("X", parent=home, basis="flat_meter")
    meter(wrong, {"2025-04-30": 3}, role="flat")
    Revision.objects.all().delete()
    assert withdraw_contract(wrong, "Omyłka", TODAY) is None
    assert not Contract.objects.filter(number="X").exists()
    assert Revision.objects.get().contract == home


def test_a_billed_contract_is_kept_with_no_days(home):
    kept = withdraw_contract(home, "Omyłka", TODAY)
    assert (kept.withdrawn, kept.last_day) == (True, date(2025, 2, 28))
    assert not kept.installations.exists()
    assert min(one.since for one in kept.revisions.all()) == date(2025, 3, 1)


def test_a_fault_is_closed_and_noted_from_its_first_day(home):
    fault = mark_faulty(home.installations.get(), days("2025-04-01"), "Stoi")
    Revision.objects.all().delete()
    fault = change_fault(fault, days("2025-04-01", "2025-04-20"), "Naprawiony", None, "miscounting")
    assert (fault.last_day, fault.kind) == (date(2025, 4, 20), "miscounting")
    assert home.revisions.get().since == date(2025, 4, 1)
    later = mark_faulty(home.installations.get(), days("2025-05-01"), "Stoi")
    with pytest.raises(Refusal, match="są już oznaczone"):
        change_fault(later, days("2025-04-20"), "Stoi")


def test_an_agreed_use_reaches_every_fault_on_its_days_and_the_days_between(home):
    fitted = home.installations.get()
    mark_faulty(fitted, days("2025-03-01", "2025-03-10"), "Liczy źle", kind="miscounting")
    mark_faulty(fitted, days("2025-03-21"), "Stoi")
    mark_faulty(fitted, days("2025-03-01", "2025-04-30"), "Protokół", Decimal(1))
    assert [(one.first_day.day, one.kind, one.daily_m3) for one in fitted.faults.all()] == [
        (1, "miscounting", 1),
        (11, "miscounting", 1),
        (21, "stopped", 1),
    ]
    with pytest.raises(Refusal, match="Zmień lub wycofaj"):
        mark_faulty(fitted, days("2025-05-01", "2025-05-05"), "Protokół", Decimal(2))


def test_a_change_tried_out_gives_its_corrections_and_leaves_nothing(home):
    def change():
        agreed = (days("2025-03-01", "2025-04-30"), "Ekspertyza", Decimal("0.1"), "miscounting")
        mark_faulty(home.installations.get(), *agreed)

    # 6.1 m³ for 18: 44,10 and 57,40 zł instead of 130,14 and 169,38 zł.
    [effect] = previews.try_out(change, TODAY)
    assert [one.totals.net for one in effect.review.changes] == [Decimal("-198.02")]
    assert not Revision.objects.exists()
    assert not home.installations.get().faults.exists()
