from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from portal.upkeep import archive


class Command(StrugaCommand):
    help = "Fill a new, empty database from a backup, on SQLite or PostgreSQL."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="a ZIP written by the backup command")

    def handle(self, *args: Any, **options: Any) -> None:
        path = Path(options["file"])
        try:
            manifest = archive.restore(path)
        except OSError as error:
            message = _("%(name)s could not be restored: %(cause)s.")
            raise Refusal(message % {"name": path, "cause": error.strerror}) from None
        self.stdout.write(archive.summary(manifest))
