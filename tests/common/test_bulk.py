from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from billing.common import bulk
from billing.ledger.models import Entry
from tests import builders

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]

AWKWARD = ["", "\\N", "tab\there", "line\nbreak", "\\.", "Żółć „a”", "back\\slash"]


def entries(customer, **fields):
    day, kind = date(2025, 5, 2), Entry.Kind.PAYMENT
    fields = {"customer": customer, "kind": kind, "day": day, "amount": Decimal("-0.10")} | fields
    return [Entry(reference=text, **fields) for text in AWKWARD]


def test_many_rows_are_stored_as_given_and_get_rising_ids():
    rows = entries(builders.customer())
    bulk.insert(Entry, rows)
    stored = Entry.objects.order_by("pk").values_list("pk", "reference", "kind", "due", "amount")
    assert list(stored) == [
        (row.pk, text, "payment", None, Decimal("-0.10"))
        for row, text in zip(rows, AWKWARD, strict=True)
    ]


def test_a_refused_row_raises_djangos_own_error():
    with pytest.raises(IntegrityError), transaction.atomic():
        bulk.insert(Entry, entries(builders.customer(), day=None))
