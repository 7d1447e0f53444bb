from datetime import date
from decimal import Decimal

import pytest
from django.core.files.base import ContentFile

from billing.invoicing.models import Hold
from billing.metering.models import Meter
from tests import builders
from tests.office.helpers import errors, issue_corrections, submit, text, url


def swap(desk, home, **typed):
    typed = {"day": "2025-05-10", "final": "121", "meter": "N-1"} | typed
    return submit(desk, url("swap", home), **typed)


def test_a_swap_gives_its_day_to_the_old_meter(desk, home):
    swap(desk, home, initial_value="0,5")
    old, new = home.installations.all()
    assert (old.removed, old.final) == (date(2025, 5, 10), 121)
    assert (new.first_day, new.initial, new.role) == (date(2025, 5, 11), Decimal("0.5"), "main")


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"final": "117"}, "final"),
        ({"day": "2025-05-16"}, "day"),
        ({"meter": "00000001"}, "meter"),
        ({"fitted": "2025-05-09"}, "fitted"),
        ({"initial_value": "123456"}, "initial_value"),
        ({"digits": "12"}, "digits"),
    ],
)
def test_a_refused_swap_leaves_the_old_meter_in_place(desk, home, typed, field):
    assert list(errors(swap(desk, home, **typed))) == [field]
    assert home.installations.get().removed is None


def test_mistyped_dates_of_a_meter_are_mended(desk, home):
    swap(desk, home, fitted="2025-05-12", legalised="2052-01-01")
    old, new = home.installations.all()
    submit(desk, url("meter", new), fitted="2025-05-10", legalised="2025-01-01", reason="Omyłka")
    new = home.installations.last()
    assert (new.first_day, new.meter.legalised) == (date(2025, 5, 11), date(2025, 1, 1))
    billed = submit(desk, url("meter", old), fitted="2025-02-20", reason="Omyłka")
    assert billed["Location"] == url("correct", home)


def test_fitting_a_known_meter_does_not_change_its_size(desk, home):
    submit(desk, url("remove", home), day="2025-05-05", final="119")
    refused = submit(desk, url("fit", home), meter="00000001", q3="4", initial_value="119")
    assert "on record with Q3 2.5" in errors(refused)["meter"]
    assert Meter.objects.get().q3 == Decimal("2.5")


def test_faulty_days_are_corrected_to_the_agreed_use_and_can_be_taken_back(desk, home):
    typed = {"first_day": "2025-03-01", "last_day": "2025-04-30", "reason": "Ekspertyza"}
    submit(desk, url("fault", home), daily_m3="0,1", kind="miscounting", **typed)
    issue_corrections(desk, home)
    after = home.invoices.get(kind="correction").lines_after
    assert {x.quantity for x in after if x.item == "usage"} == {Decimal("6.1")}
    submit(desk, url("unmark-fault", home.installations.get().faults.get()), reason="Omyłka")
    issue_corrections(desk, home)
    assert sum(invoice.gross for invoice in home.invoices.all()) == Decimal("356.72")


def test_readings_of_several_meters_are_saved_together_or_not_at_all(desk, home):
    main = home.installations.get()
    garden = builders.meter(home, role="garden", fitted="2025-05-01", initial=10)
    typed = {f"dial_{main.pk}": "120", f"dial_{garden.pk}": "9"}
    assert list(errors(submit(desk, url("read", home), **typed))) == [f"dial_{garden.pk}"]
    assert main.meter.readings.count() == 1
    submit(desk, url("read", home), **typed | {f"dial_{garden.pk}": "11"})
    assert garden.meter.readings.get().created_by == desk.user


def test_a_customers_reading_is_reviewed_once_with_its_photo(desk, home):
    reading = builders.reading(home.installations.get(), "2025-05-14", 190, state="pending")
    reading.photo.save("a.png", ContentFile(b"picture"))
    assert url("reading", reading) in text(desk.get(url("reviews")))
    assert url("reading-photo", reading) in text(desk.get(url("reading", reading)))
    assert desk.get(url("reading-photo", reading)).getvalue() == b"picture"
    assert list(errors(desk.post(url("reading", reading), {"verdict": "reject"}))) == ["note"]
    desk.post(url("reading", reading), {"verdict": "accept"})
    late = desk.post(url("reading", reading), {"verdict": "reject", "note": "Za dużo"})
    assert "already been reviewed" in errors(late)[""]
    reading.refresh_from_db()
    assert reading.state == "accepted"


def test_a_reading_can_be_withdrawn_billed_or_not(desk, home):
    billed = home.installations.get().meter.readings.get()
    fresh = builders.reading(home.installations.get(), "2025-05-14", 120)
    response = submit(desk, url("withdraw", billed), reason="Omyłka")
    assert response["Location"] == url("correct", home)
    submit(desk, url("withdraw", fresh), reason="Omyłka")
    fresh.refresh_from_db()
    assert fresh.state == "rejected"


def test_a_total_below_zero_is_released_and_billed_as_zero(desk, home):
    odd = builders.contract()
    builders.meter(odd, {"2025-04-30": 5})
    builders.meter(odd, {"2025-04-30": 8}, role="garden")
    builders.bill("2025-05-15")
    assert url("release", odd) in text(desk.get(url("contract", odd)))
    submit(desk, url("release", odd), reason="Uzgodniono z odbiorcą")
    used = odd.invoices.get().lines.filter(item="usage")
    assert [(line.service, line.quantity) for line in used] == [("water", 5)]
    assert not Hold.objects.exists()
    assert "not held" in errors(submit(desk, url("release", odd), reason="Znowu"))[""]
