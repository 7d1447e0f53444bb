from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from portal.upkeep import archive


class Command(StrugaCommand):
    help = "Write the database and all stored files to one ZIP. Work can go on meanwhile."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="the ZIP to write")

    def handle(self, *args: Any, **options: Any) -> None:
        path = Path(options["file"])
        try:
            manifest = archive.back_up(path)
        except OSError as error:
            message = _("The backup could not be written to %(name)s: %(cause)s.")
            raise Refusal(message % {"name": path, "cause": error.strerror}) from None
        self.stdout.write(archive.summary(manifest))
