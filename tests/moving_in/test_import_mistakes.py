"""An opening balance of 90 zł for 9 zł, and a first day six months early."""

from decimal import Decimal as D

import pytest
from django.urls import reverse

from billing.contracts.models import Contract
from billing.invoicing import runs
from billing.ledger.queries import account
from tests import builders
from tests.builders import day
from tests.imports.files import attempt, command, load

pytestmark = pytest.mark.django_db
NORMS = {"basis": "norm", "monthly_m3": 3}
RIGHT = NORMS | {"opening_balance": 9}
WRONG = NORMS | {"opening_balance": 90, "since": "2024-09-01"}


@pytest.fixture(autouse=True)
def town(db):
    builders.utility()
    builders.tariff()


def billed_from():
    (rated,) = next(runs.dry_run(day("2025-05-02")))
    balance = account(rated.contract.customer_id, day("2025-05-02")).balance
    return str(rated.outcome.bills[0].plan.days.first), balance


def test_the_import_is_undone_and_the_right_file_takes_its_place():
    load("contracts", WRONG)
    command("undo_import", "--last")
    load("contracts", RIGHT)
    (rated,) = (one for one in next(runs.dry_run(day("2025-05-02"))) if one.outcome.bills)
    assert rated.outcome.bills[0].plan.days.first == day("2025-03-01")
    assert account(rated.contract.customer_id, day("2025-05-02")).balance == D(9)


def test_a_row_with_the_right_day_says_that_it_moves_nothing_and_the_pages_do(desk):
    load("contracts", WRONG)
    (warning,) = attempt("contracts", NORMS).warnings
    assert "01.09.2024" in warning.message
    assert billed_from() == ("2024-09-01", 90)
    key, reason = Contract.objects.get().pk, {"reason": "Pomyłka w pliku"}
    desk.post(reverse("office-first-day", args=[key]), reason | {"day": "2025-03-01"})
    balance = reason | {"amount": "9", "previewed": "9.00"}
    desk.post(reverse("office-opening-balance", args=[key]), balance)
    assert billed_from() == ("2025-03-01", 9)
