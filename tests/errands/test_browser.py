"""Each errand on a phone, from its form through the clerk's click to the next invoice."""

import pytest

from tests import builders
from tests.errands.helpers import walk

pytestmark = pytest.mark.browser


def test_errands(page, live_server, client, transactional_db, time_machine):
    time_machine.move_to("2025-06-10 12:00+02:00")
    home = builders.billed_household(delivery="electronic")
    people = {"holder": builders.login(home.customer), "clerk": builders.staff("clerk")}
    case = walk(page, live_server, client, home, "cycle", {"cycle": "3-forecast"}, **people)
    assert case.state == "upheld"
