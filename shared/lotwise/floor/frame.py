"""The released sequences, fitted to the lots, machines and downtime as they now are."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from lotwise.floor.holders import Holders
from lotwise.floor.sequences import HoldName, Sequences, name_of
from lotwise.kernel import Array, ints, zeros
from lotwise.plant.clock import Clock, next_open, worked
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import rides
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import Run
from lotwise.timing.capacity import Capacities
from lotwise.timing.lags import Lags
from lotwise.timing.network import Network, Rule, work_of
from lotwise.timing.settle import Timing, arc_table, arcs_between
from lotwise.work.forecast import Forecast


class Frame:
    """It lasts while each operation keeps its machine and the same lots, however they change.

    Here every operation that is not over waits for its machine. `revising` lets the running ones
    go on.
    """

    def __init__(self, sequences: Sequences, plant: Plant, forecasts: Sequence[Forecast]) -> None:
        self.network = network = Network(plant, [forecast.operation for forecast in forecasts])
        self._sequences = sequences
        self._shapes = list(map(_shape, forecasts))
        machines = [forecast.machine for forecast in forecasts]
        self.timing = Timing(network, machines)
        self.holders = Holders()
        self.floor, self.work, self.fact, self.given = (zeros(network.size) for _ in range(4))
        self.has_begun = zeros(network.size)
        """At the starts of operations and lots whose rest is still open."""
        self.began = zeros(network.size)
        self.released_time = zeros(network.size)
        self.starts_on = _starts_by_machine(network, forecasts)
        holds = [*network.holds, *network.machine_holds(machines)]
        names = [name_of(network, hold) for hold in holds]
        self._holds = {name: index for index, name in enumerate(names)}
        ranks = [sequences.ranks.get(name, forecasts[name.op].released.end) for name in names]
        self.capacities = Capacities(self.timing, holds, ranks)
        self.shared = ints(sequences.shared.get(name, -1) for name in names)
        """For each hold, its units in the released chains if they are too few, or else -1."""
        slots = [
            (unit, self._holds[name])
            for unit, chain in enumerate(sequences.chains)
            for name in chain
            if name in self._holds
        ]
        self._unit, self._slot = ints(slot[0] for slot in slots), ints(slot[1] for slot in slots)
        self.rules = arc_table(network.arcs)
        self.chains = self._chained(np.arange(len(slots)))
        self.flow = self.rules[self.rules[:, 3] == Rule.FLOW]
        self.lags = Lags(network, machines, self.flow)
        for route in network.routes.values():
            self.update(route, forecasts[route.start : route.stop])
        self.limits = self._limits_kept(forecasts)

    def fits(self, route: range, forecasts: Sequence[Forecast]) -> bool:
        return self._shapes[route.start : route.stop] == list(map(_shape, forecasts))

    def update(self, route: range, forecasts: Sequence[Forecast]) -> None:
        for op, forecast in zip(route, forecasts, strict=True):
            self._set_facts(op, forecast)
            self._set_floors(op, forecast)
            self.holders.update(op, forecast)
        for loading, first, _ in rides([forecast.operation.step for forecast in forecasts]):
            carrier, op = Resource("carrier", loading.type), route[first]
            for lot in forecasts[first].operation.lots:
                hold = self._holds[HoldName(carrier, op, lot.number)]
                self.capacities.amount[hold] = self.network.carriers_for(op, loading, lot.pieces)

    def chains_for(self, past: Array) -> Array:
        """Work that has begun leaves its chains, and those around it close ranks."""
        waiting = np.flatnonzero(past[self.capacities.take[self._slot]] == 0)
        arcs = np.vstack([self.chains, self._chained(waiting, 2)])
        is_void = past[arcs[:, 1]] | (past[arcs[:, 0]] & self.has_begun[arcs[:, 0]])
        kept: Array = arcs[is_void == 0]
        return kept

    def _chained(self, slots: Array, least_step: int = 1) -> Array:
        """Arcs between those of these slots that follow each other on a unit."""
        a, b = slots[:-1], slots[1:]
        keep = (self._unit[a] == self._unit[b]) & (b - a >= least_step)
        frees, takes = self.capacities.free, self.capacities.take
        return arcs_between(frees[self._slot[a[keep]]], takes[self._slot[b[keep]]], Rule.SEQUENCE)

    def _limits_kept(self, forecasts: Sequence[Forecast]) -> Array:
        """A replan cannot move frozen work for a max_wait or a link, so its revisions do not."""
        limits = self.rules[self.rules[:, 3] != Rule.FLOW]
        source, target, lag, rule = limits.T
        is_frozen = ints(forecast.released.frozen for forecast in forecasts) == 1
        was_broken = self.released_time[target] < self.released_time[source] + lag
        is_waived = is_frozen[self.timing.owner[target]] & ((rule == Rule.MAX_WAIT) | was_broken)
        kept: Array = limits[~is_waived]
        return kept

    def _set_facts(self, op: int, forecast: Forecast) -> None:
        points = slice(self.network.start(op), self.network.end(op) + 1)
        start = forecast.closed_at if forecast.start is None else forecast.start
        given: list[int | None] = [start if forecast.is_over else None]
        began = [None if forecast.is_over else forecast.start]
        for lot in forecast.operation.lots:
            done, begun = forecast.done.get(lot.number), forecast.begun.get(lot.number)
            given += (done.start, done.end) if done else (None, None)
            began += (begun.start if begun else None, None)
        given.append(0 if forecast.is_over else None)
        began.append(None)
        self.fact[points] = [time is not None for time in given]
        self.given[points] = [time or 0 for time in given]
        self.has_begun[points] = [time is not None for time in began]
        self.began[points] = [time or 0 for time in began]

    def _set_floors(self, op: int, forecast: Forecast) -> None:
        operation, run, timing = forecast.operation, forecast.released, self.timing
        points = slice(self.network.start(op), self.network.end(op) + 1)
        work = self.lags.work[points] = work_of(operation)
        clock = self._sequences.plant.clock(operation.step, run.machine)
        # Frozen work may have been frozen with pauses in it, and the plan counts on those.
        is_kept = run.frozen or run.is_running
        waits = _after_pauses(clock, run, operation.setup) if is_kept else set()
        timing.pausing[op] = operation.step.may_pause or bool(waits)
        is_as_planned = _waits_as_released(forecast)
        latest = self._sequences.latest.get(op, NEVER)
        may_wait = timing.pausing[op] and is_as_planned and latest == NEVER
        if may_wait and operation.lots and run.open_lots:
            # A planned wait between the setup and the first lot moves along with them.
            work[0] = max(work[0], worked(clock, run.open_lots[0].ahead) - worked(clock, run.ahead))
        timing.off_shift[op] = next_open(clock, run.ahead) != run.ahead or not operation.work
        slots = {lot.lot: lot for lot in run.lots}
        resumed = forecast.history.news_at if run.started else forecast.start
        is_early = resumed is not None and resumed < run.ahead
        least = operation.order.release if forecast.start is None else forecast.through or 0
        floors = [max(0, least, min(run.ahead, latest) if is_as_planned else 0)]
        released = [run.ahead]
        for lot in operation.lots:
            slot = slots.get(lot.number)
            has_own_time = operation.step.may_pause or not lot.work or lot.number in waits
            floors += [min(slot.ahead, latest) if slot and has_own_time and not is_early else 0, 0]
            released += (slot.ahead, slot.end) if slot else (run.end, run.end)
        self.work[points], self.floor[points] = work, [*floors, 0]
        self.released_time[points] = [*released, run.end]


def _waits_as_released(forecast: Forecast) -> bool:
    """Whether the released start is still ahead of it. Begun work may resume when it can."""
    is_put_off = forecast.released.resumes is not None and forecast.history.news_at is None
    return forecast.start is None or is_put_off


def _after_pauses(clock: Clock, run: Run, setup: int) -> set[int]:
    """The lots, of those not yet done, that the machine waits for."""
    lots, ready = set(), worked(clock, run.ahead) + setup
    if run.is_running and run.good is not None:
        ready = -1  # its next lot has a time of its own
    elif run.resumes is None and run.done:
        ready = max(worked(clock, lot.end) for lot in run.lots if lot.lot in run.done)
    for lot in sorted(run.open_lots, key=lambda lot: lot.ahead):
        if worked(clock, lot.ahead) > ready:
            lots.add(lot.lot)
        ready = worked(clock, lot.end)
    return lots


def _starts_by_machine(network: Network, forecasts: Sequence[Forecast]) -> Mapping[str, Array]:
    """What was planned to take no time does not count."""
    starts = defaultdict(list)
    for op, forecast in enumerate(forecasts):
        if forecast.operation.work or forecast.released.ahead < forecast.released.end:
            starts[forecast.machine].append(network.start(op))
    return {machine: ints(points) for machine, points in starts.items()}


def _shape(forecast: Forecast) -> tuple[str, list[int]]:
    return forecast.machine, [lot.number for lot in forecast.operation.lots]
