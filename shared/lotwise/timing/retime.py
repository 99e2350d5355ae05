"""A plan's sequences at the earliest times, on the same plant or a changed one."""

from collections.abc import Collection
from itertools import takewhile

from lotwise.kernels.arrays import ints
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, operations_of
from lotwise.schedule.model import Schedule
from lotwise.timing.capacity import capacities_of
from lotwise.timing.loads import arcs_of_chambers, open_loads
from lotwise.timing.network import Network, with_changeovers, with_setups
from lotwise.timing.sequences import chain_arcs, chains_of
from lotwise.timing.settle import Timing, arc_table

_PATIENCE = 30


def retimed(plant: Plant, plan: Schedule, staying: Collection[Key] = ()) -> Schedule | None:
    """None if the plan has facts, other lots or machines. Check it: a rule may have given way.

    The `staying` operations start no earlier than they do.
    """
    if any(run.started or run.closed for run in plan.runs):
        return None
    runs = with_setups(plant, [plan.by_key[op.key] for op in operations_of(plant)])
    operations = operations_of(plant, machines={run.key: run.machine for run in runs})
    for operation, run in zip(operations, runs, strict=True):
        if run.machine not in plant.machines_for(operation.step):
            return None
        if len(run.lots) != len(operation.lots):
            return None
    network = Network(plant, with_changeovers(plant, operations, runs))
    times, machines = network.times_of(plan), network.machines_of(plan)
    holds = network.held_as_placed(machines)
    chains = chain_arcs(holds, chains_of(plant, holds, times))
    arcs = arc_table([*network.arcs, *chains, *arcs_of_chambers(open_loads(network, plan))])
    timing = Timing(network, machines)
    timing.patience = _PATIENCE
    _hold_back_pinned(timing)
    for op in (network.index[key] for key in staying):
        starts = [network.start(op), *network.lot_starts(op)]
        timing.not_before[starts] = [times[point] for point in starts]
        timing.off_shift[op] = 1
    timing.expected = ints(times)[timing.first[:-1]]
    capacities = capacities_of(timing, holds, [times[hold.take] for hold in holds])
    settled = capacities.fit_briefly(arcs)
    runs = with_setups(plant, network.runs(settled.time.tolist(), machines))
    return Schedule(runs, plan.lower_bound)


def with_prompt_loads(plant: Plant, plan: Schedule) -> Schedule | None:
    """Each load starts once its lots are there, and what follows it moves up. Like `retimed`."""
    staying: list[Key] = []
    for order in plant.orders.values():
        runs = (plan.by_key[Key(order.id, step.name)] for step in plant.route(order))
        staying += (run.key for run in takewhile(lambda r: r.machine not in plant.chambers, runs))
    return retimed(plant, plan, staying)


def _hold_back_pinned(timing: Timing) -> None:
    network = timing.network
    for key, op in network.index.items():
        if (pin := network.plant.pins.get(str(key))) and pin.start is not None:
            timing.not_before[network.start(op)] = max(
                timing.not_before[network.start(op)], pin.start
            )
            timing.off_shift[op] = 1
