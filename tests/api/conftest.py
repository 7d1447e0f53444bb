import pytest
from rest_framework.test import APIClient

from portal.api.models import Token
from portal.api.tokens import make_token
from tests import builders


def bearing(scope, user):
    client = APIClient(enforce_csrf_checks=True)
    client.token, secret = make_token(scope, "Próba", user)
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    return client


@pytest.fixture
def home(db, time_machine):
    """Billed 356,72 zł for 18 m³ on 2 May 2025, due on 19 May. Today is 10 June."""
    time_machine.move_to("2025-06-10 12:00+02:00")
    return builders.billed_household()


@pytest.fixture
def api(home):
    return bearing(Token.Scope.PERSONAL, builders.login(home.customer))


@pytest.fixture
def radio(db):
    return bearing(Token.Scope.REMOTE, builders.staff("billing"))
