"""The work that is measured. Each function runs in a process of its own."""

from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from billing.invoicing import runs
from billing.rating.days import DAY
from portal.demo.town import add_logins, build_town


def build(contracts, months):
    call_command("migrate", verbosity=0)
    today = timezone.localdate()
    add_logins(build_town(today, contracts, months, billed_until=today.replace(day=1) - DAY))
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def bill():
    today = timezone.localdate()
    return {"invoices": runs.finish(runs.start_run(today, today, documents=False)).issued}
