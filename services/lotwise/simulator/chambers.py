"""The chambers in a run. A load keeps its lots, and waits for the last of them."""

from collections import defaultdict
from collections.abc import Collection, Generator, Iterator, Sequence
from typing import Any, NamedTuple

import simpy

from lotwise.plant.lots import Lot
from lotwise.simulator.precedences import Precedences


class _Boarded(NamedTuple):
    op: int
    lot: Lot
    begins: simpy.Event


class ChamberModel:
    def __init__(
        self, env: simpy.Environment, plan: Precedences, replayed: Collection[int]
    ) -> None:
        """No load waits for the operations that are `replayed`."""
        self._env, self._plan = env, plan
        self._machines = {machine: simpy.Resource(env) for machine in plan.plant.chambers}
        self._boarded: dict[int, list[_Boarded]] = defaultdict(list)
        self._missing: dict[int, int] = defaultdict(int)
        for (op, _), load in plan.load_of.items():
            self._missing[load] += op not in replayed

    def board(self, op: int, lot: Lot) -> simpy.Event:
        """The event comes when its firing starts, with the time at which that ends."""
        boarded = _Boarded(op, lot, self._env.event())
        load = self._plan.load_of.get((op, lot.number))
        if load is None:
            self._env.process(self._fire([boarded]))  # the plan has it scrapped by now
        else:
            self._boarded[load].append(boarded)
            self.excuse(op, lot.number)
        return boarded.begins

    def excuse(self, op: int, number: int) -> None:
        """Its load need not wait for that lot any longer."""
        load = self._plan.load_of[op, number]
        self._missing[load] -= 1
        if not self._missing[load] and self._boarded[load]:
            self._env.process(self._fire(self._boarded.pop(load)))

    def _fire(self, lots: list[_Boarded]) -> Generator[simpy.Event, Any, None]:
        env, plan = self._env, self._plan
        lots.sort(key=lambda boarded: (boarded.op, boarded.lot.number))
        machine = plan.runs[lots[0].op].machine
        with self._machines[machine].request() as turn:
            yield turn
            for load in self._loads(machine, lots):
                while (start := self._start_of(load)) > env.now:
                    yield env.timeout(start - env.now)
                end = max(start + load[0].lot.work, plan.now)
                for boarded in load:
                    boarded.begins.succeed(end)
                yield env.timeout(end - start)

    def _start_of(self, load: Sequence[_Boarded]) -> int:
        return max(self._plan.start_of_lot(op, lot, int(self._env.now)) for op, lot, _ in load)

    def _loads(self, machine: str, lots: Sequence[_Boarded]) -> Iterator[list[_Boarded]]:
        """Lots that have lost less than planned may not all fit. The rest are fired next."""
        plan, load = self._plan, list[_Boarded]()
        room = holds = plan.spaces.holds(machine)
        for boarded in lots:
            op, lot, _ = boarded
            booked = sum(slot.booked for slot in plan.runs[op].lots if slot.lot == lot.number)
            step = plan.network.operations[op].step
            space = plan.spaces.within(machine, step, lot.pieces - booked)
            if space > room:
                yield load
                load, room = [], holds
            load.append(boarded)
            room -= space
        yield load
