import pytest

from tests.errands.street import TODAY


@pytest.fixture
def november(db, time_machine):
    time_machine.move_to(TODAY)
