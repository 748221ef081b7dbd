import os

import pytest


def require(present, remedy):
    """Skip for want of a system package, except under CI, which must have it."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(remedy)
