import pytest

from tests import builders


@pytest.fixture
def home(db, client, time_machine):
    """A paper household, billed 356,72 zł for March and April 2025, logged in on 30 June."""
    time_machine.move_to("2025-06-30 12:00")
    contract = builders.billed_household()
    client.force_login(builders.login(contract.customer, email="dom@example.com"))
    return contract


@pytest.fixture
def town(db, time_machine):
    time_machine.move_to("2025-09-05 12:00")
    builders.utility()
    return builders.tariff()
