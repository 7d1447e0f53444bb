from datetime import date

from django.db import connection
from django.db.models import Max
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.invoicing.models import Counter, Invoice

INVOICES = "FV"
CORRECTIONS = "FK"
# The key of a PostgreSQL advisory lock. Any number that nothing else locks will do.
_ISSUING_LOCK = 0x5354_5255


def lock_issuing() -> None:
    """Block other issuers until the transaction ends, so dates and balances follow the numbers."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ISSUING_LOCK])


def check_issue_date(on: date, today: date | None = None) -> None:
    """Refuse a date before the latest issue date, or after `today` if that is given."""
    if today and on > today:
        raise Refusal(
            _("%s is in the future. Only a dry run can be dated ahead.") % formats.day(on), "on"
        )
    latest = Invoice.objects.aggregate(latest=Max("issued"))["latest"]
    if latest and on < latest:
        raise Refusal(
            _("Invoices were already issued on %(latest)s, so none can be dated %(day)s.")
            % {"latest": formats.day(latest), "day": formats.day(on)},
            "on",
        )


def take_numbers(series: str, year: int, count: int) -> list[str]:
    """The next numbers of a series. They are given back if the transaction rolls back."""
    if not count:
        return []
    Counter.objects.bulk_create([Counter(series=series, year=year)], ignore_conflicts=True)
    counter = Counter.objects.select_for_update().get(series=series, year=year)
    first = counter.last + 1
    counter.last += count
    counter.save(update_fields=["last"])
    return [f"{series}/{year}/{number:06d}" for number in range(first, counter.last + 1)]
