from decimal import Decimal

import pytest
from django.db.models import Q

from billing.common.sums import ExactSum
from billing.ledger.models import Entry
from tests import builders


@pytest.mark.django_db
@pytest.mark.postgres
def test_sums_are_exact_also_with_a_filter_and_over_no_rows():
    owner = builders.customer()
    amounts = ["99999999999.99", *["0.10"] * 1000, "-99999999999.99"]
    Entry.objects.bulk_create(
        Entry(customer=owner, kind="payment", day="2025-01-01", amount=Decimal(x)) for x in amounts
    )
    assert Entry.objects.aggregate(
        all=ExactSum("amount"),
        credits=ExactSum("amount", filter=Q(amount__lt=0)),
        none=ExactSum("amount", filter=Q(kind="refund")),
    ) == {"all": Decimal("100.00"), "credits": Decimal("-99999999999.99"), "none": 0}
