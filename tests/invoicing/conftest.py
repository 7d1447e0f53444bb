import pytest

from tests import builders


@pytest.fixture
def town(db):
    """Gorzów's tariff. Until 19 May 2025 a household pays 7,23 and 9,41; then 7,42 and 9,61."""
    builders.utility()
    return builders.tariff("gorzow", "2024-05-20")


@pytest.fixture
def rybnik(db):
    """Monthly bills, at 7,22 and 10,20 until 13 June 2025."""
    builders.utility()
    return builders.tariff("rybnik", "2023-06-14")


@pytest.fixture
def round_town(db):
    builders.utility()
    return builders.round_tariff()
