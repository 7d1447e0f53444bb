import pytest

from tests import builders


@pytest.fixture
def home(db):
    """Billed as a business: 357,70 zł for 18 m³, where a household pays 356,72 zł."""
    return builders.billed_household(kind="other")


@pytest.fixture
def clerk(db):
    return builders.staff("clerk")


@pytest.fixture
def today(time_machine):
    time_machine.move_to("2025-06-10 12:00+02:00")
