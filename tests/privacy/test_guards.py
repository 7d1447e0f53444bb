"""While one transaction anonymises, issued rows stay guarded against everyone else."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import IntegrityError, OperationalError, connection, transaction

from billing.common import guards
from billing.invoicing.models import Invoice
from billing.ledger.models import Entry
from tests.privacy.helpers import former


def refused(change):
    with pytest.raises(IntegrityError, match="cannot be changed"), transaction.atomic():
        change()


@pytest.mark.django_db
def test_only_updates_of_the_one_table_are_let_through_and_only_inside_the_block():
    former()
    with guards.updating(Entry):
        assert Entry.objects.update(reason="x") == 2
        refused(lambda: Invoice.objects.update(reason="x"))
        refused(lambda: connection.cursor().execute("DELETE FROM ledger_entry"))
    refused(lambda: Entry.objects.update(reason="y"))
    with pytest.raises(ZeroDivisionError), guards.updating(Entry):
        Entry.objects.update(reason=str(1 / 0))
    refused(lambda: Entry.objects.update(reason="y"))


@pytest.mark.django_db(transaction=True)
def test_another_connection_stays_guarded_and_can_go_on_reading():
    first, second = former(), former()

    def meddle():
        try:
            assert Entry.objects.filter(reason="").count() == 4
            if connection.vendor == "sqlite":
                connection.cursor().execute("PRAGMA busy_timeout=10")
            # SQLite makes a second writer wait until the guard is back.
            error = OperationalError if connection.vendor == "sqlite" else IntegrityError
            with pytest.raises(error, match=r"locked|cannot be changed"):
                second.entries.update(reason="y")
        finally:
            connection.close()

    with guards.updating(Entry), ThreadPoolExecutor(1) as other:
        first.entries.update(reason="x")
        other.submit(meddle).result(timeout=20)
