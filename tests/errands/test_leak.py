"""The rebate after a leak. The houses usually take 0.5 m³ a day."""

import re
from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse
from django.utils import timezone

from billing.complaints.letters import letter_of
from billing.delivery.models import Notice
from billing.errands import tasks
from billing.errands.declaring import ForClerk, Objection
from billing.errands.leaks import Leak, shared
from billing.invoicing.rebates import Rebates
from billing.metering.faults import mark_faulty
from billing.rating.days import Days
from billing.workflows.leaks import warn_of_leaks
from tariffs.criteria import Service
from tests import builders
from tests.errands.helpers import accept, file
from tests.errands.street import billed_house, gross, house, read_on

pytestmark = pytest.mark.usefixtures("november")


def leak(home, first="2025-10-20", last="2025-10-25", service="sewage"):
    days = {"first_day": date.fromisoformat(first), "last_day": date.fromisoformat(last)}
    return file("leak", home, service=service, what="Pękła rura.", **days)


def rebates(case):
    documents = case.decision.invoices.order_by("first_day")
    return [dict(Rebates.on(one.lines_after).m3) for one in documents]


def test_the_alert_offers_a_rebate_that_is_granted_once_and_blames_no_meter(client):
    home = billed_house("70.5")
    url = reverse("errands-new", args=[home.customer.number, home.pk, "leak"])
    warn_of_leaks(timezone.now())
    assert url in Notice.objects.get(topic="leak").body
    client.force_login(builders.login(home.customer))
    assert url in client.get(reverse("household-home", args=[home.customer.number])).text

    # Five days between two readings: all of that interval's excess is the leak's.
    case = accept(leak(home))
    assert rebates(case) == [{"sewage": 40}]
    assert gross(case.decision.invoices.all()) == ["-415.15"]
    assert not home.installations.get().faults.exists()
    letter_of(case.decision)
    assert "415,15" in Notice.objects.latest("pk").body
    with pytest.raises(Objection) as refused:
        leak(home)
    assert refused.value.field == "first_day"
    client.force_login(builders.staff("clerk"))
    way_back = reverse("office-rebate-back", args=[case.decision.invoices.get().pk, "sewage"])
    assert way_back in client.get(reverse("cases-office-case", args=[case.pk])).text
    assert client.get(way_back).status_code == 200


def test_a_leak_over_two_invoices_waits_for_the_second(time_machine):
    home = billed_house("40.5")
    case = accept(leak(home, last="2025-11-05"))
    assert case.is_open
    assert case.deadline > date(2026, 1, 1)
    tasks.finish_waiting()
    assert not home.invoices.exclude(corrects=None).exists()

    time_machine.move_to("2026-01-02 12:00+01:00")
    read_on(home, "2025-12-31", "60.5")
    builders.bill("2026-01-02")
    tasks.finish_waiting()
    case.refresh_from_db()
    assert (case.state, rebates(case)) == ("upheld", [{"sewage": 10}, {"sewage": 30}])


def test_a_waiting_rebate_with_nothing_to_take_off_goes_back_to_the_clerk(time_machine):
    home = billed_house()
    case = accept(leak(home, "2025-11-03", "2025-11-05"))
    time_machine.move_to("2026-01-02 12:00+01:00")
    read_on(home, "2025-12-31", 30)
    builders.bill("2026-01-02")
    for _hour in range(2):
        tasks.finish_waiting()
    case.refresh_from_db()
    assert (case.is_open, case.errand.accepted, case.notes.count()) == (True, None, 1)


def test_water_that_went_through_the_garden_meter_was_never_sewage():
    home = house("70.5")
    builders.meter(home, {"2025-08-31": 0, "2025-10-31": 15}, role="garden")
    builders.bill("2025-11-03")
    assert rebates(accept(leak(home))) == [{"sewage": 25}]


def test_the_clerk_gives_the_volume_where_there_is_no_history():
    case = leak(billed_house(), "2025-05-10", "2025-05-12", "water")
    for mended in ({}, {"m3": Decimal(31)}, {"m3": Decimal(0)}):
        with pytest.raises(ForClerk):
            accept(case, **mended)
    assert rebates(accept(case, m3=Decimal(7))) == [{"water": 7}]


def test_shares_add_up_and_fit():
    def parts(m3, weights, room):
        return [
            str(x) for x in shared(Decimal(m3), [*map(Decimal, weights)], [*map(Decimal, room)])
        ]

    assert parts(10, [1, 1, 1], [9, 9, 9]) == ["3.333", "3.334", "3.333"]
    assert [Decimal(x) for x in parts(10, [1, 4], [9, 5])] == [5, 5]


def test_the_offer_outlasts_the_alert_until_a_rebate_is_asked_for(client, time_machine):
    home = billed_house("70.5")
    time_machine.move_to("2025-12-10 12:00+01:00")
    read_on(home, "2025-12-10", 20)
    number = home.customer.number
    url = reverse("errands-new", args=[number, home.pk, "leak"])
    sound, *_, high = home.invoices.order_by("first_day")
    pages = [reverse("household-home", args=[number])]
    pages += [reverse("household-bill", args=[number, one.pk]) for one in (high, sound)]
    client.force_login(builders.login(home.customer))
    assert [url in client.get(page).text for page in pages] == [True, True, False]
    leak(home)
    assert not any(url in client.get(page).text for page in pages[:2])


def test_the_letter_accounts_for_a_new_garden_meter_a_lesser_figure_and_an_earlier_rebate():
    home = house("70.5")
    builders.meter(home, {"2025-10-31": 15}, role="garden", fitted="2025-09-01")
    builders.bill("2025-11-03")
    assert "część nadwyżki" in accept(leak(home), m3=Decimal(10)).decision.changes[2]
    # 40 m³ over the usual, less 15 in the garden and the 10 just granted.
    rest = accept(leak(home))
    assert rebates(rest) == [{"sewage": 25}]
    figures = [re.search(r"(\d+)\sm³", text)[1] for text in rest.decision.changes[1:]]
    assert figures == ["15", "10", "15"]


def test_only_what_the_contract_was_billed_for_is_proposed():
    building = house("70.5", building="multi")
    flat = builders.contract(starts="2025-05-01", parent=building, basis="flat_meter")
    builders.meter(flat, {"2025-06-30": 0, "2025-08-31": 0, "2025-10-31": 30}, role="flat")
    autumn = Days(date(2025, 9, 1), date(2025, 10, 31))
    assert Leak(building, autumn).excess(Service.WATER, autumn) == 10

    mark_faulty(building.installations.get(), autumn, "Ekspertyza")
    assert Leak(building, autumn).excess(Service.WATER, autumn) is None
    builders.meter(building, role="sewage")
    with pytest.raises(Objection) as refused:
        leak(building)
    assert refused.value.field == "service"
