"""What the priced rule has decided, and why."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints

UNDECIDED, A_LIMIT = -2, -3
"""In `Decisions.blocker`. A limit is a maximum wait, a link or a pin."""


class Decisions(NamedTuple):
    """One entry for each operation."""

    until: Ints  # it is held until then, or 0
    seconds: Ints  # of working time
    is_against_starving: Ints  # rather than for a max_wait or a round start
    cause: Ints  # the arc that makes the hold necessary, or NONE
    blocker: Ints  # the number of the order that a longer hold would delay, or NONE
