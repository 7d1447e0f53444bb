"""Finding a person's names, addresses and numbers in text that is not theirs alone."""

import re
from collections.abc import Iterable
from typing import Any

REMOVED = "Dane usunięte"
# Anything shorter, such as "-" for a street, would match text that has nothing to do with them.
_SHORTEST = 4


class Marks:
    """Strings that point to one person. Each counts only whole: "Polna 1" is not in "Polna 12"."""

    def __init__(self, marks: Iterable[str]) -> None:
        usable = sorted({m.strip() for m in marks if len(m.strip()) >= _SHORTEST}, key=len)
        either = "|".join(r"\s+".join(map(re.escape, mark.split())) for mark in reversed(usable))
        whole = rf"(?<![^\W_])(?<!\w[.+-])(?:{either})(?![^\W_]|[/-]\w)"
        self._pattern = re.compile(whole if usable else "(?!)", re.IGNORECASE)

    def found_in(self, text: str) -> bool:
        return bool(self._pattern.search(text))

    def removed_from(self, value: Any) -> Any:
        """Text, or JSON with text inside, with each mark replaced."""
        if isinstance(value, str):
            return self._pattern.sub("[…]", value)
        if isinstance(value, list):
            return [self.removed_from(item) for item in value]
        if isinstance(value, dict):
            return {key: self.removed_from(item) for key, item in value.items()}
        return value
