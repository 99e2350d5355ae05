"""Property tests run on a few random plants in `make test`, and on many in `make test-slow`."""

import os

import pytest


def sweep(few, many, *more):
    """The two sets of parameters, each with its count first. $PLANTS widens the slow one."""
    many = max(many, int(os.environ.get("PLANTS", 0)))
    return [pytest.param(few, *more), pytest.param(many, *more, marks=pytest.mark.slow)]
