"""What a plan tells the floor: machines, earliest starts, and who waits for whom."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from lotwise.plant.chambers import Spaces
from lotwise.plant.clock import first_fit, next_open
from lotwise.plant.lots import Lot
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import Key, rides
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import Rescheduling, Schedule
from lotwise.schedule.pinning import binding_pin
from lotwise.timing.loads import arcs_of_chambers, open_loads
from lotwise.timing.network import LOT_END, Arc, Hold, Rule, network_of
from lotwise.timing.sequences import chain_arcs, chains_ahead
from lotwise.work.estimators import Estimator
from lotwise.work.hold_rules import HoldRule

WHOLE = 0
"""The lot number that stands for the operation itself."""
START, END = False, True
"""The values of `Milestone.is_end`."""


class Milestone(NamedTuple):
    op: int
    lot: int
    is_end: bool


class Precedences:
    """Derived once from a plan, and good for any number of runs.

    With `finite` false, lots take carriers and places without waiting, which shows the demand.
    """

    def __init__(self, plant: Plant, schedule: Schedule, finite: bool = True) -> None:
        self.plant = plant = plant.with_breakdowns(schedule.breakdowns)
        self.finite = finite
        self.now = schedule.now or 0
        """No lot that is still to be done ends earlier."""
        self.network = network = network_of(plant, schedule)
        self.runs = [schedule.by_key[operation.key] for operation in network.operations]
        begun = {run.order for run in self.runs if run.started or run.closed}
        self.known = {run.key: run for run in self.runs if run.order in begun}
        """The runs of the orders that have facts."""
        self.set_up_for = schedule.set_up_for
        pins = (binding_pin(plant, run.key, run, schedule.now) for run in self.runs)
        self.pinned = {
            op: pin.start for op, pin in enumerate(pins) if pin and pin.start is not None
        }
        """The pinned starts that still bind."""
        rescheduling = schedule.rescheduling or Rescheduling(HoldRule.PRICED, Estimator.WEIGHTED)
        self.estimator = rescheduling.estimator
        moved = {Key(order, step): time for order, step, time in rescheduling.released}
        self.released = [moved.get(run.key, run.ahead) for run in self.runs]
        """Each operation's start as released, to which a revision may bring it back."""
        self._is_revised = schedule.rescheduling is not None
        self.times = network.times_of(schedule)
        holds = network.held_as_placed([run.machine for run in self.runs])
        holds = [hold for hold in holds if finite or hold.resource.kind in ("pool", "machine")]
        chains = chains_ahead(network, schedule, holds)
        self.watched_pools = self._unchained_pools(holds, chains, network.past_of(schedule))
        """Those whose size the chains alone do not keep."""
        self.allotted: dict[tuple[Resource, Milestone], int] = {
            (hold.resource, self._milestone(hold.take)): hold.amount
            for hold in holds
            if hold.resource.kind == "carrier"
        }
        self.rides = {
            route[ride.first]: ride
            for order, route in network.routes.items()
            for ride in rides(plant.route(plant.orders[order]))
        }
        self.spaces = Spaces(plant)
        chambers = open_loads(network, schedule)
        self._loads = [load for loads in chambers for load in loads]
        self.load_of = {
            (network.owner[point], network.lot_at(point).number): number
            for number, load in enumerate(self._loads)
            for point in load
        }
        """By operation and lot, of those that are still to be fired."""
        turns = [
            Arc(point + LOT_END, later[0], 0, Rule.LOAD)
            for loads in chambers
            for earlier, later in pairwise(loads)
            for point in earlier
        ]
        sequences = chain_arcs(holds, chains)
        self.arcs = [*network.arcs, *sequences, *arcs_of_chambers(chambers)]
        self.waits: dict[Milestone, list[tuple[Milestone, int]]] = defaultdict(list)
        self._add_waits([*turns, *filter(self._is_causal, network.arcs), *sequences])

    def is_fired(self, op: int) -> bool:
        return self.runs[op].machine in self.plant.chambers

    def start_of_lot(self, op: int, lot: Lot, time: int) -> int:
        """The first from then on. One that is worked in one go starts if it should fit."""
        step, machine = self.network.operations[op].step, self.runs[op].machine
        clock = self.plant.clock(step, machine)
        if step.is_unbroken:
            planned = (
                own.work for own in self.network.operations[op].lots if own.number == lot.number
            )
            work = next(planned, math.ceil(step.cycle) if step.is_fired else lot.work)
            start = first_fit(clock, self.plant.lot_clock(step, machine), time, work)
            if start < NEVER:
                return start
        return next_open(clock, time)

    def earliest(self, op: int, start: int) -> int:
        """No operation starts before the time to which it is pinned."""
        return max(start, self.pinned.get(op, start))

    def soonest(self, op: int) -> int:
        """The earliest start that a revision can give it. None puts further work into the past."""
        ahead = self.runs[op].ahead
        return min(ahead, max(self.released[op], self.now))

    def keeps_slots(self, op: int) -> bool:
        """Whether the times of its lots are those of a plan, rather than a forecast."""
        run = self.runs[op]
        return not self._is_revised or (self.released[op] == run.ahead and not run.started)

    def _unchained_pools(
        self, holds: Sequence[Hold], chains: list[list[int]], past: Sequence[bool]
    ) -> set[str]:
        pools = {name for name, pool in self.plant.pools.items() if pool.absences}
        units = Counter(hold for chain in chains for hold in chain)
        for index, hold in enumerate(holds):
            if hold.resource.kind == "pool" and units[index] < hold.amount and not past[hold.free]:
                pools.add(hold.resource.name)
        for operation, run in zip(self.network.operations, self.runs, strict=True):
            if run.resumes is not None:  # no chain has its second setup
                pools.update(operation.step.setup_needs)
        return pools

    def _is_causal(self, arc: Arc) -> bool:
        """A shop floor can wait for what has happened, but cannot look ahead."""
        starts = arc.target == self.network.start(self.network.owner[arc.target])
        return arc.rule == Rule.LINK and arc.lag >= 0 and starts

    def _add_waits(self, arcs: list[Arc]) -> None:
        """Leaves out a wait that would deadlock, as when two lots swap places in one instant."""
        times, network = self.times, self.network
        instant: dict[int, list[int]] = defaultdict(list)
        for source, target, _, rule in network.arcs:
            if rule == Rule.FLOW and times[source] == times[target]:
                instant[source].append(target)

        for load in self._loads:
            for point, other in pairwise([*load, load[0]]):
                instant[point].append(other)
                start = network.start(network.owner[point])
                if times[start] == times[point]:
                    instant[point].append(start)

        def leads_to(start: int, goal: int) -> bool:
            reached, frontier = {start}, [start]
            while frontier:
                point = frontier.pop()
                following = list(instant[point])
                if point != network.end(network.owner[point]) and times[point + 1] == times[point]:
                    following.append(point + 1)
                frontier += [other for other in following if other not in reached]
                reached.update(following)
            return goal in reached

        for source, target, lag, _ in arcs:
            if times[source] > times[target]:
                continue  # frozen work has broken it already
            if times[source] == times[target]:
                if leads_to(target, source):
                    continue
                instant[source].append(target)
            self.waits[self._milestone(target)].append((self._milestone(source), lag))

    def _milestone(self, point: int) -> Milestone:
        network = self.network
        op, lot = network.owner[point], network.lot_number(point)
        if lot is None:
            return Milestone(op, WHOLE, point == network.end(op))
        return Milestone(op, lot, point not in network.lot_starts(op))
