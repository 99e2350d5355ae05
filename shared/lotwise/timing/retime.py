"""A plan's sequences at the earliest times, on the same plant or a changed one."""

from lotwise.kernel import ints
from lotwise.plant.model import Plant
from lotwise.plant.operations import operations_of
from lotwise.schedule.model import Schedule
from lotwise.timing.capacity import capacities_of
from lotwise.timing.network import Network
from lotwise.timing.sequences import chain_arcs, chains_of
from lotwise.timing.settle import Timing, arc_table

_PATIENCE = 30


def retimed(plant: Plant, plan: Schedule) -> Schedule | None:
    """None if the plan has facts, other lots or machines. Check it: a rule may have given way."""
    network = Network(plant, operations_of(plant))
    if any(run.started or run.closed for run in plan.runs):
        return None
    times, machines = network.times_of(plan), network.machines_of(plan)
    if len(times) != network.size or not plant.work_center_of.keys() >= set(machines):
        return None
    holds = [*network.holds, *network.machine_holds(machines)]
    arcs = arc_table([*network.arcs, *chain_arcs(holds, chains_of(plant, holds, times))])
    timing = Timing(network, machines)
    timing.patience = _PATIENCE
    timing.expected = ints(times)[timing.first[:-1]]
    capacities = capacities_of(timing, holds, [times[hold.take] for hold in holds])
    settled = capacities.fit_briefly(arcs)
    return Schedule(network.runs(settled.time.tolist(), machines), plan.lower_bound)
