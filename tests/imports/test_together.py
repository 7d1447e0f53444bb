from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from billing.contracts.models import Contract, Customer
from billing.imports.traces import Tracer
from tests import builders
from tests.imports.files import load


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_a_file_sent_twice_at_once_is_loaded_once():
    builders.tariff()
    rows = [{"contract": n, "customer": n} for n in range(1, 40)]

    def send(_turn):
        try:
            return load("contracts", *rows)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        results = sorted(pool.map(send, range(2)))

    assert results == [(0, 0, 39), (39, 0, 0)]
    assert Contract.objects.count() == 39


@pytest.mark.postgres
@pytest.mark.django_db(transaction=True)
def test_an_import_does_not_claim_what_others_commit_meanwhile():
    def add():
        try:
            builders.customer(number="2")
        finally:
            connection.close()

    with transaction.atomic(), ThreadPoolExecutor(1) as pool:
        tracer = Tracer([Customer])
        # SQLite lets nobody else write meanwhile.
        if connection.vendor == "postgresql":
            pool.submit(add).result()
        with transaction.atomic():
            own = builders.customer(number="1")

        assert tracer.written()["added"] == {"contracts.Customer": [[own.pk, own.pk]]}
