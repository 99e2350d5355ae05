"""One run of the tabu search, as Python sees it.

It goes in episodes. Each ends when it has long found nothing, and the next starts with a few
random moves from its best, or from the best of all if that was much better.
"""

import numpy as np

from lotwise.kernels.arrays import ints, zeros
from lotwise.plant.spans import NEVER
from lotwise.solver.chance import random_below, seeded
from lotwise.solver.sequencing.lags import Relaxed
from lotwise.solver.sequencing.outset import Outset
from lotwise.solver.sequencing.paths import Paths
from lotwise.solver.sequencing.sequences import Sequences, overwrite, sequences_of
from lotwise.solver.sequencing.tabu import MEMORY, SEARCH, BestMoves, Counters, Tabu

_PATIENCE = 20_000  # steps
_NEAR = 1.01
_MOST_DEAD_ENDS = 20
_MOST_RANDOM_MOVES = 20


class TabuSearch:
    def __init__(self, outset: Outset, relaxed: Relaxed, seed: int) -> None:
        seating, operations = outset.seating, len(outset.seat)
        nodes = operations + len(seating.machines.free)
        paths = Paths(
            relaxed=relaxed,
            seats=seating.seats,
            sequences=outset.sequences(),
            length=zeros(nodes),
            kind=np.concatenate([zeros(operations), np.asarray(seating.machines.kind)]),
            end=np.concatenate([zeros(operations), np.asarray(relaxed.free)]),
            tail=zeros(nodes),
            arrival=zeros(operations),
            onward=zeros(operations),
            lead=zeros(operations),
            is_carried=zeros(nodes),
            carried=zeros(operations),
        )
        self._state = Tabu(
            paths=paths,
            best=outset.sequences(),
            best_moves=BestMoves._make(zeros(2) for _ in BestMoves._fields),
            counters=Counters._make(zeros(1) for _ in Counters._fields)._replace(
                best=ints([NEVER])
            ),
            seed=seeded(seed),
            path=zeros(operations),
            turn_barred=zeros(MEMORY),
            seat_barred=zeros(operations),
            machine_count=len(seating.machines.free),
            steps=0,
        )
        self._seating = seating
        self._best = outset.sequences()
        self._dead_ends = 0
        self.length = NEVER
        """Of the best sequences, in the relaxation."""

    @property
    def effort(self) -> int:
        """About how many operations and moves it has looked at."""
        return int(self._state.counters.effort[0])

    @property
    def is_exhausted(self) -> bool:
        """Whether it keeps coming to longest paths on which nothing can move."""
        return self._dead_ends >= _MOST_DEAD_ENDS

    def search(self, steps: int) -> None:
        state, counters = self._state, self._state.counters
        is_dead_end = SEARCH(state._replace(steps=steps)) < steps
        self._dead_ends = self._dead_ends + 1 if is_dead_end else 0
        if counters.best[0] < self.length:
            self.length = int(counters.best[0])
            overwrite(self._best, state.best)
        if is_dead_end or counters.step[0] > counters.improved_at[0] + _PATIENCE:
            self._begin_episode()

    def _begin_episode(self) -> None:
        state, counters = self._state, self._state.counters
        is_near = counters.best[0] <= self.length * _NEAR
        overwrite(state.paths.sequences, state.best if is_near else self._best)
        random_moves = random_below(state.seed, _MOST_RANDOM_MOVES)
        counters.random_until[0] = counters.step[0] + random_moves
        counters.best[0] = NEVER

    def best(self) -> Sequences:
        """Listed by start."""
        paths = self._state.paths._replace(sequences=self._best)
        SEARCH(self._state._replace(paths=paths))  # with no steps it only measures
        listed = np.asarray(self._best.listed)
        starts = (np.asarray(paths.end) - np.asarray(paths.length))[listed]
        by_start = listed[np.argsort(starts, kind="stable")].tolist()
        return sequences_of(self._seating, by_start, np.asarray(self._best.seat))
