"""A property is tested on a few plants each time, and on the rest by `make test-slow`."""

import pytest


def first_few(few, many):
    """The numbers below `many`, as parameters."""
    return [n if n < few else pytest.param(n, marks=pytest.mark.slow) for n in range(many)]


def few_or_many(few, many):
    """Two counts, as parameters."""
    return [few, pytest.param(many, marks=pytest.mark.slow)]
