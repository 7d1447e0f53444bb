from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from billing.ksef import config, contact, health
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
            choices=["status", "check", "exchange"],
            help="status contacts nobody; check logs in and sends nothing; exchange sends",
        )

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        {"status": self._status, "check": self._check, "exchange": self._exchange}[action]()

    def _check(self) -> None:
        check_connection()
        self.stdout.write(_("Logged in to KSeF (%s).") % config.environment().label)
        if not settings.KSEF_OFFLINE_CERTIFICATE:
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
