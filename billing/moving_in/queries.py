"""What has come from an old system, and a comparison's result."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Count, QuerySet
from django.db.models.functions import Abs
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.sums import ExactSum
from billing.ledger.allocation import BROUGHT_IN, NOTHING
from billing.ledger.models import Entry
from billing.moving_in.models import Cause, Comparison, Finding, Outcome


@dataclass(frozen=True)
class Summary:
    """How many findings have each outcome, and how many of the differing ones each cause."""

    outcomes: dict[Outcome, int]
    causes: dict[Cause, int]
    old_gross: Decimal
    gross: Decimal

    @property
    def difference(self) -> Decimal:
        return self.gross - self.old_gross

    @property
    def compared(self) -> int:
        return self.outcomes[Outcome.SAME] + self.outcomes[Outcome.DIFFERENT]

    @property
    def to_check(self) -> int:
        return sum(self.outcomes.values()) - self.outcomes[Outcome.SAME]

    def __str__(self) -> str:
        return _(
            "The same: %(same)s, different: %(different)s, held: %(held)s, only in the old "
            "system: %(only_old)s, only in Struga: %(only_new)s."
        ) % {outcome.value: formats.number(count) for outcome, count in self.outcomes.items()}


def brought_in() -> dict[str, Decimal]:
    """The sums that came from the old system, by kind of entry. A kind with none is left out."""
    entries = Entry.objects.filter(kind__in=BROUGHT_IN).order_by().values_list("kind")
    return {kind: total for kind, total in entries.annotate(ExactSum("amount")) if total}


def last_result() -> Comparison | None:
    return Comparison.objects.filter(state=Comparison.State.DONE).exclude(latest=None).first()


def summary_of(comparison: Comparison) -> Summary:
    outcomes, causes = dict.fromkeys(Outcome, 0), dict.fromkeys(Cause, 0)
    old_total = total = NOTHING
    groups = comparison.findings.order_by().values_list("outcome", "causes")
    for outcome, named, count, old, new in groups.annotate(
        Count("pk"), ExactSum("old_gross"), ExactSum("gross")
    ):
        outcomes[Outcome(outcome)] += count
        old_total, total = old_total + old, total + new
        for cause in named.split() if outcome == Outcome.DIFFERENT else ():
            causes[Cause(cause)] += count
    return Summary(outcomes, {c: n for c, n in causes.items() if n}, old_total, total)


def largest_first(comparison: Comparison) -> QuerySet[Finding]:
    return comparison.findings.order_by(Abs("difference").desc(), "contract_number", "pk")


def table(comparison: Comparison) -> Iterator[list[object]]:
    """Every finding, for a spreadsheet."""
    yield [
        *(_("Contract"), _("Result"), _("Cause"), _("Difference"), _("Old gross")),
        *(_("Struga's gross"), _("Old invoice"), _("Old last day"), _("Old water m³")),
        *(_("Old sewage m³"), _("Struga's invoice"), _("From"), _("To"), _("Water m³")),
        *(_("Sewage m³"), _("Explanation")),
    ]
    outcomes = {outcome.value: str(outcome.label) for outcome in Outcome}
    for one in largest_first(comparison).iterator(2000):
        yield [
            *(one.contract_number, outcomes[one.outcome], one.cause_names, one.difference),
            *(one.old_gross, one.gross, one.old_number, one.old_last_day, one.old_water),
            *(one.old_sewage, one.number, one.first_day, one.last_day, one.water, one.sewage),
            one.explanation,
        ]
