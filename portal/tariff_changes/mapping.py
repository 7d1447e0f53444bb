"""The form on which pasted tables are shown, remapped and matched."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from billing.tariff_changes.grid import Grid, Kind
from billing.tariff_changes.pasting.columns import Role
from billing.tariff_changes.pasting.matching import Choice, How, Target, propose, targets_for
from billing.tariff_changes.pasting.tables import Table
from tariffs import wording
from tariffs.criteria import Service

LEAVE_OUT = "skip"


def _meaning_options(labelled: bool) -> dict[str, str]:
    """The choices of what a column holds. With no item, each row says if it is a price or fee."""
    items = {"price": _("price"), "fee": pgettext("subscription", "fee")}
    items = {"": ""} | items if labelled else items
    kinds = {Kind.NET: _("net"), Kind.GROSS: _("gross"), Kind.INDEX: pgettext("growth", "index")}
    return {"": _("choose…"), LEAVE_OUT: _("leave out")} | {
        f"{item}:{kind}": f"{items[item]} {kinds[kind]}".strip()
        for item, kind in product(items, kinds)
    }


def _role(meaning: str, period: str) -> Role | None:
    """A column's `Role`, or None if left out. If unchosen it has no period, and can't merge."""
    if meaning == LEAVE_OUT:
        return None
    item, _colon, kind = meaning.partition(":")
    return Role(item, Kind(kind or Kind.NET), int(period) if kind and period else None)


def _value(target: Target) -> str:
    return "+".join(target.rows) or ("" if target.how == How.UNDECIDED else target.how.value)


@dataclass
class TableForm:
    """One pasted table's fields. A value missing or invalid in `data` is taken as proposed."""

    number: int
    table: Table
    grid: Grid
    periods: int
    data: Mapping[str, Any]

    def __post_init__(self) -> None:
        self.service_name, self.shown_name = self.name("service"), self.name("shown")
        proposal = propose(self.table, self.grid)
        known = proposal.service or self.table.service
        default = proposal.service or (LEAVE_OUT if known else "")
        self.service_options = {"": _("choose…"), **wording.SERVICES, LEAVE_OUT: _("leave out")}
        self.service_value = self._posted("service", self.service_options, str(default))
        self.service = (
            Service(self.service_value) if self.service_value in wording.SERVICES else None
        )
        # Matches made for one service say nothing of the other.
        self.rematched = bool(self.service) and self.data.get(self.shown_name) != self.service
        self.proposed = targets_for(self.table, self.grid, self.service) if self.service else []
        self.meaning_options = _meaning_options(self.table.labelled)
        self.period_options = {"": _("choose…")} | {
            str(period): _("period %s") % (period + 1) for period in range(self.periods)
        }
        self.columns = [self._column(n, role) for n, role in enumerate(self.table.roles)]

    def _column(self, index: int, role: Role | None) -> dict[str, str]:
        meaning = f"{role.item}:{role.kind}" if role else ""
        period = "" if role is None or role.period is None else str(role.period)
        return {
            "meaning_name": self.name(f"column-{index}"),
            "meaning": self._posted(f"column-{index}", self.meaning_options, meaning),
            "period_name": self.name(f"period-{index}"),
            "period": self._posted(f"period-{index}", self.period_options, period),
        }

    def name(self, field: str) -> str:
        return f"table-{self.number}-{field}"

    def _posted(self, field: str, options: Mapping[str, Any], default: str) -> str:
        value = self.data.get(self.name(field))
        return str(value) if value in options else default

    def _target_options(self, proposed: Target) -> dict[str, str]:
        rows = self.grid.rows
        groups = {key: row["code"] for key, row in rows.items() if row["service"] == self.service}
        several = {_value(proposed): ", ".join(groups[key] for key in proposed.rows)}
        return (
            {"": _("choose…"), How.SKIP.value: _("leave out"), How.NEW.value: _("a new group")}
            | (several if len(proposed.rows) > 1 else {})
            | groups
        )

    def _target_value(self, index: int) -> str:
        proposed = self.proposed[index]
        if self.rematched:
            return _value(proposed)
        return self._posted(f"row-{index}", self._target_options(proposed), _value(proposed))

    @property
    def choice(self) -> Choice:
        roles = [_role(column["meaning"], column["period"]) for column in self.columns]
        targets = []
        for value in map(self._target_value, range(len(self.proposed))):
            by_name = value in ("", How.SKIP, How.NEW)
            how = How(value or How.UNDECIDED) if by_name else How.CODE
            targets.append(Target(how, () if by_name else tuple(value.split("+"))))
        return Choice(self.service, roles, targets)

    @property
    def entries(self) -> list[dict[str, Any]]:
        hows = {
            How.SPELLING: _("spelt differently"),
            How.ENDING: _("by the code's ending"),
            How.POSITION: _("by its place in the table"),
            How.UNDECIDED: _("no match"),
        }
        found: list[dict[str, Any]] = [{"entry": entry} for entry in self.table.entries]
        for index, proposed in enumerate(self.proposed):
            value = self._target_value(index)
            found[index] |= {
                "name": self.name(f"row-{index}"),
                "options": self._target_options(proposed),
                "value": value,
                "how": hows.get(proposed.how) if value == _value(proposed) else None,
            }
        return found
