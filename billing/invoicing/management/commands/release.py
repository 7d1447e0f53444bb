from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.invoicing import releases


class Command(StrugaCommand):
    help = "Let a contract's implausible bill go out with the next run."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("contract", help="the contract's number")
        parser.add_argument("--reason", required=True, help="how you know that the use is true")

    def handle(self, *args: Any, **options: Any) -> None:
        contract = Contract.objects.filter(number=options["contract"]).first()
        if contract is None:
            raise Refusal(_("There is no contract “%s”.") % options["contract"])
        excess = releases.release(contract, options["reason"], timezone.localdate())
        self.stdout.write(
            _("Contract %(contract)s: %(volume)s for %(days)s is released.")
            % {
                "contract": contract,
                "volume": formats.volume(excess.volume),
                "days": formats.days(*excess.days),
            }
        )
        if contract.revisions.filter(settled_on=None).exists():
            self.stdout.write(_("Run the correct command to issue its corrections."))
        else:
            self.stdout.write(_("The next run will issue the invoice."))
