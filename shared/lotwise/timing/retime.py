"""A plan's sequences at the earliest times, on the same plant or a changed one."""

from collections.abc import Collection
from itertools import takewhile

from lotwise.kernels.arrays import ints
from lotwise.plant.clock import first_fit
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key, keys_of, operations_of, step_at
from lotwise.plant.parts import Step
from lotwise.plant.units import MINUTE
from lotwise.schedule.model import Run, Schedule
from lotwise.schedule.pinning import pinned_start
from lotwise.timing.arcs import arc_table
from lotwise.timing.capacity import capacities_of
from lotwise.timing.loads import arcs_of_chambers, open_loads
from lotwise.timing.network import Network, with_changeovers, with_setups
from lotwise.timing.sequences import chain_arcs, chains_of
from lotwise.timing.settle import Timing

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
    timing.expected = ints(times)[timing.starts]
    capacities = capacities_of(timing, holds, [times[hold.take] for hold in holds])
    settled = capacities.fit_briefly(arcs)
    runs = with_setups(plant, network.runs(settled.time.tolist(), machines))
    return Schedule(runs, plan.lower_bound)


def with_prompt_loads(plant: Plant, plan: Schedule) -> Schedule | None:
    """Lots that cannot pause start once they can, and what follows them moves up. See `retimed`.

    The steps before them stay, unless they were put off until a lot only just catches its shift.
    """
    staying: list[Key] = []
    for order in plant.orders.values():
        runs = [plan.by_key[key] for key in keys_of(plant, order)]
        if not any(_just_catches_its_shift(plant, run) for run in runs):
            leading = takewhile(lambda run: not _step_of(plant, run).is_unbroken, runs)
            staying += (run.key for run in leading)
    return retimed(plant, plan, staying)


def _step_of(plant: Plant, run: Run) -> Step:
    return plant.step_on(step_at(plant, run.key), run.machine)


def _just_catches_its_shift(plant: Plant, run: Run) -> bool:
    """Whether a lot would have to wait for another shift if it came a minute later."""
    step = _step_of(plant, run)
    clocks = plant.clock(step, run.machine), plant.lot_clock(step, run.machine)
    return step.is_unbroken and any(
        first_fit(*clocks, lot.start + MINUTE, lot.end - lot.start) > lot.start + MINUTE
        for lot in run.lots
    )


def _hold_back_pinned(timing: Timing) -> None:
    network = timing.network
    for key, op in network.index.items():
        pinned = pinned_start(network.plant, key)
        if pinned is not None:
            start = network.start(op)
            timing.not_before[start] = max(timing.not_before[start], pinned)
            timing.off_shift[op] = 1
