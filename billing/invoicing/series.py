"""Choosing how invoices are numbered, so that an old system's numbering can go on."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.refusal import Refusal
from billing.invoicing import numbering
from billing.invoicing.models import Counter, Invoice
from billing.invoicing.numbering import CORRECTIONS, INVOICES
from billing.invoicing.patterns import HIGHEST, Pattern, default_pattern, read_pattern

SERIES = (INVOICES, CORRECTIONS)
# Interest notes, reminders, notices of cut-off, cash receipts and cases.
_OTHER_SERIES = ("NO", "UP", "ZO", "KP", "SP")


@dataclass(frozen=True)
class Numbering:
    """One series in one year. It is `chosen` if staff have set it, and fixed once `begun`."""

    series: str
    year: int
    pattern: Pattern
    following: int
    chosen: bool
    begun: bool

    def example(self, today: date) -> str:
        month = today.month if today.year == self.year else 1
        return self.pattern.write(self.year, month, self.following)


def numbering_of(series: str, year: int) -> Numbering:
    so_far = list(Counter.objects.filter(series=series, year__lte=year).order_by("year"))
    counter = next((one for one in so_far if one.year == year), Counter(series=series, year=year))
    pattern = numbering.pattern_of(counter, so_far)
    following = numbering.following(counter, pattern)
    return Numbering(series, year, pattern, following, counter.chosen, counter.begun)


def numberings(today: date) -> list[Numbering]:
    """This year's numbering, and that of every other year that has one, the latest first."""
    stored = Counter.objects.filter(series__in=SERIES).values_list("year", flat=True)
    years = sorted({today.year, *stored}, reverse=True)
    return [numbering_of(series, year) for year in years for series in SERIES]


def confirmation(chosen: Numbering, today: date) -> str:
    """What was set. Another year may be a slip, so today's number is then given too."""
    if chosen.year == today.year:
        return _("The next number will be %s.") % chosen.example(today)
    return _("The first number of %(year)s will be %(first)s. Today's would be %(next)s.") % {
        "year": chosen.year,
        "first": chosen.example(today),
        "next": numbering_of(chosen.series, today.year).example(today),
    }


def patterns_used() -> list[Pattern]:
    """The patterns other than the default ones that numbers have been, or will be, written by."""
    stored = Counter.objects.filter(series__in=SERIES).exclude(pattern="")
    found = {Pattern(text) for text in stored.values_list("pattern", flat=True)}
    return sorted(found - {default_pattern(series) for series in SERIES}, key=str)


@transaction.atomic
def set_numbering(series: str, year: int, following: int, pattern: str = "") -> Numbering:
    """Make `following` a series' first number in a year. A pattern holds for later years too."""
    if series not in SERIES:
        raise Refusal(_("The series is FV for invoices, or FK for corrections."), "series")
    if not 1990 <= year <= 2099:
        raise Refusal(_("Give the year in four digits, such as 2026."), "year")
    if not 1 <= following <= HIGHEST:
        raise Refusal(_("The next number is from 1 to %s.") % formats.number(HIGHEST), "next")
    numbering.lock_issuing()
    counter, written_by = numbering.locked_counter(series, year)
    if counter.begun:
        raise Refusal(_begun(counter), "year")
    if pattern.strip():
        written_by = read_pattern(pattern, series, year)
        _refuse_if_like_another(series, written_by)
        counter.pattern = written_by.text
    highest, old = numbering.highest_old(written_by, year)
    if following <= highest:
        raise Refusal(
            _("The old system's invoice %(old)s is on record. Go on from %(next)s or higher.")
            % {"old": old, "next": highest + 1},
            "next",
        )
    counter.first, counter.last, counter.chosen = following, following - 1, True
    counter.save()
    return numbering_of(series, year)


def _begun(counter: Counter) -> str:
    issued = Invoice.objects.filter(issued__year=counter.year)
    latest = issued.filter(previous__isnull=counter.series == INVOICES).order_by("pk").last()
    return _(
        "Series %(series)s already has numbers in %(year)s, up to %(number)s, so it can't be "
        "changed. A later year's numbering can still be set."
    ) % {"series": counter.series, "year": counter.year, "number": latest or counter.last}


def _refuse_if_like_another(series: str, pattern: Pattern) -> None:
    """Payers' titles and file names lose separators and zeros, so those must not be all that
    tells two series apart."""
    others = [(name, default_pattern(name)) for name in (*SERIES, *_OTHER_SERIES)]
    stored = Counter.objects.exclude(pattern="").values_list("series", "pattern")
    for name, other in (*others, *((name, Pattern(text)) for name, text in stored)):
        if name != series and _alike(pattern, other):
            raise Refusal(
                _(
                    "These numbers could be taken for those of series %(series)s (%(pattern)s). "
                    "Give the pattern other letters."
                )
                % {"series": name, "pattern": other},
                "pattern",
            )


def _alike(one: Pattern, other: Pattern) -> bool:
    # With 2026 as the number too, it doesn't matter which of the two comes first.
    return any(
        first.read(second.write(2026, 10, number))
        for first, second in ((one, other), (other, one))
        for number in (10, 2026)
    )
