"""The released sequences, fitted to the lots, machines and downtime as they now are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lotwise.floor.release import Release
from lotwise.kernel import Array, ints
from lotwise.plant.clock import Clock, next_open, worked
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import rides
from lotwise.plant.units import REACH
from lotwise.rescheduler.forecast import Forecast
from lotwise.schedule.model import Run
from lotwise.timing.capacity import Capacities, Overload
from lotwise.timing.network import Hold, Network, Rule, network_of, work_of
from lotwise.timing.sequences import chains_of
from lotwise.timing.settle import Settled, Timing, arc_table


class _HoldName(NamedTuple):
    resource: Resource
    op: int
    lot: int | None


def _name(network: Network, hold: Hold) -> _HoldName:
    return _HoldName(hold.resource, network.owner[hold.take], network.lot_number(hold.take))


class Sequences:
    """What a release fixes for good."""

    def __init__(self, release: Release) -> None:
        self.plant = release.plant.with_breakdowns(release.plan.breakdowns)
        self.network = network = network_of(self.plant, release.plan)
        times = network.times_of(release.plan)
        holds = [*network.holds, *network.machine_holds(network.machines_of(release.plan))]
        names = [_name(network, hold) for hold in holds]
        chains = chains_of(self.plant, holds, times)
        self.chains = [[names[hold] for hold in chain] for chain in chains]
        self.ranks = {name: times[hold.take] for name, hold in zip(names, holds, strict=True)}
        self.followers = {network.owner[until] for _, _, until in network.links} | {
            name.op for chain in self.chains for name in chain[1:] if name.lot in (None, 1)
        }
        """The operations whose start waits for some other."""


class Frame:
    """It lasts while each operation keeps its machine and the same lots, however they change."""

    def __init__(self, sequences: Sequences, plant: Plant, forecasts: Sequence[Forecast]) -> None:
        self.network = network = Network(plant, [forecast.operation for forecast in forecasts])
        self._released = sequences.plant
        self._shapes = list(map(_shape, forecasts))
        machines = [forecast.machine for forecast in forecasts]
        self.timing, self._lags = Timing(network, machines), Timing(network, machines)
        holds = [*network.holds, *network.machine_holds(machines)]
        names = [_name(network, hold) for hold in holds]
        self._holds = {name: index for index, name in enumerate(names)}
        ranks = [sequences.ranks.get(name, forecasts[name.op].released.end) for name in names]
        self._capacities = Capacities(self.timing, holds, ranks)
        slots = [
            (unit, self._holds[name])
            for unit, chain in enumerate(sequences.chains)
            for name in chain
            if name in self._holds
        ]
        self._unit, self._slot = ints(slot[0] for slot in slots), ints(slot[1] for slot in slots)
        self.rules = arc_table(network.arcs)
        self.chains = self._chained(np.arange(len(slots)))
        # A replan does not hold frozen work back for a max_wait, so neither may its revisions.
        frozen = ints(forecast.released.frozen for forecast in forecasts)[self.timing.owner]
        self._kept = self.rules[
            (self.rules[:, 3] != Rule.MAX_WAIT) | (frozen[self.rules[:, 1]] == 0)
        ]
        self._flow = self.rules[self.rules[:, 3] == Rule.FLOW]
        for route in network.routes.values():
            self.update(route, forecasts[route.start : route.stop])

    def fits(self, route: range, forecasts: Sequence[Forecast]) -> bool:
        return self._shapes[route.start : route.stop] == list(map(_shape, forecasts))

    def update(self, route: range, forecasts: Sequence[Forecast]) -> None:
        for op, forecast in zip(route, forecasts, strict=True):
            self._set_points(op, forecast)
        for loading, first, _ in rides([forecast.operation.step for forecast in forecasts]):
            for lot in forecasts[first].operation.lots:
                hold = self._holds[
                    _HoldName(Resource("carrier", loading.type), route[first], lot.number)
                ]
                self._capacities.amount[hold] = loading.carriers_for(lot.pieces)

    def settle(self, now: int) -> tuple[Settled, list[Overload]]:
        """Work that has begun leaves its chains, and those around it close ranks."""
        self.timing.now = now
        waiting = np.flatnonzero(self.timing.fact[self._capacities.take[self._slot]] == 0)
        settled, overloads = self._capacities.fit(
            np.vstack([self._kept, self.chains, self._chained(waiting, 2)])
        )
        # Work that finds no open hour is put just past the last that Lotwise plans.
        np.minimum(settled.time, max(REACH + 1, now), out=settled.time)
        return settled, overloads

    def lags(self, time: Array) -> Array:
        """For each operation but the first, the least time after the start of the one before."""
        source, target, wait, _ = self._flow.T
        self._lags.floor[:] = 0
        self._lags.floor[target] = time[source] + wait
        starts = self.timing.first[:-1]
        return self._lags.settle(self._flow[:0]).time[starts[1:]] - time[starts[:-1]]

    def _chained(self, slots: Array, least_step: int = 1) -> Array:
        """Arcs between those of these slots that follow each other on a unit."""
        a, b = slots[:-1], slots[1:]
        keep = (self._unit[a] == self._unit[b]) & (b - a >= least_step)
        arcs = np.full((keep.sum(), 4), [0, 0, 0, Rule.SEQUENCE])
        arcs[:, 0] = self._capacities.free[self._slot[a[keep]]]
        arcs[:, 1] = self._capacities.take[self._slot[b[keep]]]
        return arcs

    def _set_points(self, op: int, forecast: Forecast) -> None:
        operation, run, timing = forecast.operation, forecast.released, self.timing
        points = slice(self.network.start(op), self.network.end(op) + 1)
        work = self._lags.work[points] = work_of(operation)
        clock = self._released.clock(operation.step, run.machine)
        # Frozen work may have been frozen with pauses in it, and the plan counts on those.
        waits = _after_pauses(clock, run, operation.setup) if run.frozen else set()
        timing.pausing[op] = operation.step.may_pause or bool(waits)
        if timing.pausing[op] and run.lots and operation.lots and forecast.start is None:
            # A planned wait between the setup and the first lot moves along with them.
            work[0] = max(work[0], worked(clock, run.lots[0].start) - worked(clock, run.start))
        timing.off_shift[op] = next_open(clock, run.start) != run.start or not operation.work
        slots = {lot.lot: lot.start for lot in run.lots}
        floors, given = [run.start], [forecast.start]
        for lot in operation.lots:
            has_own_time = operation.step.may_pause or not lot.work or lot.number in waits
            floors += [slots.get(lot.number, 0) if has_own_time else 0, 0]
            given += forecast.done.get(lot.number, (None, None))
        is_over = forecast.start is not None and forecast.is_finished
        given.append(0 if is_over else None)
        timing.work[points], timing.floor[points] = work, [*floors, 0]
        timing.fact[points] = [time is not None for time in given]
        timing.given[points] = [time or 0 for time in given]


def _after_pauses(clock: Clock, run: Run, setup: int) -> set[int]:
    """The lots, of those not yet done, that the machine waits for."""
    lots, ready = set(), worked(clock, run.start) + setup
    for lot in sorted(run.lots, key=lambda lot: lot.start):
        if lot.lot not in run.done and worked(clock, lot.start) > ready:
            lots.add(lot.lot)
        ready = worked(clock, lot.end)
    return lots


def _shape(forecast: Forecast) -> tuple[str, list[int]]:
    return forecast.machine, [lot.number for lot in forecast.operation.lots]
