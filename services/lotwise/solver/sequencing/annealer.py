"""One run of the annealing over sequences, as Python sees it."""

import numpy as np

from lotwise.kernels.arrays import Array, ints, zeros
from lotwise.plant.spans import NEVER
from lotwise.requests.problem import Objective
from lotwise.schedule.model import Schedule
from lotwise.solver.chance import seeded
from lotwise.solver.sequencing.annealing import ANNEAL, Annealing, Best
from lotwise.solver.sequencing.outset import Outset, timetable_of
from lotwise.solver.sequencing.relocating import empty_trail
from lotwise.solver.sequencing.scores import Prices, blank_score
from lotwise.solver.sequencing.sequences import Sequences
from lotwise.solver.shop.goals import MAKESPAN_BESIDE_TARDINESS
from lotwise.solver.shop.tables import NONE
from lotwise.solver.weights import MOST_LATENESS, ROOM

_MEAN_MASS = 16
_IDLE_CREW = 0.1  # of a mean operation
_MOST_URGENT = 30  # times an order's weight
_PRESSURE = 4  # weights for each batch, shared among the late orders
_STEEPEST_PRESSURE = 0.5
_RELIEF = 0.99


class Annealer:
    def __init__(self, outset: Outset, sequences: Sequences, seed: int) -> None:
        self._outset = outset
        builder, operations = outset.builder, len(outset.seat)
        limits, best = builder.shop.limits, blank_score()
        last = ints(op for op in outset.listed if limits.first[op] < limits.first[op + 1])
        work = outset.work()
        self.mean_work = max(1.0, float(work[outset.listed].mean()))
        self._weight = np.asarray(builder.shop.operations.weight)
        self._urgency = self._weight.copy()
        mass = 1 + (_MEAN_MASS * work / self.mean_work).astype(np.int64)
        self._mass = int(mass[outset.listed].sum())
        best.overrun[0] = 2 * operations * NEVER
        self._state = Annealing(
            timetable=timetable_of(outset, sequences),
            trail=empty_trail(operations),
            prices=self._prices(mass),
            score=blank_score(),
            kept_score=blank_score(),
            best=Best(best, zeros(builder.network.size), zeros(operations)),
            seed=seeded(seed),
            trials=zeros(1),
            yielded_in=zeros(operations),
            rank=zeros(operations),
            last=last,
            last_count=len(last),
            point_count=builder.network.size,
            fixed_end=builder.fixed_end,
            has_crews=int(outset.seating.is_crewed.any()),
            idle_crew=1 + int(_IDLE_CREW * self.mean_work),
            effort=0,
            temperature=0.0,
        )
        self._improved = False

    def lay_out(self) -> bool:
        """Comes first. False if the sequences' arcs chase each other for ever."""
        self._improved = ANNEAL(self._state) != NONE
        return self._improved

    def anneal(self, effort: int, heat: float, ends_weight: float) -> None:
        """`heat` is in mean operations, and `ends_weight` is what the mean end counts for."""
        prices = self._state.prices._replace(ends=ends_weight / self._mass)
        state = self._state._replace(
            prices=prices, effort=effort, temperature=heat * self.mean_work
        )
        self._improved |= ANNEAL(state) > 0

    def press(self) -> None:
        """Makes late orders more urgent, so that none is given up for good. The fewer, the more."""
        state, weight = self._state, self._weight
        operations = state.timetable.shop.operations
        ends = np.asarray(state.timetable.kept)[np.asarray(operations.first)[1:] - 1]
        lateness = np.clip(ends - np.asarray(operations.due), 0, MOST_LATENESS)
        last = np.asarray(state.last)
        late = last[lateness[last] > 0]
        urgency = weight + (self._urgency - weight) * _RELIEF
        urgency[late] += weight[late] * min(_STEEPEST_PRESSURE, _PRESSURE / max(1, len(late)))
        urgency = np.minimum(urgency, _MOST_URGENT * weight.astype(float))
        if urgency[last].sum() <= ROOM:
            self._urgency[:] = urgency
        state.score.pressure[0] = int(lateness[late] @ self._urgency[late])
        state.kept_score.pressure[0] = state.score.pressure[0]

    def news(self) -> Schedule | None:
        """The best plan, if it is new since the last call and keeps every hard limit."""
        best, problem = self._state.best, self._outset.builder.problem
        improved, self._improved = self._improved, False
        if not improved or best.score.overrun[0]:
            return None
        names = self._outset.seating.names
        machines = [names[seat] for seat in np.asarray(best.seat).tolist()]
        return problem.schedule(np.asarray(best.time).tolist(), machines)

    def _prices(self, mass: Array) -> Prices:
        builder = self._outset.builder
        is_tardiness = builder.problem.objective == Objective.TARDINESS
        return Prices(
            makespan=MAKESPAN_BESIDE_TARDINESS if is_tardiness else 1.0,
            pressure=1 / builder.weights.typical if is_tardiness else 0.0,
            ends=0.0,
            excess=builder.firmness,
            mass=mass,
            urgency=self._urgency,
        )
