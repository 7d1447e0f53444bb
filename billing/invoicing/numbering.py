from collections.abc import Iterable, Sequence
from datetime import date

from django.db import connection
from django.db.models import Max
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.invoicing.models import Counter, Invoice
from billing.invoicing.patterns import Pattern, default_pattern
from billing.ledger.numbers import key_of
from billing.ledger.open_items import standing_items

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


def take_numbers(series: str, year: int, count: int, month: int = 1) -> list[str]:
    """The next numbers of a series. They are given back if the transaction rolls back."""
    if not count:
        return []
    counter, pattern = locked_counter(series, year)
    past_the_old = _starts_past_the_old(counter)
    if not counter.begun:
        counter.first = following(counter, pattern)
        counter.last, counter.pattern = counter.first - 1, pattern.text
    numbers: list[str] = []
    while missing := count - len(numbers):
        wanted = [pattern.write(year, month, counter.last + n + 1) for n in range(missing)]
        counter.last += missing
        if series in (INVOICES, CORRECTIONS):
            wanted = _not_issued(wanted if past_the_old else _not_old(wanted))
        numbers += wanted
    counter.save()
    return numbers


def locked_counter(series: str, year: int) -> tuple[Counter, Pattern]:
    """A year's counter, locked until commit, and the pattern of its numbers."""
    Counter.objects.bulk_create([Counter(series=series, year=year)], ignore_conflicts=True)
    so_far = Counter.objects.filter(series=series, year__lte=year).order_by("year")
    *earlier, counter = so_far.select_for_update()
    return counter, pattern_of(counter, earlier)


def pattern_of(counter: Counter, earlier: Iterable[Counter] = ()) -> Pattern:
    """A year's own pattern or, until it has begun, the latest of its series' `earlier` years."""
    texts = [one.pattern for one in (*(() if counter.begun else earlier), counter) if one.pattern]
    return Pattern(texts[-1]) if texts else default_pattern(counter.series)


def following(counter: Counter, pattern: Pattern) -> int:
    if _starts_past_the_old(counter):
        return highest_old(pattern, counter.year)[0] + 1
    return counter.last + 1


def _starts_past_the_old(counter: Counter) -> bool:
    """A series that nobody has set starts after the old system's numbers that are known."""
    return counter.series in (INVOICES, CORRECTIONS) and not (counter.begun or counter.chosen)


def highest_old(pattern: Pattern, year: int) -> tuple[int, str]:
    """The highest place that an old system's invoice has in this pattern, and its number."""
    alike = standing_items().filter(shape=pattern.shape).values_list("entry__reference", flat=True)
    places = ((pattern.read(number), number) for number in alike)
    return max(((p.number, n) for p, n in places if p and p.year == year), default=(0, ""))


def _not_old(numbers: Sequence[str]) -> list[str]:
    keys = {key_of(number): number for number in numbers}
    old = set(standing_items().filter(key__in=keys).values_list("key", flat=True))
    return [number for key, number in keys.items() if key not in old]


def _not_issued(numbers: Sequence[str]) -> list[str]:
    """Another year's pattern can give the same number: 26/27 may be of either year."""
    issued = set(Invoice.objects.filter(number__in=numbers).values_list("number", flat=True))
    return [number for number in numbers if number not in issued]
