"""Finding the contracts, areas and zones that a file's cells name."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import F, Func, Q, QuerySet, Value
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.imports import cells
from tariffs.criteria import FREE_TEXT
from tariffs.models import Area, Group


def with_bare_numbers() -> QuerySet[Contract]:
    """Contracts with `bare`: the number without leading zeros, as a spreadsheet leaves it."""
    return Contract.objects.annotate(bare=Func(F("number"), Value("0"), function="LTRIM"))


def find_contracts(numbers: Iterable[str]) -> dict[str, int | Refusal]:
    """Contracts' ids by number. One stripped of its leading zeros is found if only one fits."""
    wanted = set(numbers)
    found: dict[str, int | Refusal] = dict(
        Contract.objects.filter(number__in=wanted).values_list("number", "pk")
    )
    missing = wanted - set(found)
    alike = defaultdict(list)
    if bare := {number.lstrip("0") for number in missing if number.isdigit()}:
        padded = with_bare_numbers().filter(Q(bare__in=bare), number__startswith="0")
        for number, pk in padded.values_list("number", "pk"):
            alike[number.lstrip("0")].append((number, pk))
    for number in missing:
        fitting = [pk for full, pk in alike[number.lstrip("0")] if len(full) > len(number)]
        unknown = Refusal(_("There is no contract “%s”.") % cells.shown(number), "contract")
        found[number] = fitting[0] if len(fitting) == 1 else unknown
    return found


class Areas:
    """The areas and their tariffs' zones, found in any case and without diacritics."""

    def __init__(self) -> None:
        self._areas = {area.code: area for area in Area.objects.all()}
        self._texts = {
            (area, name, cells.key(text)): text
            for area, criteria in Group.objects.values_list("tariff__area", "criteria")
            for name in FREE_TEXT
            for text in criteria.get(name, ())
        }

    def find(self, name: str) -> Area:
        if name in self._areas:
            return self._areas[name]
        key = cells.key(name)
        found = [a for a in self._areas.values() if key in (cells.key(a.code), cells.key(a.name))]
        if len(found) == 1:
            return found[0]
        raise Refusal(
            _("There is no area “%(area)s”. Import its tariff first. Known areas: %(known)s.")
            % {"area": cells.shown(name), "known": ", ".join(self._areas) or "–"},
            "area",
        )

    def zone(self, area: Area, name: str, criterion: str = "zone") -> str | None:
        """A zone, or other free-text fact, as the area's tariffs spell it, if they name it."""
        return self._texts.get((area.pk, criterion, cells.key(name)))
