import argparse
import os
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand, progress_bar
from billing.common.refusal import Refusal
from billing.contracts.models import Contract, Customer, Utility
from billing.invoicing.models import Invoice
from billing.ksef import config as ksef
from portal.demo import accounts
from portal.demo.calendar import MOST_MONTHS
from portal.demo.tables import set_up_tables
from portal.demo.town import AREA, USUAL_CONTRACTS, build_demo
from tariffs.models import Tariff

MOST_CONTRACTS = 300_000
# A large town gets a shorter history, so that it is ready in minutes.
CONTRACT_MONTHS = 90_000


class Command(StrugaCommand):
    help = "Build a made-up utility in an empty database, print its logins and serve it."

    def add_arguments(self, parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--contracts", type=int, help=f"how many (default: {USUAL_CONTRACTS})")
        parser.add_argument("--months", type=int, help=f"of history (at most {MOST_MONTHS})")
        parser.add_argument("--no-serve", action="store_true", help="build it and stop")

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.PRODUCTION:
            raise Refusal(_("The demo has public passwords, so it does not run in production."))
        if ksef.has_login_variable():
            raise Refusal(_("KSeF is configured, and would be sent the demo's made-up invoices."))
        port = _within("PORT", os.environ.get("PORT") or 8000, 65535)
        size = USUAL_CONTRACTS if options["contracts"] is None else options["contracts"]
        size = _within("--contracts", size, MOST_CONTRACTS)
        months = max(2, min(MOST_MONTHS, CONTRACT_MONTHS // size))
        if options["months"] is not None:
            months = _within("--months", options["months"], MOST_MONTHS)
        built = _has_demo()
        set_up_tables()
        if built:
            self.stdout.write(_("The demo is already there, and its data is kept."))
        else:
            self.stdout.write(_("Building a made-up town and billing its history…"))
            build_demo(timezone.localdate(), size, months, progress=progress_bar)
        self._describe(f"http://127.0.0.1:{port}")
        if not options["no_serve"]:
            self.stdout.flush()
            call_command("runserver", f"127.0.0.1:{port}", use_reloader=False)

    def _describe(self, site: str) -> None:
        self.stdout.write(
            _("Contracts: %(contracts)s. Invoices: %(invoices)s. All the customers are made up.")
            % {"contracts": Contract.objects.count(), "invoices": Invoice.objects.count()}
        )
        if tariff := Tariff.objects.published().filter(area__code=AREA).order_by("starts").first():
            self.stdout.write(
                _("The tariff is Gorzów's, with its start shifted to %s to cover the history.")
                % formats.day(tariff.starts)
            )
        roles = {
            "household": (_("Household"), "/"),
            "manager": (_("Housing manager"), "/"),
            "clerk": (_("Clerk"), "/admin/"),
            "admin": (_("Administrator"), "/admin/"),
        }
        self.stdout.write("")
        for role, (label, path) in roles.items():
            self.stdout.write(f"  {label:<26}{accounts.EMAILS[role]:<28}{site}{path}")
        self.stdout.write("\n  " + _("Password for all four: %s") % accounts.PASSWORD + "\n\n")


def _within(name: str, value: object, most: int) -> int:
    text = str(value)
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= most):
        raise Refusal(_("%(name)s must be from 1 to %(most)s.") % {"name": name, "most": most})
    return int(text)


def _has_demo() -> bool:
    """Whether the demo is already built. Refuses a real utility's database, before migrating."""
    tables = connection.introspection.table_names()
    if User._meta.db_table in tables and accounts.demo_logins().exists():
        return True
    if any(m._meta.db_table in tables and m._default_manager.exists() for m in (Utility, Customer)):
        raise Refusal(
            _(
                "This database already holds a utility, and made-up invoices could never be "
                "removed from it. Give the demo a STRUGA_DATA_DIR or DATABASE_URL of its own."
            )
        )
    return False
