from typing import Any

from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from billing.reports.verification import CHECKS
from portal.upkeep.snapshot import one_moment


class Command(StrugaCommand):
    help = "Check numbering, totals, the ledger and stored documents. Exits non-zero on a fault."

    def handle(self, *args: Any, **options: Any) -> None:
        faults = 0
        with one_moment():
            for name, check in CHECKS.items():
                before = faults
                for fault in check():
                    faults += 1
                    self.stdout.write(f"{name}: {fault}")
                if faults == before:
                    self.stdout.write(f"{name}: OK")
        if faults:
            raise Refusal(_("Faults found: %s.") % faults)
