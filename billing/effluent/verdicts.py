"""Samples as staff and customers read them: each result beside its limit."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from billing.common import formats
from billing.contracts.models import Contract
from billing.effluent.models import Sample
from billing.effluent.queries import effluents
from billing.rating.days import Days
from billing.rating.excesses import Excess, Finding, excesses, findings
from tariffs.queries import price_books


@dataclass(frozen=True)
class Judged:
    """One indicator of a sample. `written` is each sampling point's result as reported."""

    name: str
    unit: str
    finding: Finding
    written: str

    @property
    def excess(self) -> Decimal:
        return self.finding.excess

    @property
    def permitted(self) -> str:
        limit = self.finding.limit
        lower, upper = (
            formats.number(x, 0, 5) if x is not None else "" for x in (limit.lower, limit.upper)
        )
        if lower and upper:
            return f"{lower}–{upper}"
        return f"≤ {upper}" if upper else f"≥ {lower}" if lower else "–"


@dataclass(frozen=True)
class Verdict:
    sample: Sample
    results: tuple[Judged, ...]
    # Set if the sample failed.
    excess: Excess | None
    notice_due: date | None

    @property
    def failed(self) -> list[Judged]:
        return [result for result in self.results if result.excess]

    @property
    def is_open(self) -> bool:
        return self.excess is not None and self.excess.days.last == date.max


def verdicts(contracts: Sequence[Contract]) -> list[Verdict]:
    """These contracts' samples, oldest first, in a fixed number of queries."""
    by_id = {contract.pk: contract for contract in contracts}
    known, books = effluents(by_id), price_books()
    rows = Sample.objects.filter(contract__in=by_id).prefetch_related("results__indicator")
    stretches = {
        (key, excess.sample.day): excess
        for key, contract in by_id.items()
        for excess in excesses(
            Days(contract.first_day, contract.last_day or date.max),
            books[contract.area_id],
            known[key],
            date.max,
        )
    }
    found = []
    for row in rows:
        contract = row.contract = by_id[row.contract_id]
        effluent = known[contract.pk]
        scheme = effluent.scheme_on(books[contract.area_id], row.day)
        sample = next((one for one in effluent.samples if one.day == row.day), None)
        judged = tuple(
            Judged(*effluent.indicators[finding.indicator], finding, _written(row, finding))
            for finding in (findings(effluent, scheme, sample) if scheme and sample else ())
        )
        excess = stretches.get((contract.pk, row.day))
        due = row.day + timedelta(scheme.notice_days) if scheme and excess else None
        found.append(Verdict(row, judged, excess, None if row.notice_sent_on else due))
    return found


def _written(sample: Sample, finding: Finding) -> str:
    results = [r for r in sample.results.all() if r.indicator.code == finding.indicator]
    points = "; ".join(f"{r.point} {r.as_written}".strip() for r in results)
    if len(results) == 1:
        return results[0].as_written
    return f"{formats.number(finding.value, 0, 5)} ({points})"


def sampled_contracts() -> list[Contract]:
    sampled = Contract.objects.filter(pk__in=Sample.objects.values("contract"))
    return list(sampled.select_related("customer"))
