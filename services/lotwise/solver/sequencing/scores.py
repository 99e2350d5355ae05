"""What a timetable is worth, added up operation by operation."""

from typing import NamedTuple

from lotwise.kernels.arrays import Ints, zeros
from lotwise.kernels.kernel import kernel
from lotwise.solver.sequencing.timetable import Timetable, end_at
from lotwise.solver.shop.goals import excess_of, lateness_of, price_of_excess


class Score(NamedTuple):
    """Each is an array of one entry."""

    overrun: Ints
    strain: Ints
    tardiness: Ints
    makespan: Ints
    ends: Ints  # of all operations, each times its mass
    pressure: Ints  # the tardiness by urgency rather than weight


class Prices(NamedTuple):
    """Idle time anywhere raises the ends, so they guide where the goal alone is flat."""

    makespan: float
    pressure: float
    ends: float
    excess: float
    # For each operation
    mass: Ints
    urgency: Ints


def blank_score() -> Score:
    return Score._make(zeros(1) for _ in Score._fields)


@kernel
def cost(prices: Prices, score: Score) -> float:
    excess = prices.excess * price_of_excess(score.overrun[0], score.strain[0])
    goal = prices.makespan * score.makespan[0] + prices.pressure * score.pressure[0]
    return excess + goal + prices.ends * score.ends[0]


@kernel
def ranking(score: Score) -> tuple[int, int, int, int, int]:
    return score.overrun[0], score.strain[0], score.tardiness[0], score.makespan[0], score.ends[0]


@kernel
def count(t: Timetable, prices: Prices, score: Score, op: int, sign: int) -> None:
    """Adds the operation, or takes it off. The makespan is left to the caller."""
    shop, time = t.shop, t.sketch.points.time
    overrun, strain = excess_of(shop, time, op)
    score.overrun[0] += sign * overrun
    score.strain[0] += sign * strain
    score.ends[0] += sign * prices.mass[op] * end_at(t, op)
    if prices.pressure:
        lateness = sign * lateness_of(shop, time, op)
        score.tardiness[0] += lateness * shop.operations.weight[op]
        score.pressure[0] += lateness * prices.urgency[op]


@kernel
def clear(score: Score) -> None:
    score.overrun[0] = score.strain[0] = score.tardiness[0] = 0
    score.makespan[0] = score.ends[0] = score.pressure[0] = 0


@kernel
def copy_score(source: Score, target: Score) -> None:
    target.overrun[0] = source.overrun[0]
    target.strain[0] = source.strain[0]
    target.tardiness[0] = source.tardiness[0]
    target.makespan[0] = source.makespan[0]
    target.ends[0] = source.ends[0]
    target.pressure[0] = source.pressure[0]
