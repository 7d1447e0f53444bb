"""Who may do each thing: a real request takes effect for them, and writes nothing for the rest."""

import re
from importlib import import_module
from pathlib import Path

import pytest
from django.core.cache import cache
from django.db import connection, transaction
from django.test import Client
from django.urls import reverse

from billing.imports.kinds import all_kinds
from portal.api.models import Token
from portal.api.tokens import make_token
from tests import builders
from tests.access.table import STAFF, build_world
from tests.access.test_routes import ask, session_of
from tests.office.helpers import filled

pytestmark = pytest.mark.django_db

LISTS = sorted(file.stem for file in Path(__file__).parent.glob("deeds_*.py"))
# Any request may touch its own session or token.
WRITE = re.compile(
    r'(INSERT INTO|UPDATE|DELETE FROM) "(?!django_session|api_token" SET "last_used)'
)


@pytest.fixture
def world(time_machine):
    time_machine.move_to("2025-06-10 12:00+02:00")
    world = build_world()
    world.users["administrator"] = builders.staff()
    world.users["administrator"].is_superuser = True
    world.users["administrator"].save()
    for user in filter(None, world.users.values()):
        session_of(user)
        user.secret = make_token(Token.Scope.PERSONAL, "Próba", user)[1]
    return world


def client_of(user, url):
    if user and url.startswith("/api/"):
        return Client(headers={"Authorization": f"Bearer {user.secret}"})
    client = Client()
    if user:
        client.cookies["sessionid"] = session_of(user)
    return client


def mistakes(deed, world):
    url, sent = reverse(deed.name, args=deed.args), deed.sent
    if deed.task:
        sent = filled(client_of(world.users["administrator"], url), url, **sent)
    # An administrator has every staff role.
    allowed = {*deed.allowed, *(["administrator"] if STAFF & deed.allowed else [])}
    before, writes = deed.effect.all().count(), []

    def note(execute, sql, *more):
        writes.extend(filter(WRITE.match, [sql]))
        return execute(sql, *more)

    for role, user in world.users.items():
        cache.clear()
        writes.clear()
        with transaction.atomic(), connection.execute_wrapper(note):
            send = getattr(client_of(user, url), deed.method)
            status = send(url, sent() if callable(sent) else sent).status_code
            if role in allowed and deed.effect.all().count() == before:
                yield f"{role} could not {deed.method} {url}: {status}"
            if role not in allowed and writes:
                yield f"{role} wrote by {deed.method} {url}: {writes[0][:60]}"
            transaction.set_rollback(True)


@pytest.mark.parametrize("name", LISTS)
def test_each_thing_is_done_by_exactly_its_roles(name, world):
    deeds = import_module(f"tests.access.{name}").deeds(world)
    assert [mistake for deed in deeds for mistake in mistakes(deed, world)] == []


def test_an_import_needs_the_rights_of_every_form_that_it_replaces(world):
    contract, customer = [world.contract.pk], [world.customer.pk]
    forms = {
        "contracts": [
            ("office-new-contract", []),
            ("office-edit-customer", customer),
            *((f"office-{task}", contract) for task in ("terms", "end", "opening-balance")),
        ],
        "meters": [(f"office-{task}", contract) for task in ("fit", "remove", "swap")],
        "readings": [("office-read", contract)],
        "faults": [("office-fault", contract)],
        "samples": [("laboratory-new-sample", contract), ("laboratory-contract", contract)],
        "payments": [("money-cash", []), ("money-queue", [])],
        "open_items": [("office-opening-balance", contract)],
        "subsidies": [("admin:tariffs_subsidy_add", [])],
    }

    def who_may(name, args):
        url = reverse(name, args=args)
        return {role for role in STAFF if ask(world.users[role], "post", url).status_code != 403}

    assert set(forms) == set(all_kinds())
    for kind, replaced in forms.items():
        by_hand = set.intersection(*(who_may(*form) for form in replaced))
        assert who_may("office-import-kind", [kind]) == by_hand, kind
