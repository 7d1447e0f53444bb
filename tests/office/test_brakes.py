"""Warnings on entry, the list of held bills, and meters that stand still."""

import re
from decimal import Decimal

import pytest

from billing.contracts.models import Utility
from billing.invoicing.models import Hold
from billing.metering.faults import mark_faulty
from billing.metering.models import Confirmation, Reading
from billing.metering.readings import correct_reading
from billing.rating.days import Days
from billing.reports import work
from tests import builders
from tests.builders import bill, contract, day, meter, reading
from tests.office.helpers import errors, submit, text, url

TODAY = day("2025-05-15")


@pytest.fixture
def town(desk):
    builders.utility()
    builders.tariff()


def test_an_implausible_reading_is_saved_only_once_it_is_ticked_as_true(desk, home):
    page, dial = url("read", home), f"dial_{home.installations.get().pk}"
    assert 'name="confirmed"' not in text(desk.get(page))
    refused = submit(desk, page, **{dial: "212"})
    assert "Should it be 122" in errors(refused)[dial]
    assert ('name="confirmed"' in text(refused), Reading.objects.count()) == (True, 1)
    assert submit(desk, page, **{dial: "212", "confirmed": "on"}).status_code == 302
    assert Confirmation.objects.get().created_by == desk.user
    submit(desk, url("unconfirm", Confirmation.objects.get()), reason="jednak nie")
    assert "two digits swapped" in text(desk.get(url("reading", Reading.objects.get(value=212))))


def test_a_correction_is_saved_and_warns_only_if_it_raises_the_use(desk, home):
    page = url("reading", reading(home.installations.get(), "2025-05-14", 122))
    for value, warned in (("900", True), ("800", False)):
        done = desk.get(submit(desk, page, value=value).url)
        assert any("is usual" in str(one) for one in done.context["messages"]) == warned
        assert Reading.objects.filter(value=value).exists()


def test_whoever_reviews_a_customers_reading_is_shown_the_likely_slip(desk, home):
    sent = reading(home.installations.get(), "2025-05-14", 212, source="customer", state="pending")
    assert "Should it be 122" in text(desk.get(url("reading", sent)))


def test_a_billed_reading_is_withdrawn_with_a_preview_and_restored(desk, home):
    billed = Reading.objects.get()
    shown = submit(desk, url("withdraw", billed), reason="Omyłka", preview="1")
    assert home.invoices.get().number in text(shown)
    assert submit(desk, url("withdraw", billed), reason="Omyłka").url == url("correct", home)
    desk.post(url("restore", billed))
    assert Reading.objects.get().state == "accepted"


def test_a_refused_reading_links_to_the_one_that_may_be_wrong(desk, home):
    refused = submit(desk, url("read", home), **{f"dial_{home.installations.get().pk}": "111"})
    assert f'{url("reading", Reading.objects.get())}">Correct or withdraw' in text(refused)


def test_the_list_has_the_largest_first_and_releases_many(desk, town):
    contract()
    homes = [contract() for _ in range(3)]
    for home, value in zip(homes, (400, 1180, 700), strict=True):
        meter(home, {"2025-04-30": value}, initial=100)
    bill("2025-05-02")
    listed = desk.get(url("holds"))
    assert [case.hold.contract for case in listed.context["cases"]][:3] == [
        homes[n] for n in (1, 2, 0)
    ]
    ticks = re.findall(r'name="release" value="([^"]+)"', text(listed))
    correct_reading(Reading.objects.get(value=1180), Decimal(1800))
    for wrong in ({"release": ticks[1:]}, {"reason": "x"}, {"release": ticks, "reason": "x"}):
        assert desk.post(url("release-many"), wrong).status_code == 200
    assert not Confirmation.objects.exists()
    desk.post(url("release-many"), {"release": ticks[1:], "reason": "sprawdzono"})
    assert {one.contract for one in bill("2025-05-03")} == {homes[0], homes[2]}
    assert Hold.objects.count() == 2


def test_the_limits_are_on_the_settings_form_and_may_be_left_out(desk, town):
    submit(desk, url("utility"), implausible_times="2,5")
    submit(desk, url("utility"), implausible_times=None, implausible_m3="50")
    rules = Utility.objects.get().rules
    assert (rules.implausible_times, rules.implausible_m3) == (Decimal("2.5"), 50)


def test_meters_that_stand_still_are_todays_work(desk, town):
    still = {"2025-01-31": 9, "2025-02-28": 9, "2025-04-30": 9}

    def fitted(readings=still, role="main", **facts):
        return meter(contract(starts="2025-01-01", **facts), readings, role=role)

    stuck, mended = fitted(), fitted()
    mark_faulty(fitted(), Days(day("2025-02-01"), day("2025-04-30")), "stoi")
    fitted(role="garden")
    fitted(ends="2025-04-30")
    fitted({"2025-03-31": 9, "2025-04-30": 9})
    fitted({"2025-04-30": 0}, kind="other")
    reading(mended, "2025-05-10", 10)
    [row] = work.zero_use(TODAY)
    assert (row.installation, row.since) == (stuck, day("2025-01-31"))
    assert url("zero-use") in text(desk.get(url("start")))
    assert url("fault", stuck.contract) in text(desk.get(url("zero-use")))
    desk.post(url("empty", row))
    reading(stuck, "2025-05-10", 9)
    assert not work.zero_use(TODAY)
    desk.post(url("empty", row))
    assert work.zero_use(TODAY)


def test_a_stopped_meter_that_moves_is_listed_until_its_fault_is_closed(desk, town):
    fitted = meter(contract(), {"2025-03-31": 9, "2025-04-30": 9})
    fault = mark_faulty(fitted, Days(day("2025-03-20"), day("9999-12-31")), "stoi", kind="stopped")
    assert url("turning") not in text(desk.get(url("start")))
    reading(fitted, "2025-05-10", 12)
    assert url("turning") in text(desk.get(url("start")))
    assert url("edit-fault", fault) in text(desk.get(url("turning")))
    submit(desk, url("edit-fault", fault), last_day="2025-04-30", reason="ruszył")
    assert url("turning") not in text(desk.get(url("start")))
