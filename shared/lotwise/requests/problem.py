"""What is to be planned: a plant, a goal, and what the floor has done or is about to do."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from lotwise.plant.chambers import takes_all_lots
from lotwise.plant.changeovers import Traits
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.parts import Pin
from lotwise.schedule.model import Run, Schedule
from lotwise.schedule.pinning import binding_pin
from lotwise.timing.network import with_setups
from lotwise.timing.remainder import Remainder
from lotwise.timing.ways import Way, ways_of
from lotwise.work.opening import opening_runs
from lotwise.work.turns import states_of

_UPHEAVAL = 0.05
"""A replan that moves every operation must be better by this share than one that moves none."""
_FEWEST_OPERATIONS = 50
"""So that one move in a small plant does not count for much."""
LATE_ORDER_MOVES = 10
"""An order on time is worth so many moves."""


class Objective(StrEnum):
    MAKESPAN = "makespan"
    TARDINESS = "tardiness"


def goal_of(plant: Plant, asked: Objective | None = None) -> Objective:
    return asked or Objective(plant.file.objective)


class Cost(NamedTuple):
    """Less is better. Each entry decides between plans that are equal in those before it."""

    strain: int
    """Seconds past the maximum waits and links that count from given work."""
    tardiness: Fraction
    """0 unless that is the goal. Like the span, it has the price of the moves on top."""
    span: float
    late_orders: int
    moves: int
    work_in_progress: int


class Weights(NamedTuple):
    """Those of the orders with a due date, as whole multiples of one unit. They may be huge."""

    whole: dict[str, int]
    unit: Fraction


@dataclass(frozen=True)
class Problem:
    plant: Plant
    objective: Objective = Objective.MAKESPAN
    frozen: tuple[Run, ...] = ()
    """Operations that stay as they are. In each route they come first."""
    not_before: int = 0
    """The end of the frozen window."""
    current: Schedule | None = None
    """The floor's schedule on this plant, with its facts. A run with no machine needs one."""
    steady: bool = False
    """Among nearly equal plans, take the one that moves least from `current`."""

    def __getstate__(self) -> dict[str, object]:
        """Without the caches, which another thread may fill, and are quicker built than sent."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def now(self) -> int:
        return (self.current.now or 0) if self.current else self.not_before

    @cached_property
    def known(self) -> dict[Key, Run]:
        """The runs whose lots are given: the frozen ones, and all of each order that has begun."""
        current = self.current or Schedule(())
        begun = {run.order for run in current.runs if run.started or run.closed}
        runs = [run for run in current.runs if run.order in begun]
        for order in self.plant.orders.values():
            if (order.done or order.cancelled) and order.id not in begun:
                runs += opening_runs(self.plant, order)
        runs += (run._replace(frozen=True) for run in self.frozen)
        return {run.key: run for run in runs}

    @cached_property
    def network(self) -> Remainder:
        fixed = {key for key, run in self.known.items() if run.frozen or run.is_finished}
        return Remainder(self.plant, self.known, fixed, self.now)

    @cached_property
    def fixed(self) -> dict[int, Run]:
        """The frozen and the finished runs, by operation."""
        index, known = self.network.index, self.known.items()
        return {index[key]: run for key, run in known if run.frozen or run.is_finished}

    @cached_property
    def anchors(self) -> dict[int, Run]:
        """Where the floor now has each of the other operations that it has a place for."""
        runs = self.current.runs if self.current else ()
        placed = ((self.network.index[run.key], run) for run in runs if run.machine)
        return {op: run for op, run in placed if op not in self.fixed}

    @cached_property
    def pins(self) -> dict[int, Pin]:
        """As far as they still bind, by operation."""
        if not self.plant.pins:
            return {}
        now = self.current.now if self.current else None
        pins = {
            op: binding_pin(self.plant, key, self.known.get(key), now)
            for key, op in self.network.index.items()
            if op not in self.fixed
        }
        return {op: pin for op, pin in pins.items() if pin}

    @cached_property
    def pinned_starts(self) -> dict[int, int]:
        return {op: pin.start for op, pin in self.pins.items() if pin.start is not None}

    @cached_property
    def states(self) -> dict[str, Traits]:
        """What each machine with changeovers is set up for, before the frozen work that waits."""
        return states_of(self.plant, self.current.set_up_for if self.current else ())

    def machines(self, op: int) -> tuple[str, ...]:
        """Those on which it may be planned. A lot that the floor has made too large makes do."""
        operation, pin = self.network.operations[op], self.pins.get(op)
        machines = (
            (pin.machine,) if pin and pin.machine else self.plant.machines_for(operation.step)
        )
        if not self.plant.chambers:
            return machines
        large_enough = tuple(m for m in machines if takes_all_lots(self.plant, operation, m))
        return large_enough or (machines if operation.order.id in self._begun else ())

    @cached_property
    def _begun(self) -> set[str]:
        return {run.order for run in self.known.values() if run.started}

    @cached_property
    def ways(self) -> list[list[Way]]:
        """For each operation, one for each kind of its machines. A fixed one has none."""
        return [
            [] if op in self.fixed else ways_of(self.network, op, self.machines(op))
            for op in range(len(self.network.operations))
        ]

    @cached_property
    def weights(self) -> Weights:
        dated = [order for order in self.plant.orders.values() if order.due is not None]
        written = {weight: Fraction(str(weight)) for weight in {order.weight for order in dated}}
        unit = Fraction(
            math.gcd(*(weight.numerator for weight in written.values())) or 1,
            math.lcm(*(weight.denominator for weight in written.values())),
        )
        multiples = {weight: int(exact / unit) for weight, exact in written.items()}
        return Weights({order.id: multiples[order.weight] for order in dated}, unit)

    @property
    def move_price(self) -> float:
        """The share of the goal that it costs to move one operation."""
        return _UPHEAVAL / max(len(self.anchors), _FEWEST_OPERATIONS) if self.steady else 0

    def earliest(self, op: int) -> int:
        """Nothing new enters the frozen window, but what has lost its place in it may stay."""
        operation = self.network.operations[op]
        run = self.current.by_key.get(operation.key) if self.current else None
        is_due = run is not None and (run.started or run.ahead < self.not_before)
        release = 0 if run and run.started else operation.order.release
        not_before = self.network.not_before.get(self.network.start(op), 0)
        pinned = self.pinned_starts.get(op, 0)
        return max(self.now if is_due else self.not_before, release, not_before, pinned)

    def schedule(self, times: Sequence[int], machines: Sequence[str], bound: int = 0) -> Schedule:
        network, current = self.network, self.current or Schedule(())
        runs = tuple(
            self.fixed.get(op) or network.joined(network.run(op, times, machine))
            for op, machine in enumerate(machines)
        )
        runs = with_setups(self.plant, runs, current.set_up_for)
        plan = replace(current, runs=runs, breakdowns=self.plant.breakdowns)
        return replace(plan, lower_bound=bound, tardiness_bound=None, rescheduling=None)

    def cost(self, schedule: Schedule) -> Cost:
        late, limits = lateness(self.plant, schedule), self.network.limits
        times = self.network.times_of(schedule) if limits else []
        anchors = self.anchors.values() if self.steady else ()
        moves = sum(has_moved(run, schedule.by_key[run.key]) for run in anchors)
        factor = 1 + self.move_price * (moves + LATE_ORDER_MOVES * len(late))
        return Cost(
            strain=sum(max(0, times[point] - latest) for point, latest in limits.items()),
            tardiness=self._tardiness(late) * Fraction(factor),
            span=max(0, schedule.makespan - self.now) * factor,
            late_orders=len(late),
            moves=moves,
            work_in_progress=work_in_progress(schedule),
        )

    def tardiness(self, ends: Mapping[str, int]) -> Fraction:
        """The sum of weight times seconds late, if orders end then. 0 unless that is the goal."""
        dues = ((order, self.plant.orders[order].due) for order in ends)
        return self._tardiness({o: max(0, ends[o] - due) for o, due in dues if due is not None})

    def _tardiness(self, late: Mapping[str, int]) -> Fraction:
        """Exact, since a float would lose a light order's lateness beside a heavy one's."""
        if self.objective != Objective.TARDINESS:
            return Fraction(0)
        return self.weights.unit * sum(self.weights.whole[order] * by for order, by in late.items())


def has_moved(old: Run, new: Run) -> bool:
    return (old.machine, old.ahead) != (new.machine, new.ahead)


def lateness(plant: Plant, schedule: Schedule) -> dict[str, int]:
    """The seconds by which each late order misses its due date."""
    return {
        order: end - due
        for order, end in schedule.completions.items()
        if (due := plant.orders[order].due) is not None and end > due
    }


def weighted_tardiness(plant: Plant, schedule: Schedule) -> float:
    """The sum of weight times seconds late, rounded as `Schedule.tardiness_bound` is."""
    return as_float(Problem(plant, Objective.TARDINESS).tardiness(schedule.completions))


def as_float(tardiness: Fraction) -> float:
    """Weights may be so large that their sum is not a float."""
    return float(min(tardiness, Fraction(sys.float_info.max)))


def work_in_progress(schedule: Schedule) -> int:
    """The seconds that orders spend on the floor, from first start to last end, added up."""
    starts: dict[str, int] = {}
    for run in schedule.runs:
        starts[run.order] = min(run.start, starts.get(run.order, run.start))
    return sum(end - starts[order] for order, end in schedule.completions.items())
