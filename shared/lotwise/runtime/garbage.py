"""The garbage collector's setting for a process that handles plans."""

import gc


def collect_seldom() -> None:
    """Plans are many small objects without cycles. By default, a third of the time goes on them."""
    gc.set_threshold(200_000)
