from decimal import Decimal

from billing.contracts.operations import set_last_day
from billing.metering.models import Reading
from billing.quotes.what_if import preview
from tests import builders
from tests.household.helpers import picture, url, words


def send(client, home, value, day="2025-06-30", **more):
    given = {"meter": home.installations.first().pk, "value": value, "day": day} | more
    return client.post(url("contract-readings", home, home.pk), given, follow=True)


def test_the_preview_is_the_bill_that_follows(client, home, time_machine):
    shown = send(client, home, "137,5").context["preview"]
    time_machine.move_to("2025-07-02 12:00")
    [invoice] = builders.bill("2025-07-02")
    assert shown.exact
    assert shown.gross == invoice.gross
    assert builders.lines(shown.bills[0]) == builders.lines(invoice)


def test_in_mid_period_the_pace_is_carried_on(client, home):
    # 10 m³ in 20 days makes 30.5 m³ in 61, of which 19 days are at the old price.
    response = send(client, home, "128", "2025-05-20")
    assert "wyniesie około" in words(response)
    assert "9,5 m³ × 7,23 zł" in words(response)
    assert "21 m³ × 7,42 zł" in words(response)


def test_a_reading_just_after_the_period_previews_that_period(home, time_machine):
    time_machine.move_to("2025-07-04 12:00")
    reading = builders.reading(home.installations.get(), "2025-07-04", 138)
    found = preview(home, reading, reading.day)
    assert (str(found.last_day), found.exact) == ("2025-06-30", True)


def test_an_unusual_reading_is_confirmed_for_that_value_alone(client, home):
    assert "Jeszcze nie wysłano" in words(send(client, home, "200"))
    assert "Jeszcze nie wysłano" in words(send(client, home, "2000", confirmed="200"))
    response = send(client, home, "200", confirmed="200")
    assert "sprawdzi go nasz pracownik" in words(response)
    assert response.context["preview"].bills[0].working.meters[0].volume == 82


def test_a_lower_value_is_explained_beside_its_field(client, home):
    assert (
        "mniej niż ostatni odczyt" in send(client, home, "100").context["form"].errors["value"][0]
    )
    assert send(client, home, "sto").context["form"].errors["value"]


def test_a_neighbours_meter_cannot_be_read(client, home):
    theirs = builders.meter(builders.contract())
    assert send(client, home, "5", meter=theirs.pk).context["form"].errors["meter"]
    assert Reading.objects.count() == 1


def test_a_mistaken_reading_is_withdrawn_and_sent_again(client, home):
    client.post(send(client, home, "139").request["PATH_INFO"])
    assert send(client, home, "137").context["reading"].value == Decimal(137)


def test_the_next_owner_sees_neither_the_sellers_readings_nor_photos(client, home):
    reading = send(client, home, "130", "2025-06-15", photo=picture()).context["reading"]
    assert client.get(url("photo", home, home.pk, reading.pk))["Content-Type"] == "image/png"
    set_last_day(home, reading.day)
    home.installations.update(removed=reading.day, final=130)
    bought = builders.contract(starts="2025-06-16")
    builders.meter(bought, number=reading.meter.number, initial=130)
    client.force_login(builders.login(bought.customer))
    assert not client.get(url("contract-readings", bought, bought.pk)).context["page"]
    assert client.get(url("photo", bought, bought.pk, reading.pk)).status_code == 404
