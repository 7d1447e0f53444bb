import pytest
from django.urls import reverse

from tests import builders

pytestmark = pytest.mark.django_db


def test_a_published_successor_is_on_the_public_page_before_it_starts(client, time_machine):
    time_machine.move_to("2025-01-10T12:00:00+00:00")
    builders.tariff("gorzow", "2024-05-20")
    builders.tariff("rybnik", "2025-03-01", area="gorzow")
    url = reverse("household-prices")
    today = client.get(url).text
    assert "7,23" in today
    # The old tariff's second year would have begun on 20 May, but its successor cuts it short.
    assert ("Ceny od 01.03.2025" in today, "20.05.2025" in today) == (True, False)
    assert "6,95" in client.get(url, {"od": "2025-03-01"}).text
    assert "7,23" in client.get(url, {"od": "nonsens"}).text
