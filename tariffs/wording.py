"""Facts, criteria and matches in the reader's language."""

from collections.abc import Mapping
from decimal import Decimal

from django.utils.formats import number_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext
from django_stubs_ext import StrOrPromise

from tariffs.book import TariffSpec
from tariffs.criteria import CRITERIA, CYCLE, Q3, Conditions, FeePer, PartPeriods, Profile, Service

SERVICES: dict[str, StrOrPromise] = {
    Service.WATER.value: gettext_lazy("Water"),
    Service.SEWAGE.value: gettext_lazy("Sewage"),
}
FEE_PER: dict[str, StrOrPromise] = {
    FeePer.PERIOD.value: gettext_lazy("per billing period"),
    FeePer.MONTH.value: gettext_lazy("per month"),
}
PART_PERIODS: dict[str, StrOrPromise] = {
    PartPeriods.BY_DAYS.value: gettext_lazy("in proportion to the days served"),
    PartPeriods.WHOLE.value: gettext_lazy("in full"),
}


def label(name: str) -> StrOrPromise:
    return gettext_lazy(CRITERIA[name].label)


def choices(name: str) -> list[tuple[str, StrOrPromise]]:
    return [(value, gettext_lazy(text)) for value, text in CRITERIA[name].values.items()]


def options(name: str) -> list[tuple[str, str]]:
    """A form's choices for a fact. Empty for free text."""
    return [(value, value_text(name, value)) for value in CRITERIA[name].options]


def value_text(name: str, value: str) -> str:
    """A fact's value in the reader's language, from its spelling in a group sheet."""
    if name == CYCLE:
        return ngettext("%d month", "%d months", int(value)) % int(value)
    if name == Q3:
        return f"{number_format(Decimal(value))} m³/h"
    values = CRITERIA[name].values
    return _(values[value]) if value in values else value or _("none")


def requirement(conditions: Conditions, name: str) -> str:
    """What a group asks of one fact, such as "main meter or flat meter"."""
    if name != Q3:
        texts = [value_text(name, value) for value in sorted(conditions.accepted[name])]
        return f" {_('or')} ".join(texts)
    limits = [(_("above %s"), conditions.q3_over), (_("up to %s"), conditions.q3_upto)]
    return " ".join(text % value_text(Q3, str(q3)) for text, q3 in limits if q3 is not None)


def describe(conditions: Conditions) -> str:
    """Whom a group is for, as a list of its conditions in words."""
    parts = [f"{label(name)}: {requirement(conditions, name)}" for name in conditions.names]
    return "; ".join(parts) or _("every customer")


def deciding_facts(conditions: Conditions, facts: Mapping[str, str]) -> list[tuple[str, str]]:
    """The contract's facts that the group asks about, as (label, value)."""
    return [(str(label(name)), value_text(name, facts[name])) for name in conditions.names]


def why_no_group(tariff: TariffSpec, service: Service, profile: Profile) -> str:
    found, facts = tariff.match(service, profile), profile.as_dict()
    groups = {g.code: g.conditions for g in tariff.groups if g.service == service}
    if found.rivals:
        rivals = ", ".join(f"{code} ({describe(groups[code])})" for code in found.rivals)
        return _("Several groups match and none is the narrowest: %s.") % rivals
    nearest = []
    for code, names in found.nearest:
        differences = "; ".join(
            _("%(fact)s [%(column)s]: the contract has “%(has)s”, the group needs “%(needs)s”")
            % {
                "fact": label(name),
                "column": name,
                "has": value_text(name, facts[name]),
                "needs": requirement(groups[code], name),
            }
            for name in names
        )
        nearest.append(f"{code} ({differences})")
    return _("No group matches. The nearest: %s.") % ", ".join(nearest)
