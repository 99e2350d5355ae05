"""Transfers a solution of the paper's model onto the plant's calendars, machines and lots."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from lotwise.plant.model import Plant
from lotwise.plant.operations import operations_of
from lotwise.plant.spans import NEVER
from lotwise.project.model import Project
from lotwise.schedule.model import Schedule
from lotwise.simulator.model_time import ModelTime
from lotwise.timing.alone import pacing_arcs
from lotwise.timing.arcs import arc_table
from lotwise.timing.capacity import capacities_of
from lotwise.timing.network import Arc, Network, Rule
from lotwise.timing.sequences import chain_arcs, chains_of
from lotwise.timing.settle import Timing

_PATIENCE = 120


def transfer(plant: Plant, project: Project, starts: Sequence[int]) -> Schedule:
    """Nothing starts sooner than in the solution, and the precedences that it implies stay."""
    if not starts:
        return Schedule(())
    network = Network(plant, operations_of(plant))
    time, ends = ModelTime(plant, network.operations), project.ends(starts)
    rough = [0] * network.size
    for op, (start, end) in enumerate(zip(starts, ends, strict=True)):
        rough[network.start(op)], rough[network.end(op)] = start, end
    machines = _machines(network, time, starts, ends)
    holds = [hold for hold in network.holds if hold.resource.kind == "pool"]
    holds += network.machine_holds(machines)
    arcs = [
        *network.arcs,
        *pacing_arcs(network),
        *chain_arcs(holds, chains_of(plant, holds, rough)),
        *_restriction_arcs(network, project, starts, ends),
    ]
    timing = Timing(network, machines)
    timing.patience = _PATIENCE
    for op, start in enumerate(starts):
        point, soonest = network.start(op), time.in_plant(start)
        if start and soonest < NEVER:
            timing.not_before[point] = max(timing.not_before[point], soonest)
    capacities = capacities_of(timing, holds, [rough[hold.take] for hold in holds])
    settled = capacities.fit_briefly(arc_table(arcs))
    return Schedule(network.runs(settled.time.tolist(), machines))


def _restriction_arcs(
    network: Network, project: Project, starts: Sequence[int], ends: Sequence[int]
) -> Iterator[Arc]:
    """Each keeps the order that the solution has chosen."""
    for first, last, other_first, other_last in project.restrictions:
        if ends[last] <= starts[other_first]:
            yield Arc(network.end(last), network.start(other_first), 0, Rule.SEQUENCE)
        else:
            yield Arc(network.end(other_last), network.start(first), 0, Rule.SEQUENCE)


def _machines(
    network: Network, time: ModelTime, starts: Sequence[int], ends: Sequence[int]
) -> list[str]:
    """A free machine for each operation, if possible one that is not down meanwhile."""
    plant = network.plant
    free: Counter[str] = Counter()

    def drawbacks(op: int, machine: str) -> tuple[int, bool, int, str]:
        since, until = time.in_plant(starts[op]), time.in_plant(ends[op])
        is_down = any(down < until and up > since for down, up in plant.downtime(machine))
        return max(free[machine], starts[op]), is_down, free[machine], machine

    chosen = [""] * len(starts)
    for op in sorted(range(len(starts)), key=lambda op: (starts[op], ends[op])):
        machine = min(plant.machines_for(network.operations[op].step), key=partial(drawbacks, op))
        chosen[op], free[machine] = machine, max(free[machine], ends[op])
    return chosen
