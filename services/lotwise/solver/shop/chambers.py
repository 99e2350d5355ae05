"""Numbers a shop's chambers and their programs, and books the loads of frozen work."""

from collections import Counter

from lotwise.kernels.arrays import Array, zeros
from lotwise.plant.chambers import Program, Spaces, program_of
from lotwise.plant.spans import NEVER
from lotwise.requests.problem import Problem
from lotwise.solver.shop.firings import Firing, Firings, add_lots, empty_firings
from lotwise.solver.shop.tables import NONE


class ChamberIndex:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._plant, self._network = problem, problem.plant, problem.network
        self._numbers = {machine: number for number, machine in enumerate(self._plant.chambers)}
        self._programs: dict[Program, int] = {}
        self._spaces = Spaces(self._plant)
        self.users = [op for op in range(len(self._network.operations)) if self._may_fire(op)]
        """The open operations that may run in one."""

    def number(self, machine: str) -> int:
        return self._numbers.get(machine, NONE)

    def program(self, op: int, machine: str) -> int:
        if machine not in self._numbers:
            return NONE
        operation = self._network.operations[op]
        program = program_of(self._plant, operation.order, operation.step, machine)
        return self._programs.setdefault(program, len(self._programs))

    def spaces(self) -> Array:
        """For each point."""
        network, space = self._network, zeros(self._network.size)
        for op in self.users:
            step = network.operations[op].step
            for lot, pieces in zip(network.lot_starts(op), network.open_pieces(op), strict=True):
                space[lot] = self._spaces.of(step, pieces)
        return space

    def longest_wait(self, op: int) -> int:
        """Between the least and the most that the step before lets a lot wait."""
        operations = self._network.operations
        before = operations[op - 1].step
        if not operations[op].position or before.max_wait is None:
            return NEVER
        return before.max_wait - before.min_wait

    def firings(self) -> Firings:
        """With those of the frozen work alone."""
        standing = self._standing()
        room = Counter(machine for machine, _ in standing)
        for op in self.users:
            for machine in self._problem.machines(op):
                room[machine] += len(self._network.operations[op].lots)
        holds = [self._spaces.holds(machine) for machine in self._numbers]
        firings = empty_firings(holds, [room[machine] for machine in self._numbers])
        for machine, lot in standing:
            add_lots(firings, self._numbers[machine], lot)
        return firings

    def _may_fire(self, op: int) -> bool:
        if not self._numbers or op in self._problem.fixed:
            return False
        return not self._numbers.keys().isdisjoint(self._problem.machines(op))

    def _standing(self) -> list[tuple[str, Firing]]:
        standing = []
        for op, run in self._problem.fixed.items():
            if run.machine not in self._numbers:
                continue
            step = self._network.operations[op].step
            for lot in run.open_lots:
                if lot.end > self._problem.now:
                    space = self._spaces.within(run.machine, step, lot.pieces - lot.booked)
                    program = self.program(op, run.machine)
                    standing.append((run.machine, Firing(lot.ahead, lot.end, program, space, 1)))
        return standing
