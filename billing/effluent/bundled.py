"""The indicators that Struga knows, and the bundled tariffs' surcharges."""

import csv
import tomllib
from importlib.resources import files
from typing import Any

from billing.common.serial import from_json, to_json
from billing.effluent.models import Indicator, TariffScheme
from billing.rating.excesses import Scheme
from tariffs.models import Tariff

_DATA = files("billing.effluent") / "data"


def seed_indicators(using: str = "default", **_signal: Any) -> None:
    if Indicator.objects.using(using).exists():
        return
    rows = csv.DictReader((_DATA / "indicators.csv").read_text(encoding="utf-8").splitlines())
    Indicator.objects.using(using).bulk_create(
        Indicator(**row | {"spellings": row["spellings"].replace("|", "\n")}) for row in rows
    )


def bundled_scheme(name: str) -> Scheme | None:
    file = _DATA / f"{name}.toml"
    if not file.is_file():
        return None
    return from_json(Scheme, tomllib.loads(file.read_text(encoding="utf-8"), parse_float=str))


def attach_scheme(tariff: Tariff, name: str, **_signal: Any) -> None:
    if scheme := bundled_scheme(name):
        TariffScheme.objects.get_or_create(tariff=tariff, defaults={"scheme_json": to_json(scheme)})
