from typing import Any

from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand
from billing.payments import tasks
from billing.payments.models import Letter


class Command(StrugaCommand):
    help = "Send today's friendly notes and formal reminders, where no scheduler does."

    def handle(self, *args: Any, **options: Any) -> None:
        reminders = Letter.objects.filter(kind=Letter.Kind.REMINDER)
        before = reminders.count()
        tasks.send_reminders(asked=True)
        self.stdout.write(_("Formal reminders issued: %s.") % (reminders.count() - before))
