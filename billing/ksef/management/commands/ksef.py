from argparse import ArgumentParser
from datetime import date, datetime, time
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.common.commands import StrugaCommand, day_argument
from billing.common.refusal import Refusal
from billing.ksef import config, contact, health, strays
from billing.ksef.exchange import check_connection, exchange
from billing.ksef.models import Submission

REJECTIONS_SHOWN = 20


class Command(StrugaCommand):
    help = "Exchange invoices with KSeF now, check the connection, or show the state."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "action",
            nargs="?",
            default="status",
            choices=["status", "check", "exchange", "restored"],
            help="status contacts nobody; check tries login and permissions; exchange sends; "
            "restored says that the database was put back by other means than the restore command",
        )
        parser.add_argument("--since", type=day_argument, help="for restored: the day of the copy")

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        if action == "restored":
            self._restored(options["since"])
        else:
            {"status": self._status, "check": self._check, "exchange": self._exchange}[action]()

    def _restored(self, since: date | None) -> None:
        if since is None or since > timezone.localdate():
            raise Refusal(_("Give the day on which the restored copy was made, with --since."))
        strays.note_restore(timezone.make_aware(datetime.combine(since, time.min)), timezone.now())
        self.stdout.write(health.unsurveyed_note())

    def _check(self) -> None:
        check_connection()
        self.stdout.write(_("Logged in to KSeF (%s).") % config.environment().label)
        if not config.signs_offline():
            self.stdout.write(_("With no offline certificate, PDFs wait during an outage."))
        concerns = health.concerns(timezone.now())
        text = "\n".join(concern.text for concern in concerns)
        if any(concern.urgent for concern in concerns):
            raise Refusal(text)
        if text:
            self.stdout.write(text)

    def _exchange(self) -> None:
        while (outcome := exchange(at_once=True)).more:
            pass
        self._status()
        if outcome.busy:
            self.stdout.write(_("Another exchange is under way."))
        elif not contact.may_call(timezone.now(), at_once=True):
            raise Refusal(_("KSeF has asked for a pause. Try again later."))
        elif outcome.failure:
            raise outcome.failure

    def _status(self) -> None:
        on = (
            config.environment().label
            if config.configured()
            else pgettext("KSeF", "not configured")
        )
        self.stdout.write(f"KSeF: {on}")
        for concern in health.concerns(timezone.now()):
            self.stdout.write(concern.text)
        for state, count in health.counts().items():
            self.stdout.write(f"  {Submission.State(state).label}: {count}")
        for one in health.rejected().select_related("invoice").order_by("pk")[:REJECTIONS_SHOWN]:
            self.stdout.write(f"{one.invoice.number}: {one.reason}")
        last = contact.current()
        if last.error and last.retry_at:
            self.stdout.write(
                _("Last failure: %(error)s Next try after %(time)s.")
                % {"error": last.error, "time": f"{timezone.localtime(last.retry_at):%d.%m %H:%M}"}
            )
