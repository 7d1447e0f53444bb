import pytest
from django.utils import translation

from tests import builders


@pytest.fixture(autouse=True)
def _in_english(_clean_slate):
    with translation.override("en"):
        yield


@pytest.fixture
def town(db):
    builders.utility()
    builders.tariff()
