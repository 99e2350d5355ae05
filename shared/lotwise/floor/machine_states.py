"""What each machine is set up for: by what has really run on it, whatever was planned."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

from lotwise.plant.changeovers import Traits
from lotwise.plant.model import Plant
from lotwise.work.forecast import Forecast
from lotwise.work.runs import SetUp


class _Visit(NamedTuple):
    """The greatest on a machine has left it as it is."""

    time: int
    is_open: bool
    is_known: bool
    is_recorded: bool
    """A replan moves the turns, so a tie stays as the released plan has settled it."""
    planned_turn: tuple[int, int, int]
    state: SetUp


class MachineStates(NamedTuple):
    now: dict[str, SetUp]
    """Of the machines with changeovers that the floor has used."""
    before: dict[int, Traits]
    """For each operation that is running on one, the state in which it found it."""


class StateKeeper:
    def __init__(self, plant: Plant, recorded: Collection[SetUp]) -> None:
        """The states that the released plan has `recorded` are news only for dropped orders."""
        self._plant = plant
        self._recorded = set(recorded)
        self._dropped = {s.machine: s for s in recorded if s.order not in plant.orders}
        self._visits: dict[str, dict[int, _Visit]] = defaultdict(dict)
        self._visited: dict[int, Collection[str]] = {}

    def update(self, op: int, forecast: Forecast) -> None:
        if not self._plant.changeovers:
            return
        for machine in self._visited.pop(op, ()):
            del self._visits[machine][op]
        operation, released = forecast.operation, forecast.released
        times = self._visited[op] = _last_times(forecast)
        traits = self._plant.traits(operation.order, operation.step)
        for machine, time in times.items():
            state = SetUp(machine, operation.order.id, time, traits)
            self._visits[machine][op] = _Visit(
                time,
                is_open=not forecast.is_over,
                is_known=True,
                is_recorded=state in self._recorded,
                planned_turn=(released.ahead, released.end, op),
                state=state,
            )

    def settle(self, running: Mapping[str, int], strangers: Mapping[str, int]) -> MachineStates:
        """`strangers` has each machine's latest report from orders that the plant has dropped."""
        states = MachineStates({}, {})
        for machine in self._plant.changeovers:
            visits = dict(self._visits[machine])
            holder = visits.pop(running[machine], None) if machine in running else None
            others = [*visits.values(), *self._of_dropped_orders(machine, strangers)]
            last = max(others, default=None)
            if last and last.time <= 0 and not last.is_open and self._plant.set_up_for(machine):
                last = None  # the plant file says what the work before its start has left
            if machine in running:
                found = last.state.traits if last else self._plant.set_up_for(machine)
                states.before[running[machine]] = found
            if latest := holder or last:
                states.now[machine] = latest.state
        return states

    def _of_dropped_orders(self, machine: str, strangers: Mapping[str, int]) -> list[_Visit]:
        """Their traits are known only as far as the released plan has recorded them."""
        state = self._dropped.get(machine)
        if machine in strangers and not (state and state.since >= strangers[machine]):
            state = SetUp(machine, "", strangers[machine], ())
        if not state:
            return []
        visit = _Visit(
            state.since,
            is_open=False,
            is_known=False,
            is_recorded=False,
            planned_turn=(0, 0, 0),
            state=state,
        )
        return [visit]


def _last_times(forecast: Forecast) -> dict[str, int]:
    """On each machine. Work that only a later step shows counts, and an order's `done` does not."""
    if forecast.start is None or not forecast.operation.lots:
        return {}
    times = dict(forecast.history.uses)
    for part in (*forecast.done.values(), *forecast.begun.values()):
        if part.end > 0 or not forecast.operation.order.done:
            times[part.machine] = max(part.end, times.get(part.machine, part.end))
    return times
