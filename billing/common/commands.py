"""What the management commands share."""

import argparse
from datetime import date, datetime
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import OperationalError, ProgrammingError, connection
from django.utils.translation import gettext as _
from tqdm import tqdm

from billing.common.background import is_lost_redis
from billing.common.refusal import Refusal


def day_argument(text: str) -> date:
    for layout in ("%Y-%m-%d", "%d.%m.%Y"):
        try:
            day = datetime.strptime(text, layout).date()  # noqa: DTZ007
        except ValueError:
            continue
        if 1990 <= day.year <= 2200:
            return day
    raise argparse.ArgumentTypeError(_("“%s” is not a date such as 2026-03-31.") % text)


class StrugaCommand(BaseCommand):
    """A command whose refusals end it with their message rather than a traceback."""

    requires_system_checks: Any = []

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        except (OperationalError, ProgrammingError) as error:
            message = _("The database can't be used: %(cause)s. Nothing is left half-saved.")
            cause = str(error).strip().partition("\n")[0]
            raise CommandError(f"{message % {'cause': cause}} {_database_hint()}") from error
        except Exception as error:
            if not is_lost_redis(error):
                raise
            message = _("Redis does not answer. Check it and REDIS_URL, then run this again.")
            raise CommandError(message) from error


def _database_hint() -> str:
    migrate = _("If this is a new or upgraded installation, run the migrate command first.")
    if connection.vendor != "sqlite" or settings.REHEARSAL:
        return migrate
    # In a shell without the variables, migrating would start a second installation.
    elsewhere = _(
        "This command used %s. If your data is elsewhere, set DATABASE_URL, STRUGA_DATA_DIR and "
        "the other variables as the web server has them."
    )
    return f"{elsewhere % connection.settings_dict['NAME']} {migrate}"


def progress_bar(steps: Any = None, total: int | None = None) -> "tqdm[Any]":
    """A bar over `steps`, or one to update by hand. It shows only on a terminal."""
    return tqdm(steps, total=total, unit="", disable=None, leave=False)
