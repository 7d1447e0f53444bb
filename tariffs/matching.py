"""Choosing the group for a contract's facts."""

from collections.abc import Mapping
from dataclasses import dataclass

from tariffs.criteria import Conditions, Profile

NEAREST_SHOWN = 4


@dataclass(frozen=True)
class Match:
    """The winning group's code, or why there is none.

    `rivals` are groups that all match with none the narrowest. `nearest` gives the groups that
    miss by the fewest facts, each with the names of those facts.
    """

    code: str | None
    rivals: tuple[str, ...] = ()
    nearest: tuple[tuple[str, tuple[str, ...]], ...] = ()


def match(groups: Mapping[str, Conditions], profile: Profile) -> Match:
    failures = {code: tuple(conditions.failed_by(profile)) for code, conditions in groups.items()}
    matching = [code for code, failed in failures.items() if not failed]
    if not matching:
        fewest = min(map(len, failures.values()), default=0)
        nearest = [(code, failed) for code, failed in failures.items() if len(failed) == fewest]
        # Who the customer is can seldom be changed, so groups for their kind come first.
        nearest.sort(key=lambda pair: "kind" in pair[1])
        return Match(None, nearest=tuple(nearest[:NEAREST_SHOWN]))
    winners = [
        code for code in matching if all(groups[code].within(groups[rival]) for rival in matching)
    ]
    return Match(winners[0]) if len(winners) == 1 else Match(None, rivals=tuple(matching))
