from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation

from billing.common.refusal import Refusal
from billing.metering.models import Alert, Reading
from billing.metering.self_reading import Unusual, send_reading, take_back
from tests import builders
from tests.household.helpers import picture

pytestmark = pytest.mark.django_db

TODAY = date(2025, 6, 30)


@pytest.fixture
def meter(time_machine):
    """118 m³ on 30 April, after 18 m³ in two months."""
    time_machine.move_to("2025-06-30 12:00")
    return builders.billed_household().installations.get()


def send(meter, value, day=TODAY, confirmed=False, **more):
    return send_reading(meter, Decimal(value), day, TODAY, confirmed=confirmed, **more)


def test_a_usual_reading_is_accepted_once_with_its_photo(meter):
    reading = send(meter, "137.5", photo=picture())
    assert (reading.state, reading.source) == ("accepted", "customer")
    assert Reading.objects.get(pk=reading.pk).photo.read().startswith(b"\x89PNG")
    assert send(meter, "137.5").pk == reading.pk


@pytest.mark.parametrize(
    ("value", "day", "words"),
    [
        ("117", TODAY, "118.m³"),
        ("13750", TODAY, "red digits"),
        ("137500", TODAY, "5 digits"),
        ("-1", TODAY, "negative"),
        ("137", date(2025, 7, 1), "01.07.2025"),
        ("110", date(2025, 4, 1), "30.04.2025"),
        ("90", date(2025, 1, 1), "01.01.2025"),
    ],
)
def test_an_impossible_reading_is_refused_even_if_confirmed(meter, value, day, words):
    with translation.override("en"), pytest.raises(Refusal, match=words):
        send(meter, value, day, confirmed=True)
    assert Reading.objects.count() == 1


def test_a_file_that_is_no_picture_is_refused(meter):
    with pytest.raises(Refusal):
        send(meter, 137, photo=SimpleUploadedFile("a.jpg", b"not a picture"))
    assert Reading.objects.count() == 1


def test_an_unusual_reading_needs_confirmation_and_then_waits_for_staff(meter):
    # 61 m³ in 61 days, against 18 m³ in 61 days.
    with pytest.raises(Unusual, match=r"1.000.*295"):
        send(meter, 179)
    assert Reading.objects.count() == 1
    assert send(meter, 179, confirmed=True).state == "pending"
    assert not Alert.objects.exists()


def test_a_second_reading_that_day_replaces_one_that_waits(meter):
    first = send(meter, 317, confirmed=True)
    assert send(meter, 137).state == "accepted"
    first.refresh_from_db()
    assert first.state == "rejected"


def test_a_mistake_can_be_taken_back_until_it_is_billed(meter, time_machine):
    take_back(send(meter, 139), TODAY)
    reading = send(meter, 137)
    time_machine.move_to("2025-07-02 12:00")
    builders.bill("2025-07-02")
    with pytest.raises(Refusal):
        take_back(reading, TODAY)
    with pytest.raises(Refusal):
        take_back(Reading.objects.get(day="2025-04-30"), TODAY)
