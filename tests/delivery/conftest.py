from functools import partial

import pytest


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    """A block at whose end things happen as they would after a commit."""
    return partial(django_capture_on_commit_callbacks, execute=True)
