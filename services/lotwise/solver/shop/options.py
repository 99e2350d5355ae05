"""The machines that each operation may take, with the times that it has on them."""

from typing import NamedTuple

from lotwise.requests.problem import Problem
from lotwise.solver.machines import Group, machine_options
from lotwise.solver.shop.chambers import ChamberIndex
from lotwise.solver.shop.lines import Lines
from lotwise.solver.shop.resources import Resources
from lotwise.solver.shop.tables import NONE
from lotwise.timing.network import work_of


class Option(NamedTuple):
    """A row of `Options`."""

    resource: int
    clock: int
    setup_clock: int
    lot_clock: int
    pace: int
    work: int
    line: int
    kind: int
    chamber: int
    program: int


class Choices:
    def __init__(
        self, problem: Problem, resources: Resources, lines: Lines, chambers: ChamberIndex
    ) -> None:
        self._problem, self._resources = problem, resources
        self._lines, self._chambers = lines, chambers
        self.groups = machine_options(problem)
        self.work: list[int] = []
        """Pace after pace."""
        self.options = [self._options(op) for op in range(len(self.groups))]
        """For each operation, one for each of its groups. A frozen one has none."""

    def _options(self, op: int) -> list[Option]:
        network = self._problem.network
        if run := self._problem.fixed.get(op):
            if run.end > self._problem.now:
                span = network.fixed_times[network.start(op)], network.fixed_times[network.end(op)]
                self._resources.take((run.machine,), [span], 1)
            return []
        paces: dict[tuple[int, ...], int] = {}
        return [self._option(op, group, paces) for group in self.groups[op]]

    def _option(self, op: int, group: Group, paces: dict[tuple[int, ...], int]) -> Option:
        plant, resources, machine = self._problem.plant, self._resources, group[0]
        operation = self._problem.network.on(op, machine)
        work = tuple(work_of(operation))
        if work not in paces:
            paces[work] = len(self.work)
            self.work += work
        resources.room[resources.number(group)] += 1
        lot_clock = NONE
        if operation.step.is_unbroken:
            lot_clock = resources.clock_number(plant.lot_clock(operation.step, machine))
        return Option(
            resource=resources.number(group),
            clock=resources.clock_number(plant.clock(operation.step, machine)),
            setup_clock=resources.clock_number(plant.setup_clock(operation.step, machine)),
            lot_clock=lot_clock,
            pace=paces[work],
            work=sum(work),
            line=self._lines.line(op, machine),
            kind=self._lines.kind(op, machine),
            chamber=self._chambers.number(machine),
            program=self._chambers.program(op, machine),
        )
