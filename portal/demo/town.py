"""Building the made-up town and billing its history. The benchmark builds its town here too."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time
from importlib import import_module
from importlib.util import find_spec
from itertools import islice

from django.apps import apps
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.utils import timezone, translation
from stdnum import iban

from billing.common import schedule
from billing.common.refusal import Refusal
from billing.contracts.models import Contract, Utility
from billing.contracts.parties import save_utility
from billing.imports.group_sheets import import_tariff
from billing.invoicing import runs
from billing.invoicing.models import Run
from portal.accounts.models import Access
from portal.demo import files, hard_bills, names, spellings, variety
from portal.demo.accounts import create_logins
from portal.demo.calendar import MOST_MONTHS, Calendar
from portal.demo.plans import Plan, Planner
from portal.demo.stories import stories
from portal.payments.demo import before_run as book_payments
from tariffs.models import Area
from tariffs.queries import price_books

AREA = "przykladowo"
USUAL_CONTRACTS = 70
_PLANS_AT_ONCE = 4000
_NO_BANK = "99999999"

# Wraps the days of the billing runs, to show progress.
Progress = Callable[[list[date]], Iterable[date]]


@dataclass
class Town:
    """The built demo: the contracts of `stories.py` by name, and the logins by role."""

    today: date
    area: Area
    utility: Utility
    contracts: dict[str, Contract]
    users: dict[str, User] = field(default_factory=dict)

    @property
    def household(self) -> Contract:
        return self.contracts["household"]

    def refresh(self) -> None:
        found = Contract.objects.in_bulk([contract.pk for contract in self.contracts.values()])
        self.contracts = {name: found[contract.pk] for name, contract in self.contracts.items()}


@transaction.atomic
def build_demo(today: date, contracts: int, months: int, progress: Progress = iter) -> Town:
    """Build the town, its logins and every feature's demo data, in one transaction."""
    with translation.override("pl"):
        town = build_town(today, contracts, months, progress=progress)
        add_logins(town)
        hard_bills.correct_some(town)
        for app in apps.get_app_configs():
            if app.name.startswith("portal.") and find_spec(f"{app.name}.demo"):
                import_module(f"{app.name}.demo").populate(town)
                town.refresh()
    return town


def build_town(
    today: date,
    contracts: int = USUAL_CONTRACTS,
    months: int = MOST_MONTHS,
    *,
    billed_until: date | None = None,
    progress: Progress = iter,
) -> Town:
    """Build a town with readings up to today and runs up to `billed_until`, but no documents.

    The named contracts, and one for each kind that the tariff knows, are there however few
    `contracts` are asked for. All but the named ones have at most `months` of history.
    """
    calendar, planner = Calendar(today), Planner()
    utility, area = _utility(), _area(calendar)
    named = stories(planner, calendar)
    files.register(list(named.values()), AREA, today)
    found = Contract.objects.in_bulk([plan.number for plan in named.values()], field_name="number")
    town = Town(today, area, utility, {name: found[plan.number] for name, plan in named.items()})
    hard_bills.before_billing(town)
    spellings.before_billing(town.contracts)
    kinds = variety.contract_kinds(price_books(area.pk)[area.pk].tariffs[0])

    def others() -> Iterable[Plan]:
        yield from (variety.one_of(planner, calendar, facts, months) for facts in kinds)
        size = contracts - len(named) - len(kinds)
        yield from variety.crowd(planner, calendar, kinds, size, months)

    waiting, last_run = iter(others()), billed_until or today
    for day in progress([day for day in calendar.run_days if day <= last_run]):
        # The unnamed contracts are imported late, so that earlier runs need not check them.
        if day > calendar.ago(months - 1):
            _register(waiting, today)
        book_payments(town, day)
        _bill(day, today)
    _register(waiting, today)
    town.refresh()
    return town


def add_logins(town: Town) -> None:
    town.users = create_logins()
    for role, name in (("household", "household"), ("manager", "block_1"), ("manager", "building")):
        Access.objects.create(user=town.users[role], customer=town.contracts[name].customer)


def _utility() -> Utility:
    account = f"{_NO_BANK}{1:016d}"
    schedule.switch(True)
    return save_utility(
        Utility(
            name="Wodociągi Przykładowe sp. z o.o.",
            nip=names.made_up_nip(0),
            street="ul. Wodna 1",
            postcode=names.POSTCODE,
            city=names.TOWN,
            phone="00 000 00 00",
            emergency_phone="994",
            email="bok@example.com",
            account=iban.calc_check_digits(f"PL00{account}") + account,
            account_prefix=f"{_NO_BANK}7777",
        )
    )


def _area(calendar: Calendar) -> Area:
    area, _new = Area.objects.get_or_create(code=AREA, defaults={"name": names.TOWN})
    files.insist(import_tariff("gorzow", area=AREA, starts=calendar.tariff_starts))
    return area


def _register(plans: Iterable[Plan], today: date) -> None:
    while some := list(islice(plans, _PLANS_AT_ONCE)):
        files.register(some, AREA, today)
        if len(some) == _PLANS_AT_ONCE:
            _refresh_statistics()


def _refresh_statistics() -> None:
    """Run ANALYZE on PostgreSQL, whose autovacuum can't see tables grow in a transaction."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")


def _bill(day: date, today: date) -> None:
    run = runs.finish(runs.start_run(day, today, documents=False))
    if run.state != Run.State.DONE:
        raise Refusal(run.error)
    if day < today:
        morning = datetime.combine(day, time(6), timezone.get_current_timezone())
        took = run.updated_at - run.started_at
        Run.objects.filter(pk=run.pk).update(started_at=morning, updated_at=morning + took)
    if run.issued > _PLANS_AT_ONCE:
        _refresh_statistics()
