from datetime import date
from decimal import Decimal

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.metering.fitting import fit, removal
from billing.metering.models import Reading
from tests import builders

URL = "/api/v1/remote-readings/"


def test_each_item_gets_its_result_and_a_repeat_changes_nothing(radio, home):
    number = home.installations.get().meter.number
    builders.meter(builders.contract(), radio_id="R-7")
    day = {"date": "2025-06-01"}
    items_and_results = [
        ({"meter": number, "value": "125.5", **day}, "saved"),
        ({"radio_id": "R-7", "meter": None, "value": 20.125, **day}, "saved"),
        ({"meter": int(number), "value": "125.500", **day}, "unchanged"),
        ({"meter": number, "value": "126", **day}, "value"),
        ({"meter": number, "value": "1", "date": "2025-06-02"}, "value"),
        ({"meter": number, "value": "dużo", **day}, "value"),
        ({"meter": number, "value": "130", "date": "2025-06-11"}, "date"),
        ({"meter": number, "value": "130", "date": "0001-01-01"}, "date"),
        ({"meter": number, "value": "130"}, "date"),
        ({"meter": "brak", "value": "1", **day}, "meter"),
        ({"value": "1", **day}, "meter"),
        ({"radio_id": "R-8", "value": "1", **day}, "radio_id"),
        ({"meter": "2", "radio_id": "R-8", "value": "1", **day}, "radio_id"),
        (None, "non_field_errors"),
        ("tekst", "non_field_errors"),
    ]
    batch = {"readings": [item for item, _result in items_and_results]}
    found = radio.post(URL, batch).json()
    assert [one.get("field", one["result"]) for one in found["results"]] == [
        result for _item, result in items_and_results
    ]
    assert (found["saved"], found["unchanged"], found["refused"]) == (2, 1, 12)
    again = radio.post(URL, batch).json()
    assert (again["saved"], again["unchanged"], again["refused"]) == (0, 3, 12)
    saved = Reading.objects.filter(source="remote", state="accepted").order_by("pk")
    assert [reading.value for reading in saved] == [Decimal("125.5"), Decimal("20.125")]


def test_a_module_moved_to_the_next_meter_is_told_apart_by_the_day(radio):
    builders.tariff()
    contract = builders.contract()
    old = builders.meter(contract, radio_id="R-1")
    fit(removal(old, date(2025, 5, 1), Decimal(30)))
    new = builders.meter(contract, fitted="2025-05-01", radio_id="R-1")
    days = ["2025-04-01", "2025-05-01", "2025-06-01"]
    found = radio.post(
        URL, {"readings": [{"radio_id": "R-1", "date": d, "value": 9} for d in days]}
    )
    assert [one["result"] for one in found.json()["results"]] == ["saved", "refused", "saved"]
    assert [str(one.meter.readings.get().day) for one in (old, new)] == [days[0], days[2]]


def test_a_batch_past_the_limit_is_refused_whole(radio, home):
    item = {"meter": home.installations.get().meter.number, "date": "2025-06-01", "value": 125}
    response = radio.post(URL, {"readings": [item] * 1001})
    assert (response.status_code, Reading.objects.count()) == (400, 1)
    assert "1000" in response.json()["readings"][0]
    assert radio.post(URL, [item]).status_code == 400
    assert radio.post(URL, {"readings": [item] * 1000}).json()["unchanged"] == 999


def test_a_bigger_batch_takes_no_more_queries(radio, home):
    radios = [f"R-{n}" for n in range(8)]
    for radio_id in radios:
        builders.meter(builders.contract(), radio_id=radio_id)

    def count(some):
        items = [{"radio_id": one, "date": "2025-06-01", "value": 9} for one in some]
        with CaptureQueriesContext(connection) as queries:
            assert radio.post(URL, {"readings": items}).json()["saved"] == len(some)
        return len(queries)

    count(radios[:1])
    assert count(radios[1:2]) == count(radios[2:])
