"""The shop floor in SimPy: one process for each operation.

An operation starts at its earliest start, once those before it on its machine, pools and links
are through. It then works its lots as they come, and starves if they do not.
"""

from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import simpy

from lotwise.errors import LotwiseError
from lotwise.plant.clock import Clock, after, next_open, worked
from lotwise.plant.lots import Lot
from lotwise.plant.operations import Key, Operation
from lotwise.schedule.model import LotRun, Run, Schedule
from lotwise.simulator.carriers import Carriers
from lotwise.simulator.chambers import ChamberModel
from lotwise.simulator.crews import Crews
from lotwise.simulator.foreman import Foreman
from lotwise.simulator.milestones import Milestones, Process
from lotwise.simulator.precedences import END, START, WHOLE, Milestone, Precedences


class Happening(NamedTuple):
    """An operation has started, or one of its lots is complete."""

    time: int
    planned: Run
    lot: LotRun | None


@dataclass
class _Work:
    """An operation as far as it has come."""

    op: int
    planned: Run
    done: list[LotRun]
    start: int | None = None


class PlantModel:
    def __init__(
        self,
        plan: Precedences,
        operations: Sequence[Operation] | None = None,
        foreman: Foreman | None = None,
    ) -> None:
        """`operations` says what each lot really takes and yields; by default, the mean.

        With no `foreman`, the floor keeps to the plan's starts until it is told to `obey`.
        """
        self._plan, self._env = plan, simpy.Environment()
        self._foreman = foreman or Foreman(plan)
        self._foreman.begin()
        self._operations = operations or plan.network.operations
        self._earliest = [
            plan.earliest(op, self._foreman.soonest(op)) for op in range(len(plan.runs))
        ]
        self._fixed = {op for op, run in enumerate(plan.runs) if run.frozen and operations is None}
        self._milestones = Milestones(self._env, plan)
        self._chambers = ChamberModel(self._env, plan, self._fixed)
        self._carriers = Carriers(self._env, plan)
        self._crews = Crews(plan.plant, plan.watched_pools)
        self._alarms: dict[int, simpy.Event] = {}
        self._happenings: deque[Happening] = deque()
        self._runs: dict[int, Run] = {}
        self.starved = 0
        for op in range(len(self._operations)):
            self._env.process(self._operate(op))

    def run(self) -> Schedule:
        self._env.run()
        stuck = [each.key for op, each in enumerate(self._operations) if op not in self._runs]
        if stuck:
            raise LotwiseError(f"the plan's sequences deadlock at {stuck[0]}; run `lotwise check`")
        runs = tuple(run for _, run in sorted(self._runs.items()))
        return Schedule(runs, breakdowns=self._plan.plant.breakdowns)

    def happenings(self) -> Iterator[Happening]:
        """Runs step by step. Between two happenings the floor can be told to `obey`."""
        starts = list[Happening]()
        while self._env.peek() != simpy.core.Infinity:
            self._env.step()
            while self._happenings:
                happening = self._happenings.popleft()
                if happening.lot:
                    yield happening
                else:
                    starts.append(happening)
            if self._env.peek() > self._now:  # in one instant, what ends is told first
                yield from starts
                starts.clear()

    def obey(self, starts: Mapping[Key, int]) -> None:
        """New earliest starts, for operations that have not started."""
        for key, start in starts.items():
            op = self._plan.network.index.get(key)
            if op is None:
                continue
            earliest = self._plan.earliest(op, start)
            is_sooner = earliest < self._earliest[op]
            self._earliest[op] = earliest
            if is_sooner and op in self._alarms:
                self._alarms.pop(op).succeed()

    @property
    def _now(self) -> int:
        return int(self._env.now)

    def _operate(self, op: int) -> Process:
        planned, is_fixed = self._plan.runs[op], op in self._fixed
        done = [lot for lot in planned.lots if is_fixed or lot.lot in planned.done]
        work = _Work(op, planned, done)
        if is_fixed or planned.is_running or planned.is_finished:
            work.start = planned.start
            yield self._env.timeout(max(0, planned.start))
            self._milestones.reach(Milestone(op, WHOLE, START))
        if self._plan.is_fired(op):
            yield from self._fire_lots(work)
        else:
            yield from self._work_lots(work)
        self._milestones.reach(Milestone(op, WHOLE, END))
        start = self._now if work.start is None else work.start
        end = max((lot.end for lot in work.done), default=start)
        self._foreman.ended(op, end)
        self._runs[op] = work.planned._replace(start=start, end=end, lots=tuple(sorted(work.done)))

    def _start(self, work: _Work) -> None:
        operation, planned = self._operations[work.op], work.planned
        self._foreman.started(work.op, self._now)
        work.start = planned.start if planned.started else self._now
        if planned.setup is not None and planned.setup != operation.setup:
            work.planned = planned._replace(setup=operation.setup)
        if operation.lots:
            self._happenings.append(Happening(self._now, work.planned, None))
        self._milestones.reach(Milestone(work.op, WHOLE, START))

    def _open_lots(self, work: _Work) -> Iterator[tuple[int, Lot | None, LotRun | None]]:
        """Each number, with the lot if it comes, and with its slot if it was planned."""
        lots = {lot.number: lot for lot in self._operations[work.op].lots}
        slots = {slot.lot: slot for slot in work.planned.lots}
        for number in sorted((lots.keys() | slots.keys()) - {lot.lot for lot in work.done}):
            yield number, lots.get(number), slots.get(number)

    def _set_up(self, work: _Work) -> Generator[simpy.Event, Any, int]:
        """Returns when the machine is ready for the next lot."""
        op, operation = work.op, self._operations[work.op]
        setting = self._plan.plant.setup_clock(operation.step, work.planned.machine)
        yield from self._replay(op, work.done)
        if work.start is not None:
            return self._ready_again(work.planned, after(setting, work.start, operation.setup))
        yield from self._milestones.approach(Milestone(op, WHOLE, START))
        yield from self._await_word(op)
        yield from self._await_turn(op)
        self._start(work)
        return after(setting, self._now, operation.setup)

    def _work_lots(self, work: _Work) -> Process:
        free = yield from self._set_up(work)
        op, step = work.op, self._operations[work.op].step
        clock = self._plan.plant.clock(step, work.planned.machine)
        keeps_slots = self._foreman.keeps_slots(op)
        for number, lot, slot in self._open_lots(work):
            if not lot:
                yield from self._milestones.approach(Milestone(op, number, START))
                yield from self._pass_by(op, number)
                continue
            has_a_slot = keeps_slots and (step.may_pause or not lot.work)
            earliest = max(free, slot.ahead) if slot and has_a_slot else free
            yield from self._await_lot(op, number, earliest)
            yield from self._carriers.take(op, lot)
            end = yield from self._await_crew(op, lot, clock)
            if not step.may_pause and self._now > free:
                self.starved += worked(clock, self._now) - worked(clock, free)
            yield from self._see_through(work, lot, end)
            free = self._now

    def _fire_lots(self, work: _Work) -> Process:
        """Each lot goes on by itself once it has joined its load."""
        op, env = work.op, self._env
        under_way = [env.process(self._replay(op, list(work.done)))]
        if work.start is None:
            yield from self._milestones.approach(Milestone(op, WHOLE, START))
            yield from self._await_turn(op)
        for number, lot, slot in self._open_lots(work):
            if not lot:
                yield from self._milestones.approach(Milestone(op, number, START))
                self._chambers.excuse(op, number)
                if work.start is None:  # or what waits for that might hold up its next load
                    self._milestones.reach(Milestone(op, WHOLE, START))
                under_way.append(env.process(self._pass_by(op, number)))
                continue
            earliest = slot.ahead if slot else self._plan.now
            if not self._foreman.keeps_slots(op):
                earliest = min(earliest, self._plan.now)
            yield from self._await_lot(op, number, earliest)
            yield from self._carriers.take(op, lot)
            under_way.append(env.process(self._fire(work, lot, self._chambers.board(op, lot))))
        has_no_open_lot = all(lot.number in work.planned.done for lot in self._operations[op].lots)
        if work.start is None and has_no_open_lot:
            self._start(work)
        yield env.all_of(under_way)

    def _fire(self, work: _Work, lot: Lot, firing: simpy.Event) -> Process:
        end = yield firing
        if work.start is None:
            self._start(work)
        yield from self._see_through(work, lot, end)

    def _ready_again(self, planned: Run, set_up: int) -> int:
        """When a running operation can take its next lot. What it has not begun lies after now."""
        ends = [lot.end for lot in planned.lots if lot.lot in planned.done]
        presumed = [min(lot.ahead, self._plan.now) for lot in planned.open_lots[:1]]
        return max([0 if planned.has_made_pieces else set_up, *ends, *presumed])

    def _replay(self, op: int, lots: Sequence[LotRun]) -> Process:
        """What is done or frozen happens as it stands."""
        starts = [(lot.start, START, lot.lot) for lot in lots]
        ends = [(lot.end, END, lot.lot) for lot in lots]
        for time, is_end, number in sorted(starts + ends):
            yield self._env.timeout(max(0, time - self._now))
            self._milestones.reach(Milestone(op, number, is_end))

    def _await_word(self, op: int) -> Process:
        step_before = Milestone(op - 1, WHOLE, START)
        if self._foreman.follows_a_start(op) and step_before not in self._milestones.reached:
            yield self._milestones.when(step_before)
        for wait in self._foreman.waits(op, self._earliest[op], self._env):
            yield self._env.timeout(wait)

    def _await_turn(self, op: int) -> Process:
        operation, planned = self._operations[op], self._plan.runs[op]
        plant, step, machine = self._plan.plant, operation.step, planned.machine
        clock = plant.setup_clock(step, machine) if operation.setup else plant.clock(step, machine)
        while True:
            start = max(self._now, self._earliest[op])
            if start not in (planned.ahead, self._plan.pinned.get(op)) and operation.work:
                start = next_open(clock, start)
            if start == self._now:
                end = after(clock, start, operation.setup)
                start = self._crews.claim(op, step, machine, start, end, is_setup=True) or start
                if start == self._now:
                    return
            alarm = self._alarms[op] = self._env.event()
            yield alarm | self._env.timeout(start - self._now)
            self._alarms.pop(op, None)

    def _await_lot(self, op: int, number: int, earliest: int) -> Process:
        if self._operations[op].position:
            before = self._operations[op - 1].step
            arrival = Milestone(op - 1, number if before.overlap else WHOLE, END)
            if arrival not in self._milestones.reached:
                yield self._milestones.when(arrival)
            earliest = max(earliest, self._milestones.reached[arrival] + before.min_wait)
        yield from self._milestones.approach(Milestone(op, number, START), earliest)

    def _await_crew(self, op: int, lot: Lot, clock: Clock) -> Generator[simpy.Event, Any, int]:
        """And working time. Returns when the lot will end."""
        step, machine = self._operations[op].step, self._plan.runs[op].machine
        while True:
            if not lot.work:
                start = end = self._now
            elif step.is_unbroken:
                start = self._plan.start_of_lot(op, lot, self._now)
                end = start + lot.work
            else:
                start = next_open(clock, self._now)
                end = after(clock, start, lot.work)
            if start == self._now:
                start = self._crews.claim(op, step, machine, start, end) or start
                if start == self._now:
                    return end
            yield self._env.timeout(start - self._now)

    def _see_through(self, work: _Work, lot: Lot, end: int) -> Process:
        op, start = work.op, self._now
        self._milestones.reach(Milestone(op, lot.number, START))
        self._carriers.lot_began()
        yield self._env.timeout(max(end, self._plan.now) - start)
        self._carriers.lot_ended()
        # A lot with no place to go stays on its machine.
        yield from self._milestones.approach(Milestone(op, lot.number, END))
        self._carriers.free(op, lot)
        self._milestones.reach(Milestone(op, lot.number, END))
        run = LotRun(lot.number, lot.pieces, lot.good, start, self._now)
        self._foreman.completed(op, run, lot.work)
        work.done.append(run)
        self._happenings.append(Happening(run.end, work.planned, run))

    def _pass_by(self, op: int, number: int) -> Process:
        """A lot that was scrapped whole hands on its turn in each sequence, once that has come."""
        self._milestones.reach(Milestone(op, number, START))
        yield from self._milestones.approach(Milestone(op, number, END))
        self._milestones.reach(Milestone(op, number, END))
        self._foreman.completed(op, LotRun(number, 0, 0, self._now, self._now), work=0)
