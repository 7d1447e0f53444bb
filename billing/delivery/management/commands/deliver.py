from typing import Any

from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand, progress_bar
from billing.common.refusal import Refusal
from billing.delivery import mail_server, outbox, queries
from billing.delivery.models import Problem
from billing.delivery.rendering import render_next
from billing.delivery.sending import Sender

MOST_NAMED = 10


class Command(StrugaCommand):
    help = (
        "Render and e-mail all that is waiting or has failed. Safe to repeat, and beside workers."
    )

    def handle(self, *args: Any, **options: Any) -> None:
        # Cron runs this often, and an unconfirmed e-mail may have arrived.
        outbox.end_backoff(queries.under_way().exclude(problem=Problem.UNCONFIRMED))
        with progress_bar(total=queries.to_render().count()) as bar:
            while render_next(queries.to_render()):
                bar.update()
            bar.reset(queries.to_send().count())
            with Sender() as sender:
                while sender.send_next(queries.to_send()):
                    bar.update()
        self.stdout.write(
            _(
                "Still to be prepared or e-mailed: %(left)s, of which waiting for KSeF: %(ksef)s. "
                "Letters to print: %(letters)s. Undelivered e-mails to look into: %(undelivered)s."
            )
            % {
                "left": queries.under_way().count(),
                "ksef": queries.waiting_for_ksef().count(),
                "letters": queries.count_envelopes(queries.to_print()),
                "undelivered": queries.undelivered().count(),
            }
        )
        if (reason := mail_server.problem()) and queries.to_send().exists():
            raise Refusal(reason)
        failed = queries.under_way().exclude(problem="").select_related("invoice")
        if lines := [
            f"{m.invoice or f'#{m.pk}'}: {m.get_problem_display()} {m.detail}"
            for m in failed.order_by("pk")[:MOST_NAMED]
        ]:
            raise Refusal("\n".join(lines))
