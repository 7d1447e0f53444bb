"""The households' mean beside a customer's own use."""

from decimal import Decimal

import pytest
from django.urls import reverse

from billing.invoicing import corrections, households
from billing.metering.readings import correct_reading
from tests import builders
from tests.builders import bill, day, meter, round_contract
from tests.delivery.helpers import wording
from tests.household.helpers import url, words


@pytest.fixture(autouse=True)
def town(db, time_machine):
    time_machine.move_to("2025-09-05 12:00")
    builders.utility()
    builders.round_tariff()


def using(litres, starts="2025-01-01", role="main", **facts):
    """A contract that uses so many litres a day until the end of April."""
    home = round_contract(starts=starts, **facts)
    ends = [day(end) for end in ("2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30")]
    dials = {end: Decimal(litres * ((end - home.starts).days + 1)) / 1000 for end in ends}
    meter(home, {end: m3 for end, m3 in dials.items() if m3 > 0}, role=role)
    return home


def test_the_mean_is_of_enough_like_homes_and_stays_on_a_bill(client, django_assert_num_queries):
    home, *others = [using(litres) for litres in (500, *[300] * 8)]
    using(100, starts="2025-02-01")
    firm, block = using(5000, kind="other"), using(9000, building="multi")
    flat = using(150, role="flat", basis="flat_meter", building="multi")
    bill("2025-02-02")
    bill("2025-03-02")
    # January had only nine houses, beside a firm, a block and a flat.
    assert households.for_invoice(home.invoices.latest("pk")) is None
    bill("2025-04-02")
    invoice = home.invoices.latest("pk")

    with django_assert_num_queries(2):
        beside = households.for_invoice(invoice)
    # February: (500 + 8 × 300 + 100) / 10.
    assert (beside.own, beside.mean, beside.days) == (
        500,
        300,
        (day("2025-02-01"), day("2025-02-28")),
    )
    for other in (firm, block, flat):
        assert households.for_invoice(other.invoices.latest("pk")) is None
    assert "u Państwa 500, średnio w domu 300" in wording(invoice)
    client.force_login(builders.login(home.customer))
    shown = "U Ciebie 500 l na dobę Średnio w domu 300 l na dobę"
    assert shown in words(client.get(url("bill", home, invoice.pk)))

    # Both corrections move use between February and March.
    for whose, value in ((others[0], "26.7"), (home, "19.5")):
        reading = whose.installations.get().meter.readings.get(day="2025-02-28")
        correct_reading(reading, Decimal(value))
        corrections.correct(whose, day("2025-04-03"))
    home.facts.update(kind="other")
    assert households.for_invoice(invoice) == beside
    home.facts.update(kind="household")
    bill("2025-05-02")
    assert households.for_invoice(invoice) == beside
    text = words(
        client.get(reverse("household-contract-use", args=[home.customer.number, home.pk]))
    )
    assert shown in text
    assert "01.02.2025–31.03.2025" in text
