"""The times of one revision, with a bounded number of passes however far the floor has strayed.

1. The released chains are settled, less the work that has begun, with the holds that pay.
2. If that overbooks a machine, carriers or places, all units are handed out anew.
3. Crews that are short get a few trial waits, or are shared lot by lot.
4. If those do not do, the units are handed out again, with each absence on its own units.

Whenever the times put a machine's work in another order, its changeovers are worked out anew,
and whenever they break up a load, the loads.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwise.floor.chambers import OpenLoads
from lotwise.floor.fitted_plan import FittedPlan
from lotwise.floor.handing_out import absence_bars, claims_of, course_of, supplies_of
from lotwise.floor.holders import Occupancy
from lotwise.floor.loading import OpenLoad
from lotwise.floor.machine_states import MachineStates
from lotwise.floor.setting_up import SettingUp
from lotwise.floor.short_crews import fit_crews
from lotwise.holding.decisions import Decisions
from lotwise.kernels.arrays import Array, ints
from lotwise.plant.clock import after
from lotwise.plant.spans import NEVER
from lotwise.plant.units import REACH
from lotwise.timing.arcs import ArcTable
from lotwise.timing.capacity import Overload
from lotwise.timing.handout import hand_out
from lotwise.timing.pushing import NONE
from lotwise.timing.settle import Settled
from lotwise.work.forecast import Forecast
from lotwise.work.runs import SetUp

_HARDWARE = ("machine", "carrier", "storage")
_FEWEST_VISITS, _VISITS_EACH = 4000, 30
_MOST_CHANGES = 2
_MOST_REGROUPINGS, _MOST_JOININGS = 12, 4


class RevisedTimes(NamedTuple):
    settled: Settled
    """What has begun starts here when it resumes."""
    time: Array
    """The same, with the starts as they were reported."""
    fact: Array
    """At the start of an operation that is not over: that it is running."""
    overdue: dict[int, int]
    """By the start of each lot that should have ended, the seconds since then."""
    overloads: list[Overload]
    setups: Array
    """For each operation, with its changeover; as released if it is over or set up."""
    is_set_up: NDArray[np.bool_]
    states: dict[str, SetUp]
    decisions: Decisions | None
    """Those of the priced rule."""
    loads: dict[str, list[OpenLoad]]
    """For each chamber, in turn."""


def revise(
    fitted: FittedPlan,
    forecasts: Sequence[Forecast],
    now: int | None,
    occupancy: Occupancy,
    states: MachineStates,
    may_share_crews: bool,
) -> RevisedTimes:
    now = -NEVER if now is None else now
    return _Revision(fitted, forecasts, now, occupancy, states, may_share_crews).result()


class _Revision:
    def __init__(
        self,
        fitted: FittedPlan,
        forecasts: Sequence[Forecast],
        now: int,
        occupancy: Occupancy,
        states: MachineStates,
        may_share_crews: bool,
    ) -> None:
        self._may_share_crews = may_share_crews
        self._fitted, self._now, self._network = fitted, now, fitted.network
        timing, capacities = fitted.timing, fitted.capacities
        self._timing, self._capacities = timing, capacities
        timing.not_before = np.maximum(fitted.not_before, max(0, now) * fitted.is_unscheduled)
        timing.work = fitted.work.copy()
        timing.fact, timing.given = fitted.fact.copy(), fitted.given.copy()
        timing.now, timing.bars = now, timing.no_bars
        timing.most_visits = _FEWEST_VISITS + _VISITS_EACH * len(fitted.machines)
        timing.has_given_way = False
        capacities.past = fitted.fact | fitted.has_begun
        self._starts = timing.starts
        capacities.past[self._starts] = fitted.fact[self._starts]
        self._running: dict[int, int] = {}
        """By the start of each running operation, that of its next lot."""
        self._stale: dict[int, int] = {}
        self._decisions: Decisions | None = None
        self._states, self._setting_up = states, SettingUp(fitted, now, states)
        self._let_holders_run(occupancy)
        self._setting_up.follow(fitted.released_time)
        self._rules = self._rules_ahead()
        chains, after_setups = fitted.chains_for(capacities.past)
        self._setting_up.hold_back(after_setups)
        self._rules_and_chains = self._rules.plus(chains)
        self._loads = OpenLoads(fitted, forecasts, occupancy.reported)

    @property
    def _arcs(self) -> ArcTable:
        if not self._loads:
            return self._rules_and_chains
        return self._rules_and_chains.plus(self._loads.arcs())

    def result(self) -> RevisedTimes:
        capacities, settled = self._capacities, self._settle()
        self._presume_no_more(settled.time)
        if self._restart_stale_lots(settled.time):
            settled = self._settle()
            self._presume_no_more(settled.time)
        is_handed_out = any(capacities.overloads(settled.time, _HARDWARE))
        if is_handed_out:
            settled = self._hand_out(settled.time, with_absences=False)
        with self._holding():
            crewed, short, by_lots = fit_crews(
                capacities, self._arcs, settled, self._may_share_crews
            )
        if short or (crewed is not settled and self._has_upset_turns(crewed.time)):
            crewed = self._hand_out(settled.time, with_absences=True)
            is_handed_out, by_lots = True, False
        overloads = (
            list(capacities.overloads(crewed.time, by_lots=by_lots)) if is_handed_out else []
        )
        # Work that finds no open hour is put just past the last that Lotwise plans.
        np.minimum(crewed.time, max(REACH + 1, self._now), out=crewed.time)
        time = np.where(self._fitted.has_begun, self._fitted.began, crewed.time)
        self._blame_holds(crewed)
        overdue = self._overdue(crewed.time) | self._stale
        return RevisedTimes(
            settled=crewed,
            time=time,
            fact=self._timing.fact,
            overdue=overdue,
            overloads=overloads,
            setups=self._setting_up.seconds,
            is_set_up=self._setting_up.is_behind,
            states=self._states.now,
            decisions=self._decisions,
            loads=self._loads.loads(),
        )

    def _settle(self) -> Settled:
        settled = self._settle_as_loaded()
        for attempt in range(_MOST_REGROUPINGS):
            if not self._loads.regroup(settled.time, may_wait=attempt < _MOST_JOININGS):
                break
            settled = self._settle_as_loaded()
        return settled

    def _settle_as_loaded(self) -> Settled:
        arcs = self._arcs
        if pricer := self._fitted.pricer:
            self._decisions = pricer.decide(self._timing, arcs, self._fitted.released_time)
        with self._holding():
            settled = self._timing.settle(arcs)
            for _ in range(_MOST_CHANGES):
                if self._setting_up.fit(settled.time):
                    break
                self._setting_up.follow(settled.time)
                settled = self._timing.settle(arcs)
        return settled

    @contextmanager
    def _holding(self) -> Iterator[None]:
        """The holds are in `not_before` meanwhile. A later pass decides them anew."""
        timing, unheld = self._timing, self._timing.not_before
        if self._decisions:
            timing.not_before = unheld.copy()
            until = np.asarray(self._decisions.until)
            timing.not_before[self._starts] = np.maximum(unheld[self._starts], until)
        yield
        timing.not_before = unheld

    def _blame_holds(self, settled: Settled) -> None:
        """A delay is traced back through a hold, to what has made that necessary."""
        if self._decisions:
            until, cause = np.asarray(self._decisions.until), np.asarray(self._decisions.cause)
            is_held = (until > 0) & (settled.raised_by[self._starts] == NONE)
            settled.raised_by[self._starts[is_held]] = cause[is_held]

    def _has_upset_turns(self, time: Array) -> bool:
        if any(self._capacities.overloads(time, _HARDWARE)):
            return True
        return not self._setting_up.fit(time) or not self._loads.fit(time)

    def _let_holders_run(self, occupancy: Occupancy) -> None:
        """And nothing else can have had a machine before its latest report."""
        timing, machines = self._timing, self._fitted.machines
        busy = (op for op in occupancy.stints if self._network.operations[op].work)
        free = occupancy.reported | {machines[op]: self._now for op in busy}
        free |= dict.fromkeys(self._network.plant.shared_machines, 0)
        not_before = ints(free.get(machine, 0) for machine in machines)
        timing.not_before[self._starts] = np.maximum(timing.not_before[self._starts], not_before)
        for op, stint in occupancy.stints.items():
            start = self._network.start(op)
            lots = (lot for lot in self._network.lot_starts(op) if not timing.fact[lot])
            lot = self._running[start] = next(lots)
            timing.fact[start] = self._capacities.past[start] = 1
            timing.given[start] = stint.since
            self._setting_up.let_run(op, stint.is_set_up)
            if not timing.is_fired[op]:  # or else it may be in the load of the last lot done
                timing.not_before[lot] = max(timing.not_before[lot], stint.first_lot)

    def _rules_ahead(self) -> ArcTable:
        """A limit from a reported start becomes a `not_before`, and none can move such a start."""
        fitted, limits = self._fitted, self._fitted.limits
        is_ahead = fitted.has_begun[limits.target] == 0
        is_anchored = is_ahead & (fitted.has_begun[limits.source] == 1)
        anchored = limits.where(is_anchored)
        soonest = fitted.began[anchored.source] + anchored.lag
        np.maximum.at(self._timing.not_before, anchored.target, soonest)
        return fitted.flow.plus(limits.where(is_ahead & ~is_anchored))

    def _overdue(self, time: Array) -> dict[int, int]:
        timing, overdue = self._timing, {}
        for point in np.flatnonzero((time < self._now) & (timing.fact == 0)).tolist():
            op = self._network.owner[point]
            if point in self._network.lot_starts(op):
                due = after(timing.lot_clocks[op], int(time[point]), int(timing.work[point]))
                if due < self._now:
                    overdue[point] = self._now - due
        return overdue

    def _restart_stale_lots(self, time: Array) -> bool:
        """A lot that is overdue by more than its own work has not begun, nor has its setup."""
        timing = self._timing
        overdue = self._overdue(time)
        self._stale = {lot: late for lot, late in overdue.items() if late > timing.work[lot]}
        for lot in self._stale:
            timing.not_before[[lot, self._starts[timing.owner[lot]]]] = self._now
        return bool(self._stale)

    def _presume_no_more(self, time: Array) -> None:
        """Whatever the later passes change, they move no further work into the past."""
        not_before, is_start = self._timing.not_before, self._fitted.is_start
        np.maximum(not_before, np.minimum(time, self._now), out=not_before, where=is_start)

    def _hand_out(self, time: Array, *, with_absences: bool) -> Settled:
        capacities, timing = self._capacities, self._timing
        holds, claims = claims_of(self._fitted, time, self._running, crews_in_full=with_absences)
        course = course_of(self._fitted, time, self._rules, self._loads.gates())
        handout = hand_out(course, claims, supplies_of(capacities))
        for start in handout.given_up:
            del self._running[start]
            timing.fact[start] = capacities.past[start] = 0
            timing.not_before[start] = self._now
            self._setting_up.let_wait(self._network.owner[start])
        if handout.given_up:
            self._setting_up.follow(time)
        waits_at = np.arange(self._network.size)
        waits_at[list(self._running)] = list(self._running.values())
        chains = handout.arcs._replace(target=waits_at[handout.arcs.target])
        if with_absences:
            timing.bars = absence_bars(self._fitted, holds, handout.highest_unit)
        self._rules_and_chains = self._rules.plus(chains)
        return self._settle()
