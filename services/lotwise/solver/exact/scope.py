"""What a model may decide, and by which rules."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from lotwise.requests.problem import Problem
from lotwise.schedule.model import Run


class Rules(Enum):
    """Each allows all that the one before it does."""

    OF_THE_FLOOR = auto()
    """For plans. A setter stays until the first lot, and a turn on a machine has it alone."""
    OF_THE_CHECKER = auto()
    """For proofs. A setter leaves after the setup, and a turn of no length may lie in another."""
    AMONG_OTHERS = auto()
    """For proofs from some of the orders. The others may give a changeover any length."""


class Scope(NamedTuple):
    """Operations that are not `free` stay at `earliest`, as they are `kept`."""

    free: Sequence[int]
    earliest: Sequence[int]
    latest: Sequence[int]
    kept: Mapping[int, Run]


def whole_scope(problem: Problem, heads: Sequence[int], horizon: int) -> Scope:
    network, latest = problem.network, list(heads)
    free = [op for op in range(len(network.operations)) if op not in problem.fixed]
    for op in free:
        deadline = network.operations[op].order.deadline
        for point in range(network.start(op), network.end(op) + 1):
            latest[point] = horizon if deadline is None else min(horizon, deadline)
    return Scope(free, heads, latest, problem.fixed)


def floor_is_stricter(problem: Problem) -> bool:
    """Whether the checker may pass a plan that the floor's rules leave out."""
    for op, operation in enumerate(problem.network.operations):
        step, run = operation.step, problem.fixed.get(op)
        may_wait = not run.is_finished if run else step.may_pause
        if step.setup_needs and may_wait:
            return True
        instant = (way for way in problem.ways[op] if not way.operation.work)
        if operation.lots and any(way.machines[0] in problem.plant.changeovers for way in instant):
            return True
    return any(
        run.awaits_setup and run.ahead == run.end and run.machine in problem.plant.changeovers
        for run in problem.fixed.values()
    )
