from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from portal.upkeep import archive
from portal.upkeep.folder import holds_documents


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
        # Its tables are worth having even so, should the files really be lost.
        if holds_documents(default_storage.exists) is False:
            raise Refusal(
                _("The backup lacks the documents. Check STRUGA_DATA_DIR, and back up again.")
            )
