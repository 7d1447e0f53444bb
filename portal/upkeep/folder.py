"""Noticing a process that has the real database and the wrong folder, as cron's easily may."""

import os
from collections.abc import Callable

from django.core.files.storage import FileSystemStorage
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.delivery.models import Document


def holds_documents(exists: Callable[[str], bool]) -> bool | None:
    """Whether the first or the latest document is there. None before any is stored."""
    names = Document.objects.order_by("pk").values_list("file", flat=True)
    first = names.first()
    return None if first is None else exists(first) or exists(names.last() or first)


class GuessedFolder(FileSystemStorage):
    """The files of an installation that names its database, but not its data directory.

    They are then under the working directory. A document stored under another one would be lost
    to every other process, and is never rendered again.
    """

    _confirmed = False

    def path(self, name: str) -> str:
        locate = super().path
        if not self._confirmed:
            found = holds_documents(lambda stored: os.path.exists(locate(stored)))
            if found is False:
                raise Refusal(
                    _("The documents are not in %s. Set STRUGA_DATA_DIR as the web server has it.")
                    % self.location
                )
            self._confirmed = bool(found)
        return locate(name)
