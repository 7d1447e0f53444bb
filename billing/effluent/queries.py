import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from django.utils.translation import gettext as _

from billing.common.formats import fold
from billing.common.refusal import Refusal
from billing.effluent.models import ContractLimit, Indicator, Result, TariffScheme
from billing.rating import excesses
from billing.rating.excesses import Effluent, OwnLimit
from billing.rating.rounding import ZERO

_UNIT = re.compile(r"(°|\b(mg|cm3|ml|st\. ?c)\b).*$")


def effluents(contract_ids: Iterable[int]) -> dict[int, Effluent]:
    """Each contract's samples with their limits and surcharge schemes, by id. Four queries."""
    ids = list(contract_ids)
    results: dict[int, dict[date, list[excesses.Result]]] = defaultdict(dict)
    samples: dict[int, list[excesses.Sample]] = defaultdict(list)
    rows = Result.objects.filter(sample__contract__in=ids).select_related("sample", "indicator")
    for row in rows:
        value = ZERO if row.below_detection else row.value
        results[row.sample.contract_id].setdefault(row.sample.day, []).append(
            excesses.Result(row.indicator.code, value, row.limit)
        )
    for key, by_day in results.items():
        samples[key] = [excesses.Sample(day, tuple(by_day[day])) for day in sorted(by_day)]
    limits = defaultdict(list)
    for own in ContractLimit.objects.filter(contract__in=ids).select_related("indicator"):
        limits[own.contract_id].append(
            OwnLimit(own.indicator.code, own.valid_from, own.upper, own.lower)
        )
    schemes: dict[int | None, excesses.Scheme]
    schemes = {stored.tariff_id: stored.scheme for stored in TariffScheme.objects.all()}
    names = {one.code: (one.name, one.unit) for one in Indicator.objects.all()}
    return {key: Effluent(tuple(samples[key]), tuple(limits[key]), schemes, names) for key in ids}


def _key(spelling: str) -> str:
    return re.sub(r"[^a-z0-9]", "", fold(spelling))


class IndicatorNames:
    """Finds indicators by the names that laboratories give them."""

    def __init__(self) -> None:
        self._known = {
            _key(spelling): indicator
            for indicator in Indicator.objects.all()
            for spelling in (indicator.code, indicator.name, *indicator.spellings.splitlines())
            if _key(spelling)
        }

    def find(self, text: str) -> Indicator:
        """The indicator named by the whole text, or else by its parts, which must all agree."""
        bare = _UNIT.sub("", fold(text))
        if found := self._known.get(_key(text)) or self._known.get(_key(bare)):
            return found
        parts = re.split(r"[()\[\],;]| [-–] ", bare)
        named = {self._known[key] for part in parts if (key := _key(part)) in self._known}
        if len(named) != 1:
            raise Refusal(
                _("“%s” is not a known indicator. Add it, or this spelling, to the indicators.")
                % text,
                "indicator",
            )
        return named.pop()
