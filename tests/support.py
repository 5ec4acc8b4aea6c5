"""What the tests need from outside the project, and what happens without it."""

import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from bril_viz.core.advice import options_in

ROOT = Path(__file__).resolve().parent.parent


@contextmanager
def asks_for(option, match=None):
    """Expect a ValueError whose advice names the option."""
    with pytest.raises(ValueError, match=match) as raised:
        yield
    assert option in options_in(raised.value)


def unavailable(reason):
    """Skip the test, or fail it in CI, where everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
