"""The garbage collector's setting for a process that handles plans."""

import gc

_USUAL = gc.get_threshold()


def collect_seldom() -> None:
    """Plans are many small objects without cycles. By default, a third of the time goes on them."""
    gc.set_threshold(200_000)


def collect_as_usual() -> None:
    """For a service, whose calls must not wait for a long collection."""
    gc.set_threshold(*_USUAL)
