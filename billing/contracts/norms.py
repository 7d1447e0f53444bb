"""The household norms of Dz.U. 2002 nr 8 poz. 70, table 1. Staff add the other tables' rows."""

from datetime import date
from decimal import Decimal
from typing import Any

from billing.contracts.models import Norm

IN_FORCE_SINCE = date(2002, 1, 31)
_OUTLETS = {"cesspit": "zbiornik bezodpływowy", "sewer": "kanalizacja"}
# Fittings, then m³ a person a month with a cesspit and with a sewer.
_ROWS = (
    ("Zdrój podwórzowy lub uliczny", "0.9", "0.9"),
    ("Ubikacja, bez łazienki", "1.5", "1.8"),
    ("Zlew i ubikacja, bez łazienki i ciepłej wody", "2.1", "2.7"),
    ("Łazienka, ciepła woda z własnego podgrzewacza", "2.4", "3.0"),
    ("Łazienka, ciepła woda dostarczana do mieszkania", "4.2", "5.4"),
)


def seed_norms(using: str = "default", **_signal: Any) -> None:
    if Norm.objects.using(using).exists():
        return
    Norm.objects.using(using).bulk_create(
        Norm(
            code=f"{row}-{outlet}",
            description=f"{fittings}; {outlet_name}",
            valid_from=IN_FORCE_SINCE,
            monthly_m3=Decimal(m3),
        )
        for row, (fittings, *volumes) in enumerate(_ROWS, 1)
        for (outlet, outlet_name), m3 in zip(_OUTLETS.items(), volumes, strict=True)
    )
