"""Real tariffs that ship with the project: a group sheet each, described in `index.toml`."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tariffs.criteria import PartPeriods

_HERE = Path(__file__).parent


@dataclass(frozen=True)
class Bundled:
    key: str
    name: str
    decision: str
    months: tuple[int, ...]
    part_periods: PartPeriods

    @property
    def sheet(self) -> bytes:
        return (_HERE / f"{self.key}.csv").read_bytes()


@cache
def bundled_tariffs() -> dict[str, Bundled]:
    index = tomllib.loads((_HERE / "index.toml").read_text(encoding="utf-8"))
    return {
        key: Bundled(
            key,
            one["name"],
            one["decision"],
            tuple(one["months"]),
            PartPeriods(one["part_periods"]),
        )
        for key, one in index.items()
    }
