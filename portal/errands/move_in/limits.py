"""How often one visitor may apply. The page and the API count together."""

from collections.abc import Iterator
from contextlib import contextmanager

from allauth.core import ratelimit
from django.http import HttpRequest


def allows(request: HttpRequest) -> bool:
    """Count an attempt, and say whether it may go on."""
    tried = ratelimit.consume(request, action="move_in_attempt")
    return bool(tried and ratelimit.consume(request, action="move_in", dry_run=True))


@contextmanager
def counting(request: HttpRequest) -> Iterator[None]:
    """Count an application only once it is kept, so that mending a typo costs none."""
    yield
    ratelimit.consume(request, action="move_in")
