"""Changes of owner are entered wrongly, billed and mended."""

from decimal import Decimal

import pytest

from billing.contracts.models import Contract
from billing.metering.models import Fault, Reading
from tests import builders
from tests.builders import contract, meter
from tests.office.helpers import errors, submit, text, url
from tests.office.mending import WHY, dial, done, hand_over, net, settle, swap, water


@pytest.mark.parametrize("billed", [False, True])
def test_a_change_of_owner_is_undone_with_the_buyers_swap_and_fault(desk, home, billed):
    bought = hand_over(desk, home, "2025-03-31", "105")
    done(swap(desk, bought, "2025-05-05", "120"))
    done(submit(desk, url("fault", bought), first_day="2025-05-10", **WHY))
    if billed:
        settle()
        assert (water(home), water(bought)) == (5, 13)
    done(submit(desk, url("undo-handover", home), **WHY))
    settle()
    assert (net(home), net(bought)) == (Decimal("330.30"), 0)
    assert Contract.objects.filter(number="B").exists() == billed
    assert [(one.final, one.faults.count()) for one in home.installations.all()] == [
        (120, 0),
        (None, 1),
    ]


@pytest.mark.parametrize(("day", "value"), [("2025-03-10", 102), ("2025-04-20", 115)])
def test_a_billed_change_of_owner_moves_either_way(desk, home, day, value):
    clean = builders.billed_household()
    its_buyer = hand_over(desk, clean, day, value, "C")
    bought = hand_over(desk, home, "2025-03-31", "105")
    settle()
    typed = {"day": day, dial(home.installations.get()): value}
    done(submit(desk, url("move-handover", home), **typed, **WHY))
    settle()
    assert (water(home), water(bought)) == (value - 100, 118 - value)
    assert (net(home), net(bought)) == (net(clean), net(its_buyer))


def test_a_handover_moved_across_a_swap_and_a_fault_divides_them_anew(desk, home):
    done(submit(desk, url("fault", home), first_day="2025-05-01", daily_m3=1, **WHY))
    bought = hand_over(desk, home, "2025-05-03", "118")
    done(swap(desk, bought, "2025-05-06", "118"))
    new = bought.installations.last()
    asked = submit(desk, url("move-handover", home), day="2025-05-10", **WHY)
    assert list(errors(asked)) == [dial(new)]
    done(submit(desk, url("move-handover", home), day="2025-05-10", **{dial(new): 2}, **WHY))
    assert [one.final for one in home.installations.all()] == [118, 2]
    assert (bought.installations.get().pk, Fault.objects.get().last_day) == (new.pk, None)
    settle()
    assert water(home) == 18 + 6 + 2


def test_the_days_of_a_handover_move_only_together(desk, home):
    bought = hand_over(desk, home, "2025-05-10", "121")
    for page, typed in (
        (url("end", home), {"day": "2025-05-05"}),
        (url("resume", home), {}),
        (url("first-day", bought), {"day": "2025-05-13"}),
        (url("meter", bought.installations.get()), {"fitted": "2025-05-13"}),
        (url("meter", home.installations.get()), {"removed": "", "final": ""}),
    ):
        refused = submit(desk, page, **typed, **WHY)
        assert "change of owner" in "".join(errors(refused).values())
        assert url("move-handover", home) in text(refused)


def test_a_handover_that_came_from_files_is_undone_too(desk, home):
    done(submit(desk, url("end", home), day="2025-05-10"))
    bought = contract(starts="2025-05-11")
    meter(bought, {"2025-05-14": 123}, number="00000001", initial=121)
    done(submit(desk, url("undo-handover", home), **WHY))
    assert (Contract.objects.get().last_day, home.installations.get().removed) == (None, None)


@pytest.mark.parametrize("order", [[0], [0, 0], [1, 0]])
def test_undoing_sales_brings_back_the_end_that_they_cut_short(desk, home, order):
    done(submit(desk, url("end", home), day="2025-04-30"))
    sellers = [home, hand_over(desk, home, "2025-03-20", "104")]
    if len(order) == 2:
        hand_over(desk, sellers[1], "2025-04-10", "110", "C")
    for seller in order:
        page = text(desk.get(url("undo-handover", sellers[seller])))
        done(submit(desk, url("undo-handover", sellers[seller]), **WHY))
    settle()
    assert "will end on 30.04.2025" in page
    assert (str(Contract.objects.get(pk=home.pk).last_day), net(home)) == (
        "2025-04-30",
        Decimal("330.30"),
    )


def test_the_first_of_two_handovers_is_undone(desk, home):
    second = hand_over(desk, hand_over(desk, home, "2025-03-20", "104"), "2025-04-10", "110", "C")
    settle()
    done(submit(desk, url("undo-handover", home), **WHY))
    settle()
    assert (water(home), water(second), Contract.objects.get(pk=home.pk).successor) == (
        10,
        8,
        second,
    )


def test_a_wrong_buyer_is_withdrawn_and_the_right_one_takes_over(desk, home):
    wrong = hand_over(desk, home, "2025-03-31", "105")
    done(submit(desk, url("withdraw-contract", wrong), **WHY))
    right = hand_over(desk, home, "2025-03-31", "105")
    settle()
    assert (water(home), water(right)) == (5, 13)


def test_a_building_is_sold_with_its_flats_deducted_from_each_owner(desk, building):
    main, flat = building
    in_flat = flat.installations.get()
    bought = hand_over(desk, main, "2025-03-31", "40", **{dial(in_flat): "10"})
    settle()
    assert (water(main), water(bought), flat.invoices.count()) == (30, 40, 1)
    done(submit(desk, url("meter", in_flat), initial="4", **WHY))
    settle()
    assert (water(main), water(bought), water(flat)) == (34, 40, 26)
    assert contract(parent=Contract.objects.get(pk=main.pk), starts="2025-05-14").parent == bought
    done(submit(desk, url("undo-handover", main), **WHY))
    settle()
    assert (water(main), net(bought), main.flats.count()) == (74, 0, 2)


def test_a_flat_sold_in_billed_time_gives_its_building_no_document(desk, building):
    main, flat = building
    bought = hand_over(desk, flat, "2025-03-10", "4")
    settle()
    assert (main.invoices.count(), water(flat), water(bought)) == (1, 4, 26)


def test_a_flats_corrected_reading_reaches_the_buildings_seller(desk, building):
    main, flat = building
    bought = hand_over(desk, main, "2025-03-31", "40", **{dial(flat.installations.get()): "10"})
    settle()
    done(submit(desk, url("reading", Reading.objects.get(day="2025-03-31")), value="15"))
    settle()
    assert (water(main), water(bought)) == (25, 45)


@pytest.mark.parametrize("remedy", ["read", "last-reading"])
def test_a_building_sold_without_its_flats_readings_is_shown_where_to_enter_them(
    desk, building, remedy
):
    main, flat = building
    hand_over(desk, main, "2025-03-31", "40")
    page = text(desk.get(url("correct", main)))
    address = url(remedy, flat if remedy == "read" else main)
    assert f'href="{address}' in page
    done(submit(desk, address, day="2025-03-31", **{dial(flat.installations.get()): "10"}))
    settle()
    assert water(main) == 30


def test_the_preview_names_days_that_the_next_run_will_bill(desk, home):
    done(submit(desk, url("end", home), day="2025-04-30"))
    dials = {dial(home.installations.get()): "120"}
    page = submit(desk, url("end", home), day="2025-05-10", preview="1", **dials)
    # 2 m³ at 7,23 and 9,41 zł, and 10 ÷ 61 of the fees: 38,32 zł net.
    [effect] = page.context["effects"]
    assert [gross for _days, gross in effect.review.coming] == [Decimal("41.39")]
