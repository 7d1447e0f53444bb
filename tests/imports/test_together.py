from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from billing.contracts.models import Contract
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
