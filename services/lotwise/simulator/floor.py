"""The shop floor in SimPy: one process for each operation.

An operation starts at its earliest start, once those before it on its machine, pools and links
are through. It then works its lots as they come, and starves if they do not.
"""

import math
from collections import Counter, deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import simpy

from lotwise.errors import LotwiseError
from lotwise.plant.clock import Clock, after, next_open, worked
from lotwise.plant.lots import Lot
from lotwise.plant.model import Resource
from lotwise.plant.operations import Key, Operation
from lotwise.schedule.model import LotRun, Run, Schedule
from lotwise.simulator.crews import Crews
from lotwise.simulator.foreman import Foreman
from lotwise.simulator.precedences import WHOLE, Milestone, Precedences

Process: TypeAlias = Generator[simpy.Event, Any, None]

_ASKS_AGAIN_AFTER = 0.6  # of the wait


class Happening(NamedTuple):
    """An operation has started, or one of its lots is complete."""

    time: int
    planned: Run
    lot: LotRun | None


class Floor:
    def __init__(
        self,
        plan: Precedences,
        operations: Sequence[Operation] | None = None,
        foreman: Foreman | None = None,
    ) -> None:
        """`operations` says what each lot really takes and yields; by default, the mean.

        With no `foreman`, the floor keeps to the plan's starts until it is told to `obey`.
        """
        self._foreman = foreman
        if foreman:
            foreman.begin()
        self._plan, self._env = plan, simpy.Environment()
        self._operations = operations or plan.network.operations
        self._at_mean = operations is None
        self._earliest = [
            plan.earliest(op, plan.soonest(op) if foreman else run.ahead)
            for op, run in enumerate(plan.runs)
        ]
        self._alarms: dict[int, simpy.Event] = {}
        self._reached: dict[Milestone, int] = {}
        self._awaited: dict[Milestone, simpy.Event] = {}
        self._crews = Crews(plan.plant, plan.watched_pools)
        self._in_use: Counter[Resource] = Counter()
        self._overdrawn: set[Resource] = set()
        self._loads: dict[tuple[str, int], list[tuple[Resource, int, int]]] = {}
        self._lots_in_work, self._lot_done = 0, self._env.event()
        self._happenings: deque[Happening] = deque()
        self._runs: dict[int, Run] = {}
        self.starved = 0
        for op in range(len(self._operations)):
            self._env.process(self._operate(op))

    def run(self) -> Schedule:
        self._env.run()
        if stuck := [str(op.key) for i, op in enumerate(self._operations) if i not in self._runs]:
            raise LotwiseError(f"the plan's sequences deadlock at {stuck[0]}; run `lotwise check`")
        runs = tuple(run for _, run in sorted(self._runs.items()))
        return Schedule(runs, breakdowns=self._plan.plant.breakdowns)

    def happenings(self) -> Iterator[Happening]:
        """Runs step by step. Between two happenings the floor can be told to `obey`."""
        starts = list[Happening]()
        while self._env.peek() != simpy.core.Infinity:
            self._env.step()
            while self._happenings:
                if (happening := self._happenings.popleft()).lot:
                    yield happening
                else:
                    starts.append(happening)
            if self._env.peek() > self._now:  # in one instant, what ends is told first
                yield from starts
                starts.clear()

    def obey(self, starts: Mapping[Key, int]) -> None:
        """New earliest starts, for operations that have not started."""
        for key, start in starts.items():
            if (op := self._plan.network.index.get(key)) is not None:
                earliest = self._plan.earliest(op, start)
                is_sooner = earliest < self._earliest[op]
                self._earliest[op] = earliest
                if is_sooner and op in self._alarms:
                    self._alarms.pop(op).succeed()

    @property
    def _now(self) -> int:
        return int(self._env.now)

    def _operate(self, op: int) -> Process:
        operation, planned = self._operations[op], self._plan.runs[op]
        step, clock = operation.step, self._plan.plant.clock(operation.step, planned.machine)
        setting = self._plan.plant.setup_clock(step, planned.machine)
        is_fixed = planned.frozen and self._at_mean
        done = [lot for lot in planned.lots if is_fixed or lot.lot in planned.done]
        if is_fixed or planned.is_running or planned.is_finished:
            start = planned.start
            yield self._env.timeout(max(0, start))
            self._reach(Milestone(op, WHOLE, False))
            yield from self._replay(op, done)
            free = self._ready_again(planned, after(setting, start, operation.setup))
        else:
            yield from self._replay(op, done)
            yield from self._await(Milestone(op, WHOLE, False))
            yield from self._await_word(op)
            yield from self._await_turn(op)
            if self._foreman:
                self._foreman.started(op, self._now)
            start = planned.start if planned.started else self._now
            free = after(setting, self._now, operation.setup)
            if planned.setup is not None and planned.setup != operation.setup:
                planned = planned._replace(setup=operation.setup)
            if operation.lots:
                self._happenings.append(Happening(self._now, planned, None))
            self._reach(Milestone(op, WHOLE, False))
        lots, slots = {x.number: x for x in operation.lots}, {x.lot: x for x in planned.lots}
        keeps_slots = not self._foreman or self._plan.keeps_slots(op)
        for number in sorted((lots.keys() | slots.keys()) - {lot.lot for lot in done}):
            if number not in lots:
                yield from self._pass_by(op, number)
                continue
            lot, slot = lots[number], slots.get(number)
            has_a_slot = keeps_slots and (step.may_pause or not lot.work)
            earliest = max(free, slot.ahead) if slot and has_a_slot else free
            yield from self._await_lot(op, number, earliest)
            run = yield from self._work(op, lot, clock)
            if not step.may_pause and run.start > free:
                self.starved += worked(clock, run.start) - worked(clock, free)
            if self._foreman:
                self._foreman.completed(op, run, lot.work)
            done.append(run)
            free = run.end
            self._happenings.append(Happening(free, planned, run))
        self._reach(Milestone(op, WHOLE, True))
        end = max((lot.end for lot in done), default=start)
        if self._foreman:
            self._foreman.ended(op, end)
        self._runs[op] = planned._replace(start=start, end=end, lots=tuple(sorted(done)))

    def _ready_again(self, planned: Run, set_up: int) -> int:
        """When a running operation can take its next lot. What it has not begun lies after now."""
        ends = [lot.end for lot in planned.lots if lot.lot in planned.done]
        presumed = [min(lot.ahead, self._plan.now) for lot in planned.open_lots[:1]]
        is_set_up = ends or any(lot.booked for lot in planned.lots)
        return max([0 if is_set_up else set_up, *ends, *presumed])

    def _replay(self, op: int, lots: Sequence[LotRun]) -> Process:
        """What is done or frozen happens as it stands."""
        marks = [(t, end, x.lot) for x in lots for t, end in ((x.start, False), (x.end, True))]
        for time, is_end, number in sorted(marks):
            yield self._env.timeout(max(0, time - self._now))
            self._reach(Milestone(op, number, is_end))

    def _await_word(self, op: int) -> Process:
        """It asks again before a start that is far off, since events may bring that forward."""
        if not self._foreman:
            return
        step_before = Milestone(op - 1, WHOLE, False)
        if self._foreman.follows_a_start(op) and step_before not in self._reached:
            yield self._when(step_before)
        wait = self._earliest[op] - self._now
        while True:
            yield self._env.timeout(max(0, wait))
            wait = self._foreman.start_of(op, self._now) - self._now
            if wait <= 0:
                return
            if wait > self._foreman.far_off:
                wait = math.ceil(wait * _ASKS_AGAIN_AFTER)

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
            arrival = Milestone(op - 1, number if before.overlap else WHOLE, True)
            if arrival not in self._reached:
                yield self._when(arrival)
            earliest = max(earliest, self._reached[arrival] + before.min_wait)
        yield from self._await(Milestone(op, number, False), earliest)

    def _work(self, op: int, lot: Lot, clock: Clock) -> Generator[simpy.Event, Any, LotRun]:
        step, env = self._operations[op].step, self._env
        machine = self._plan.runs[op].machine
        yield from self._load(op, lot)
        while True:
            start = next_open(clock, self._now) if lot.work else self._now
            end = after(clock, start, lot.work)
            if start == self._now:
                start = self._crews.claim(op, step, machine, start, end) or start
                if start == self._now:
                    break
            yield env.timeout(start - self._now)
        self._reach(Milestone(op, lot.number, False))
        self._lots_in_work += 1
        yield env.timeout(max(end, self._plan.now) - start)
        self._lots_in_work -= 1
        if self._overdrawn:
            self._lot_done.succeed()
            self._lot_done = env.event()
        # A lot with no place to go stays on its machine.
        yield from self._await(Milestone(op, lot.number, True))
        self._unload(op, lot)
        self._reach(Milestone(op, lot.number, True))
        return LotRun(lot.number, lot.pieces, lot.good, start, self._now)

    def _pass_by(self, op: int, number: int) -> Process:
        """A lot that was scrapped whole hands on its turn in each sequence."""
        for is_end in (False, True):
            yield from self._await(Milestone(op, number, is_end))
            self._reach(Milestone(op, number, is_end))
        if self._foreman:
            self._foreman.completed(op, LotRun(number, 0, 0, self._now, self._now), work=0)

    def _load(self, op: int, lot: Lot) -> Process:
        """The chains provide the planned carriers. Only after a lot needs more must lots count."""
        operation, plant = self._operations[op], self._plan.plant
        ride = self._plan.rides.get(op)
        if ride is None or not self._plan.finite:
            return
        carrier, needed = (
            Resource("carrier", ride.loading.type),
            ride.loading.carriers_for(lot.pieces),
        )
        if needed > self._plan.allotted.get((carrier, Milestone(op, lot.number, False)), 0):
            self._overdrawn.add(carrier)
        # With no lot in work none will come back, and a real floor would improvise.
        while carrier in self._overdrawn and self._lots_in_work:
            if self._in_use[carrier] + needed <= plant.capacity(carrier):
                break
            yield self._lot_done
        self._in_use[carrier] += needed
        loads = self._loads.setdefault((operation.order.id, lot.number), [])
        loads.append((carrier, needed, ride.last))

    def _unload(self, op: int, lot: Lot) -> None:
        operation = self._operations[op]
        loads = self._loads.get((operation.order.id, lot.number), [])
        for load in [load for load in loads if load[2] == operation.position or not lot.good]:
            self._in_use[load[0]] -= load[1]
            loads.remove(load)

    def _await(self, milestone: Milestone, earliest: int = 0) -> Process:
        for other, lag in self._plan.waits.get(milestone, ()):
            if other not in self._reached:
                yield self._when(other)
            earliest = max(earliest, self._reached[other] + lag)
        if earliest > self._now:
            yield self._env.timeout(earliest - self._now)

    def _when(self, milestone: Milestone) -> simpy.Event:
        """For one that has not been reached."""
        if milestone not in self._awaited:
            self._awaited[milestone] = self._env.event()
        return self._awaited[milestone]

    def _reach(self, milestone: Milestone) -> None:
        self._reached[milestone] = self._now
        if milestone in self._awaited:
            self._awaited.pop(milestone).succeed()
