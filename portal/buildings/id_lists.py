"""Many ids in one form field or URL parameter, where a field for each would pass the limits."""

import re
from collections.abc import Iterable
from itertools import accumulate, pairwise

_PACKED = re.compile(r"[0-9]{1,12}(\.[0-9]{1,12}){0,9999}")


def pack(ids: Iterable[int]) -> str:
    """The first id, then the steps to the next ones, which are shorter than ids."""
    return ".".join(str(later - earlier) for earlier, later in pairwise([0, *sorted(set(ids))]))


def unpack(text: str) -> set[int]:
    """The ids of `pack`, or none if the text is not its work."""
    return set(accumulate(map(int, text.split(".")))) if _PACKED.fullmatch(text) else set()


def ticked(values: Iterable[str]) -> set[int]:
    """The ids that some checkboxes sent."""
    return {key for value in values for key in unpack(value)}
