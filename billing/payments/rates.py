"""The dated tables of interest rates. Staff add each new rate as it is announced."""

from datetime import date
from decimal import Decimal
from typing import Any

from billing.contracts.models import Customer
from billing.payments.models import InterestRate

# (First day, percent a year), in order of day.
Rates = list[tuple[date, Decimal]]

_KNOWN = {
    InterestRate.Kind.STATUTORY: """
        2016-01-01 7.00   2020-03-18 6.50   2020-04-09 6.00   2020-05-29 5.60   2021-10-07 6.00
        2021-11-04 6.75   2021-12-09 7.25   2022-01-05 7.75   2022-02-09 8.25   2022-03-09 9.00
        2022-04-07 10.00  2022-05-06 10.75  2022-06-09 11.50  2022-07-08 12.00  2022-09-08 12.25
        2023-09-07 11.50  2023-10-05 11.25  2025-05-08 10.75  2025-07-03 10.50  2025-09-04 10.25
        2025-10-09 10.00  2025-11-06 9.75   2025-12-04 9.50   2026-03-05 9.25
    """,
    InterestRate.Kind.COMMERCIAL: """
        2016-01-01 9.50   2020-01-01 11.50  2020-07-01 10.10  2022-01-01 11.75  2022-07-01 16.00
        2023-01-01 16.75  2024-01-01 15.75  2025-07-01 15.25  2026-01-01 14.00  2026-07-01 13.75
    """,
}


def seed_rates(using: str = "default", **_signal: Any) -> None:
    if InterestRate.objects.using(using).exists():
        return
    InterestRate.objects.using(using).bulk_create(
        InterestRate(kind=kind, valid_from=date.fromisoformat(day), percent=Decimal(percent))
        for kind, table in _KNOWN.items()
        for day, percent in zip(table.split()[::2], table.split()[1::2], strict=True)
    )


def rate_tables() -> dict[str, Rates]:
    tables: dict[str, Rates] = {kind: [] for kind in InterestRate.Kind.values}
    for rate in InterestRate.objects.order_by("valid_from"):
        tables[rate.kind].append((rate.valid_from, rate.percent))
    return tables


def rate_kind(customer: Customer) -> InterestRate.Kind:
    chosen = customer.commercial_interest
    commercial = bool(customer.nip) if chosen is None else chosen
    return InterestRate.Kind.COMMERCIAL if commercial else InterestRate.Kind.STATUTORY
