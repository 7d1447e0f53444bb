from collections.abc import Sequence
from decimal import Decimal

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.contracts.models import Customer
from billing.contracts.queries import nearest_day
from billing.invoicing import households
from billing.metering.history import known_since
from billing.metering.loading import load_contract
from billing.metering.queries import open_alerts
from billing.metering.usage import before_flats, monthly_use
from billing.quotes import offers
from billing.quotes.what_if import Setting
from billing.rating.homes import home_of
from billing.rating.rounding import ZERO
from billing.rating.usage import Use
from portal.accounts.access import customer_view, is_holder
from portal.household import downloads
from portal.household.views.common import contract_chooser
from portal.ui.charts import use_chart
from portal.ui.downloads import download

choose = contract_chooser(_("My use"), "household-contract-use", "buildings-table")


def _daily(uses: Sequence[Use]) -> Decimal | None:
    days = sum(use.known_days for use in uses)
    return sum((use.volume for use in uses), ZERO) / days if days else None


def _split(use: Use, main: Use | None) -> tuple[Decimal, Decimal] | None:
    """A building's main meter and its flats, where both are read for the same days."""
    if main is None or not use.known_days or main.known_days != use.known_days:
        return None
    return main.volume, main.volume - use.volume


@customer_view
def use(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    contract, today = get_object_or_404(customer.contracts, pk=pk), timezone.localdate()
    setting = Setting.of(contract, today)
    day = offers.priced_day(setting)
    months, rates = monthly_use(setting.data, day, today), offers.rates_on(setting, day)
    # Only months known in both years are compared, or the seasons would skew the trend.
    paired = [month for month in months if month.use.complete and month.year_earlier.complete]
    now, before = _daily([m.use for m in paired]), _daily([m.year_earlier for m in paired])
    mains = before_flats(setting.data, day, today) if setting.data.flats else [None] * len(months)
    rows = [
        (month, _daily([month.use]), _split(month.use, main))
        for month, main in zip(months, mains, strict=True)
    ]
    context = {
        "customer": customer,
        "contract": contract,
        "holder": is_holder(request.user, customer),
        "alerts": open_alerts(customer, today).filter(contract=contract),
        "facts": setting.data.facts_on(day),
        "rows": rows[::-1],
        "has_flats": bool(setting.data.flats),
        "households": households.for_contract(contract, home_of(setting.data, day)),
        "charts": {"narrow": use_chart(months, 340, 220), "wide": use_chart(months, 680, 240)},
        "daily": _daily([month.use for month in months]),
        "total": sum((month.use.volume for month in months), ZERO),
        "since": max(months[0].use.days.first, known_since(setting.data)),
        "trend": (now / before - 1) * 100 if now is not None and before else None,
        "litre_price": offers.litre_price(setting, rates) if rates else None,
    }
    return render(request, "household/use.html", context)


@customer_view
def use_csv(request: HttpRequest, customer: Customer, pk: int) -> HttpResponse:
    contract, today = get_object_or_404(customer.contracts, pk=pk), timezone.localdate()
    data = load_contract(contract)
    first, last = known_since(data), nearest_day(contract, today)
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    months = monthly_use(data, last, today, count)
    return download(
        downloads.use_csv(months, less_flats=bool(data.flats)),
        "zuzycie.csv",
        "text/csv; charset=utf-8",
    )
