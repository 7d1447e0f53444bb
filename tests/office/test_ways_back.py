"""Mistakes are made, billed and mended. Volumes are those of a history without the mistake."""

from datetime import date
from decimal import Decimal

import pytest
from django.contrib.messages import get_messages

from billing.contracts.models import Contract, Revision
from billing.contracts.operations import declare_volume, release_at_zero
from billing.invoicing import corrections
from billing.invoicing.models import Invoice
from billing.metering.models import Fault, Meter, Reading
from portal.ui.forms import AmountField
from tests import builders
from tests.builders import bill, contract, meter
from tests.office.helpers import errors, submit, text, url
from tests.office.mending import TODAY, WHY, dial, done, hand_over, net, settle, swap, water


def test_a_preview_shows_the_correction_and_saves_nothing(desk, home):
    typed = {"initial": "110", "preview": "1"} | WHY
    response = submit(desk, url("meter", home.installations.get()), **typed)
    [effect] = response.context["effects"]
    # 10 m³ less, at 7,23 and 9,41 zł.
    assert effect.review.changes[0].totals.net == Decimal("-166.40")
    assert home.invoices.get().number in text(response)
    assert 'value="110"' in text(response)
    assert list(get_messages(desk.get(url("contract", home)).wsgi_request)) == []
    assert (home.installations.get().initial, Revision.objects.count()) == (100, 0)


def test_the_corrections_of_a_flat_and_its_building_are_issued_together(desk, building):
    main, flat = building
    response = submit(desk, url("meter", flat.installations.get()), initial="10", **WHY)
    page = desk.get(response["Location"])
    assert [effect.contract for effect in page.context["effects"]] == [flat, main]
    assert "Something changed" in errors(desk.post(response["Location"], {"fingerprint": "x"}))[""]
    done(desk.post(response["Location"], {"fingerprint": page.context["fingerprint"]}))
    assert (water(main), water(flat)) == (80, 20)


def test_the_reason_for_an_unbilled_change_is_in_the_change_log(desk, home):
    done(submit(desk, url("end", home), day="2025-12-31", reason="Wypowiedzenie"))
    assert home.history.first().history_change_reason == "Wypowiedzenie"


def test_a_swap_is_entered_before_a_reading_that_repeats_its_final_value(desk, home):
    done(swap(desk, home, "2025-04-10", "118"))
    builders.reading(home.installations.last(), "2025-04-30", 6)
    settle()
    assert water(home) == 24


def test_a_swap_names_later_readings_and_withdraws_them_if_asked(desk, home):
    assert "118 m³ (30.04.2025)" in errors(swap(desk, home, "2025-04-10", "112"))[
        "withdraw_strays"
    ].replace("\u00a0", " ")
    done(swap(desk, home, "2025-04-10", "112", withdraw_strays="on"))
    builders.reading(home.installations.last(), "2025-04-30", 4)
    settle()
    assert water(home) == 16


@pytest.mark.parametrize("day", [date(2025, 3, 20), date(2025, 4, 15)])
def test_a_billed_swap_moves_on_both_sides(desk, home, day):
    other = contract()
    meter(other, removed="2025-04-01", final=10)
    new = meter(other, {"2025-04-30": 5}, fitted="2025-04-01")
    bill(TODAY)
    done(submit(desk, url("move-swap", new), day=day, final="8", **WHY))
    old, new = other.installations.all()
    assert (old.removed, new.fitted, (new.first_day - day).days) == (day, day, 1)
    settle()
    assert water(other) == 13


@pytest.mark.parametrize(("initial", "read", "kept"), [(0, 125, [118, 125]), (0, 3, [118])])
def test_a_swap_taken_back_keeps_the_readings_that_continue_the_dial(
    desk, home, initial, read, kept
):
    done(swap(desk, home, "2025-05-05", "120", initial_value=initial))
    new = home.installations.last()
    builders.reading(new, "2025-05-14", read)
    done(submit(desk, url("fault", home), first_day="2025-05-10", **WHY))
    done(submit(desk, url("undo-swap", new), **WHY))
    old = home.installations.get()
    assert (old.removed, old.faults.count(), Meter.objects.count()) == (None, 1, 1)
    assert [one.value for one in old.meter.readings.order_by("day")] == kept


def test_a_swap_is_taken_back_after_the_property_was_sold(desk, home):
    done(swap(desk, home, "2025-05-05", "120"))
    new = home.installations.last()
    bought = hand_over(desk, home, "2025-05-10", "122")
    done(submit(desk, url("undo-swap", new), **WHY))
    assert bought.installations.get().meter == home.installations.get().meter
    settle()
    assert water(home) == 22


def test_a_removal_is_cleared_and_a_number_is_mended(desk, home):
    done(swap(desk, home, "2025-05-05", "120"))
    old, new = home.installations.all()
    builders.reading(new, "2025-05-14", 3)
    done(submit(desk, url("meter", new), meter="007", **WHY))
    assert Reading.objects.get(value=3).meter.bare_number == "7"
    taken = submit(desk, url("meter", new), meter=old.meter.number, **WHY)
    assert "on a reading of 120" in str(errors(taken))
    cleared = done(submit(desk, url("meter", old), removed="", final="", **WHY))
    assert "both count" in text(desk.get(cleared["Location"]))
    assert home.installations.last().first_day == date(2025, 5, 5)
    done(submit(desk, url("unfit", new), **WHY))
    assert home.installations.get().removed is None


def test_a_number_that_was_a_real_meters_leaves_that_meter_alone(desk, home):
    earlier = contract(starts="2025-01-01", ends="2025-01-31")
    meter(earlier, {"2025-01-15": 1}, number="X", removed="2025-01-31", final=2)
    wrong = meter(contract(), {"2025-04-30": 9}, number="X")
    done(submit(desk, url("meter", wrong), meter="Y", **WHY))
    read = Reading.objects.filter(meter__number__in="XY").order_by("day")
    assert [(one.meter.number, one.value) for one in read] == [("X", 1), ("Y", 9)]


def test_a_billed_meter_moves_to_its_right_contract(desk, home):
    stray, other = meter(home, {"2025-04-30": 5}), contract()
    corrections.correct(home, TODAY)
    assert water(home) == 23
    done(submit(desk, url("meter", stray), contract=other.number, **WHY))
    settle()
    assert (water(home), water(other)) == (18, 5)


def test_a_removal_with_a_slip_is_warned_of(desk, home):
    response = done(swap(desk, home, "2025-05-10", "212"))
    assert "is usual" in text(desk.get(response["Location"]))


def test_a_fault_goes_on_until_it_is_closed(desk, home):
    done(submit(desk, url("fault", home), first_day="2025-05-01", kind=None, **WHY))
    fault = Fault.objects.get()
    assert (fault.last_day, fault.kind) == (None, "stopped")
    for page in (url("contract", home), url("unmark-fault", fault)):
        assert "from 01.05.2025" in text(desk.get(page))
    done(submit(desk, url("edit-fault", fault), last_day="2025-06-30"))
    assert Fault.objects.get().last_day == date(2025, 6, 30)


@pytest.mark.parametrize("gap", [False, True])
def test_the_remedy_for_a_fault_with_no_mean_needs_only_the_agreed_use(desk, home, gap):
    other = contract()
    if gap:
        meter(other, removed="2025-03-31", final=10)
        meter(other, {"2025-04-30": 0}, fitted="2025-04-21")
    else:
        meter(other, {"2025-03-31": 10, "2025-04-30": 10})
        for first, last in (("2025-04-01", "2025-04-10"), ("2025-04-11", "2025-04-20")):
            done(submit(desk, url("fault", other), first_day=first, last_day=last, **WHY))
    assert bill(TODAY) == []
    done(submit(desk, url("fault", other), daily_m3="0,5", **WHY))
    settle()
    assert water(other) == 20


@pytest.mark.parametrize("day", ["2025-01-10", "2025-04-10"])
def test_a_first_day_moves_with_its_terms_cycle_and_meter(desk, home, day):
    clean = contract(starts=day)
    meter(clean, {"2025-04-30": 118}, initial=100)
    done(submit(desk, url("first-day", home), day=day, **WHY))
    home.refresh_from_db()
    assert (home.facts.get().valid_from, home.cycle_start) == (clean.starts, clean.cycle_start)
    assert home.installations.get().first_day == clean.first_day
    settle()
    assert net(home) == net(clean)


def test_an_end_moves_with_its_removal_and_is_taken_back_with_it(desk, home):
    fitted = home.installations.get()
    done(submit(desk, url("end", home), day="2025-05-10", removed="on", **{dial(fitted): "121"}))
    bill(TODAY)
    done(submit(desk, url("end", home), day="2025-05-12"))
    assert (home.installations.get().removed, water(home)) == (date(2025, 5, 12), 21)
    done(submit(desk, url("resume", home)))
    settle()
    assert (home.installations.get().removed, net(home)) == (None, Decimal("330.30"))


def test_a_withdrawn_contract_is_corrected_to_zero_and_can_be_restored(desk, home):
    done(submit(desk, url("withdraw-contract", home), **WHY))
    settle()
    assert net(home) == 0
    assert "is withdrawn" in text(desk.get(url("contract", home)))
    done(submit(desk, url("resume", home)))
    meter(home, {"2025-04-30": 118}, initial=100)
    settle()
    assert net(home) == Decimal("330.30")


def test_an_unbilled_contract_is_deleted_from_its_page(desk, home):
    wrong = contract()
    submit(desk, url("withdraw-contract", wrong), preview="1", **WHY)
    response = submit(desk, url("withdraw-contract", wrong), **WHY)
    assert (response["Location"], Contract.objects.get()) == (url("customer", wrong.customer), home)


def test_a_flats_link_is_changed_and_removed_in_billed_time(desk, home, building):
    main, flat = building
    other = contract("R")
    meter(other, {"2025-04-30": 50})
    bill(TODAY)
    assert (
        "can't be a flat"
        in errors(submit(desk, url("building", main), parent="R", **WHY))["parent"]
    )
    done(submit(desk, url("building", flat), parent="R", **WHY))
    settle()
    assert (water(main), water(other)) == (100, 20)
    done(submit(desk, url("building", flat), parent="", **WHY))
    settle()
    assert (water(other), flat.invoices.count()) == (50, 1)


@pytest.mark.parametrize(("alone", "kind"), [(None, "household"), ("on", "other")])
def test_wrong_terms_are_withdrawn_from_the_later_ones_too(desk, home, alone, kind):
    done(submit(desk, url("terms", home), kind="other", since="2025-04-01"))
    done(submit(desk, url("terms", home), delivery="electronic", since="2025-05-10"))
    settle()
    first, wrong, _later = home.facts.all()
    assert "first terms" in errors(submit(desk, url("withdraw-terms", first), **WHY))[""]
    done(submit(desk, url("withdraw-terms", wrong), alone=alone, **WHY))
    settle()
    assert [(f.kind, f.delivery) for f in home.facts.all()][1:] == [(kind, "electronic")]
    assert net(home) == Decimal("330.30")


def test_declared_volumes_add_up_and_are_changed_and_withdrawn(desk, home):
    gmina = contract(kind="municipality", services="water", basis="declared")
    group = gmina.area.tariffs.get().groups.get(code="G3AIW")
    done(submit(desk, url("pin", gmina), group=group.pk, **WHY))
    first, second = (declare_volume(gmina, date(2025, 4, 12), Decimal(m3)) for m3 in (40, 5))
    bill(TODAY)
    assert url("declaration", second) in text(desk.get(url("contract", gmina)))
    done(submit(desk, url("declaration", first), volume="4", **WHY))
    settle()
    assert water(gmina) == 9
    done(submit(desk, url("undeclare", second), **WHY))
    settle()
    assert water(gmina) == 4


def test_a_release_at_zero_is_taken_back(desk, home):
    release = release_at_zero(home, date(2025, 4, 30), "Uzgodniono")
    assert url("unrelease", release) in text(desk.get(url("contract", home)))
    done(submit(desk, url("unrelease", release), **WHY))
    settle()
    assert (home.releases.count(), Invoice.objects.count()) == (0, 1)


def test_a_number_that_is_in_use_elsewhere_names_that_contract(desk, home):
    other = builders.billed_household()
    typed = {"meter": other.installations.get().meter.number} | WHY
    refused = errors(submit(desk, url("meter", home.installations.get()), **typed))
    assert f"was on contract {other.number}" in refused["meter"]


def test_a_correction_that_would_be_held_offers_its_remedies_at_once(desk, home):
    reading = Reading.objects.get()
    done(submit(desk, url("reading", reading), value="1180"))
    page = text(desk.get(url("correct", home)))
    assert f"{url('reading', reading)}?wartosc=118" in page
    assert "take the contract off the list" not in page
    done(submit(desk, url("release-use", home), **WHY))
    settle()
    assert water(home) == 1080


def test_a_link_fills_in_a_faults_first_day_and_an_overlap_links_to_the_other(desk, home):
    done(submit(desk, f"{url('fault', home)}?od=2025-05-01", daily_m3="1", **WHY))
    fault = Fault.objects.get(first_day="2025-05-01")
    again = submit(desk, url("fault", home), first_day="2025-05-03", daily_m3="2", **WHY)
    assert url("edit-fault", fault) in text(again)


def test_a_reading_left_outside_the_contract_by_a_wrong_end_can_be_corrected(desk, home):
    fitted = home.installations.get()
    typo = builders.reading(fitted, "2025-05-10", 150)
    done(submit(desk, url("end", home), day="2025-05-05", **{dial(fitted): "120"}))
    done(submit(desk, url("reading", typo), value="121"))
    done(submit(desk, url("end", home), day="2025-05-12", **{dial(fitted): "122"}))
    settle()
    assert water(home) == 22


def test_an_amount_may_have_points_between_its_thousands():
    assert AmountField().clean("1.200,50") == Decimal("1200.50")
    assert AmountField().clean("1.200") == Decimal("1.2")
