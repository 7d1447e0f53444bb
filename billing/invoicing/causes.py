"""The causes of a difference between two bills, in words."""

from collections.abc import Callable, Sequence

from django.utils.translation import gettext as _

from billing.common import formats
from billing.rating.comparison import Cause, Priced
from tariffs.criteria import Service
from tariffs.wording import SERVICES


def cause_texts(before: Priced, after: Priced, in_m3: bool) -> dict[Cause, tuple[str, str]]:
    """Each cause's name and detail. Use is given `in_m3`, or else in litres a day."""
    both = (before, after)

    def by_service(text: Callable[[Priced, Service], str]) -> str:
        pairs = {service: [text(bill, service) for bill in both] for service in Service}
        changed = {s: pair for s, pair in pairs.items() if all(pair) and pair[0] != pair[1]}
        if len(changed) == len(Service) and changed[Service.WATER] == changed[Service.SEWAGE]:
            return _change(changed[Service.WATER])
        return "; ".join(f"{SERVICES[s]}: {_change(pair)}" for s, pair in changed.items())

    if in_m3:
        use = (_("Volume billed"), by_service(lambda bill, s: formats.volume(bill.volume(s))))
    else:
        litres = by_service(lambda bill, s: formats.number(bill.volume(s) * 1000 / bill.days))
        use = (_("Use, in litres a day"), litres)
    rates = [f"{formats.number(bill.vat_percent, 0, 2)}%" for bill in both]
    vat = [_change(rates)] if before.vat_percent != after.vat_percent else []
    if any(bill.net_by_rate.keys() - {bill.vat_percent} for bill in both):
        vat.append(_("what was billed earlier keeps its rate"))
    return {
        Cause.USE: use,
        Cause.LENGTH: (_("Days between readings"), _change([str(bill.days) for bill in both])),
        Cause.PRICE: (_("Net prices of 1 m³"), by_service(_prices)),
        Cause.FEE: (_("Subscription"), ""),
        Cause.TAKEN_BACK: (_("Forecasts taken back"), ""),
        Cause.SUBSIDY: (_("Gmina's subsidies"), ""),
        Cause.SURCHARGE: (_("Surcharges"), ""),
        Cause.CHARGE: (_("Other charges"), ""),
        Cause.REBATE: (_("Rebates"), ""),
        Cause.VAT: (_("Change of the VAT rate"), "; ".join(vat)),
        Cause.ROUNDING: (_("Rounding to the grosz"), ""),
    }


def _change(texts: Sequence[str]) -> str:
    return _("was %(before)s, now %(after)s") % {"before": texts[0], "after": texts[1]}


def _prices(bill: Priced, service: Service) -> str:
    prices = [formats.number(price, 2, 4) for price in bill.prices(service)]
    return f" {_('and')} ".join(prices) + f"{formats.NBSP}zł" if prices else ""
