"""The vocabulary of the route × role table. Each `routes_*.py` beside this lists some routes,
and each `deeds_*.py` some things that are done on them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace

from django.db.models import QuerySet

from tests import builders

STAFF = frozenset({"clerk", "billing", "tariffs", "auditor"})
HOLDER = frozenset({"holder"})
HOUSEHOLD = HOLDER | {"guest"}
LOGGED_IN = STAFF | HOUSEHOLD | {"stranger"}
ANYONE = LOGGED_IN | {"anonymous"}
NOBODY = frozenset()


@dataclass(frozen=True)
class Route:
    """A named route with its arguments, who may GET it, and who may POST to it.

    Point the arguments at the holder's data. `post` defaults to those who may GET a portal
    page, and to nobody on a staff page.
    """

    name: str
    get: frozenset[str] | set[str]
    kwargs: dict = field(default_factory=dict)
    post: frozenset[str] | set[str] | None = None


@dataclass(frozen=True)
class Deed:
    """A real request, and who may make it. Done, it changes the number of rows in `effect`.

    `sent` is its data, or a function that gives it. A `task` starts from the page's defaults.
    """

    name: str
    args: list
    allowed: frozenset[str] | set[str]
    effect: QuerySet
    sent: dict | Callable[[], dict] = field(default_factory=dict)
    method: str = "post"
    task: bool = False


def build_world():
    """Two billed households, and a user for each role. The stranger holds the other one."""
    home = builders.billed_household(owner=builders.customer(name="Tajemnica Handlowa"))
    other = builders.billed_household()
    guest = builders.login(home.customer)
    guest.accesses.update(level="guest")
    users = {
        "anonymous": None,
        "holder": builders.login(home.customer),
        "guest": guest,
        "stranger": builders.login(other.customer),
    } | {role: builders.staff(role) for role in sorted(STAFF)}
    return SimpleNamespace(
        users=users,
        customer=home.customer,
        contract=home,
        installation=home.installations.get(),
        invoice=home.invoices.get(),
        other=other,
    )
