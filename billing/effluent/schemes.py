"""Saving a tariff's surcharges."""

from itertools import pairwise
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from billing.common.refusal import Refusal
from billing.common.serial import to_json
from billing.contracts import revisions
from billing.effluent.models import Indicator, Sample, TariffScheme
from billing.effluent.signals import scheme_changed
from billing.rating.excesses import Method, Scheme
from billing.rating.surcharges import BAND_NAMES
from tariffs.models import Tariff


def copy_scheme(source: Tariff, copy: Tariff, **_signal: Any) -> None:
    for stored in TariffScheme.objects.filter(tariff=source):
        TariffScheme.objects.create(tariff=copy, scheme_json=stored.scheme_json)


@transaction.atomic
def save_scheme(tariff: Tariff, scheme: Scheme, reason: str = "") -> None:
    """Check and save a tariff's surcharges. If it is published, corrections need a `reason`."""
    _check(scheme, len(scheme.rate_starts) or len(tariff.months))
    if tariff.published_at:
        if not reason:
            raise Refusal(
                _("The tariff is published, so give the reason for the change."), "reason"
            )
        sampled = Q(area=tariff.area_id, pk__in=Sample.objects.values("contract"))
        revisions.note_change_for_all(sampled, tariff.starts, reason)
    TariffScheme.objects.update_or_create(tariff=tariff, defaults={"scheme_json": to_json(scheme)})
    scheme_changed.send(TariffScheme, tariff=tariff)


def _check(scheme: Scheme, periods: int) -> None:
    names = dict(Indicator.objects.values_list("code", "name"))
    if any(later <= earlier for earlier, later in pairwise(scheme.rate_starts)):
        raise Refusal(_("The rates' start days must be in rising order."), "rate_starts")
    bands = len(scheme.band_rates)
    if scheme.method == Method.BANDS and not 0 < bands <= len(BAND_NAMES):
        raise Refusal(_("Give the rates of 1 to %s bands.") % len(BAND_NAMES), "band_rates")
    for code, limit in scheme.limits.items():
        figures = [x for x in (limit.lower, limit.upper, *limit.band_tops) if x is not None]
        if any(later <= earlier for earlier, later in pairwise(figures)):
            raise Refusal(_("%s: the limits and the bands' tops must rise.") % names[code])
        if scheme.method == Method.BANDS and len(limit.band_tops) >= bands:
            raise Refusal(_("%s: the last band has no top, so give fewer tops.") % names[code])
    named = [(names[code], rates) for code, rates in scheme.rates.items()]
    for name, rates in [*named, (_("Bands"), scheme.band_rates)]:
        if any(len(rate.amounts) not in (1, periods) for rate in rates):
            raise Refusal(
                _("%(name)s: give one rate, or one for each of the %(count)s periods.")
                % {"name": name, "count": periods}
            )
    for name, rates in named:
        steps = [rate.step for rate in rates]
        if len(set(steps)) < len(steps) or (None in steps and len(steps) > 1):
            raise Refusal(_("%s: each of several rates needs a step of its own.") % name)
