"""What becomes of a volume below zero once staff release it."""

import pytest

from billing.invoicing.remarks import remarks
from tests import builders
from tests.office.helpers import issue_corrections, submit, url


def sewage(invoice):
    return sum(
        x.quantity for x in invoice.lines_after if (x.service, x.item) == ("sewage", "usage")
    )


@pytest.mark.parametrize(
    ("choice", "billed"), [({}, 7), ({"shortfall": "carry"}, 7), ({"shortfall": "drop"}, 10)]
)
def test_the_shortfall_comes_off_the_next_invoice_unless_it_is_dropped(desk, choice, billed):
    builders.utility()
    builders.tariff()
    odd = builders.contract(starts="2025-01-01")
    main = builders.meter(odd, {"2025-02-28": 5})
    builders.meter(odd, {"2025-02-28": 8}, role="garden")
    builders.bill("2025-03-02")
    builders.reading(main, "2025-04-30", 15)
    desk.post(url("release", odd), {"reason": "Uzgodniono z odbiorcą"} | choice)
    _released, later = odd.invoices.order_by("pk")
    assert sewage(later) == billed
    assert bool(remarks(later)) == (billed == 7)


def test_a_held_correction_is_shown_before_it_is_issued(desk, home):
    builders.meter(home, {"2025-04-30": 20}, role="garden")
    assert submit(desk, url("release", home), reason="Ogród").url == url("correct", home)
    assert home.invoices.count() == 1
    issue_corrections(desk, home)
    assert sewage(home.invoices.latest("pk")) == 0
