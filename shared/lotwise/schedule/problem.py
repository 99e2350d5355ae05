"""What is to be planned: a plant, a goal, and any work that is already fixed."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from lotwise.plant.lots import Lot
from lotwise.plant.model import Plant
from lotwise.plant.operations import operations_of
from lotwise.schedule.model import Run, Schedule
from lotwise.timing.network import Network


class Objective(StrEnum):
    MAKESPAN = "makespan"
    TARDINESS = "tardiness"


@dataclass(frozen=True)
class Problem:
    plant: Plant
    objective: Objective = Objective.MAKESPAN
    frozen: tuple[Run, ...] = ()
    """Operations that stay as they are. In each route they come first."""
    not_before: int = 0
    """No other operation starts earlier."""

    @cached_property
    def network(self) -> Network:
        given = {
            run.key: tuple(Lot(x.lot, x.pieces, x.good, 0) for x in run.lots) for run in self.frozen
        }
        return Network(self.plant, operations_of(self.plant, given))

    @cached_property
    def fixed(self) -> dict[int, Run]:
        """The frozen runs by operation."""
        return {self.network.index[run.key]: run._replace(frozen=True) for run in self.frozen}

    def earliest(self, op: int) -> int:
        return max(0, self.not_before, self.network.operations[op].order.release)

    def schedule(self, times: Sequence[int], machines: Sequence[str], bound: int = 0) -> Schedule:
        runs = tuple(
            self.fixed.get(op) or self.network.run(op, times, machine)
            for op, machine in enumerate(machines)
        )
        return Schedule(runs, bound, self.plant.breakdowns)

    def cost(self, schedule: Schedule) -> tuple[float, ...]:
        """Less is better. The goal comes first, and the rest decides between equal plans."""
        late = lateness(self.plant, schedule)
        tardiness = sum(self.plant.orders[order].weight * by for order, by in late.items())
        goal = [tardiness] if self.objective == Objective.TARDINESS else []
        return *goal, schedule.makespan, len(late), work_in_progress(schedule)


def lateness(plant: Plant, schedule: Schedule) -> dict[str, int]:
    """The seconds by which each late order misses its due date."""
    return {
        order: end - due
        for order, end in schedule.completions.items()
        if (due := plant.orders[order].due) is not None and end > due
    }


def work_in_progress(schedule: Schedule) -> int:
    """The seconds that orders spend on the floor, from first start to last end, added up."""
    starts: dict[str, int] = {}
    for run in schedule.runs:
        starts[run.order] = min(run.start, starts.get(run.order, run.start))
    return sum(end - starts[order] for order, end in schedule.completions.items())
