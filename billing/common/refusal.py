from collections.abc import Iterator
from contextlib import contextmanager

from django_stubs_ext import StrOrPromise


class Refusal(Exception):
    """An operation declined its input. The message is for the user; nothing was saved.

    `field` names the input at fault as the import files do, so that a form or an import can
    point at it.
    """

    def __init__(self, message: StrOrPromise, field: str = "") -> None:
        super().__init__(str(message))
        self.field = field


@contextmanager
def refusals_for(field: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(str(refusal), field) from refusal
