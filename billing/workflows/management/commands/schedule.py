from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import schedule
from billing.common.commands import StrugaCommand
from billing.workflows import going_live


class Command(StrugaCommand):
    help = "Let the scheduler issue and send by itself, or pause it. Commands work either way."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "state", nargs="?", choices=["on", "off"], type=str.lower, help="leave out to ask"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        today = timezone.localdate()
        if options["state"] == "on":
            going_live.switch_on(today, trial=True)
            if lacking := going_live.lacks_mail_server(today):
                self.stderr.write(lacking)
        elif options["state"] == "off":
            going_live.pause()
        if schedule.is_on():
            self.stdout.write(_("The schedule is on: Struga issues and sends by itself."))
        else:
            self.stdout.write(_("The schedule is off: nothing is issued or sent by itself."))
