"""The work that a search may place, and what facts and frozen work mean for it."""

from collections import Counter
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import NamedTuple

from lotwise.plant.lots import planned_lots
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import Key, Operation
from lotwise.schedule.model import LotRun, Run, Schedule
from lotwise.timing.network import (
    FIRST_LOT,
    LOT_END,
    Arc,
    Hold,
    Network,
    Rule,
    lots_of,
    operations_in,
    run_times,
)


class Standing(NamedTuple):
    """Carriers or places that no search can free sooner."""

    resource: Resource
    start: int
    end: int
    amount: int


class Carried(NamedTuple):
    """Carriers or a place that a lot has from a given time until an open point."""

    resource: Resource
    start: int
    free: int
    amount: int


class Remainder(Network):
    """It has the open lots alone. A fixed operation has none, and only a given start and end."""

    def __init__(
        self, plant: Plant, known: Mapping[Key, Run], fixed: Collection[Key], now: int
    ) -> None:
        """The lots of `known` runs are given, and so are all times of the `fixed` ones."""
        self._known, self._fixed, self._now = known, fixed, now
        self._whole = whole = Network(plant, operations_in(plant, known))
        super().__init__(plant, list(map(self._rest, whole.operations)))
        self.not_before: dict[int, int] = {}
        self.limits: dict[int, int] = {}
        """Latest times, by a max_wait or a link to given work. They are kept if they can be."""
        self.standing: list[Standing] = []
        self.carried: list[Carried] = []
        self.fixed_times: dict[int, int] = {}
        self._given: dict[int, int] = {}
        """Times by the points of the whole network, like the next two."""
        self._begun: dict[int, int] = {}
        self._points: dict[int, int] = {}
        if known:
            self._sort_points()
            self.arcs = self._open_arcs()
            self.holds = self._open_holds()

    @cached_property
    def is_overbooked(self) -> bool:
        """Whether lots have more carriers or places now than there are."""
        held = Counter[Resource]()
        for resource, start, _, amount in (*self.standing, *self.carried):
            held[resource] += amount if start <= self._now else 0
        return any(amount > self.plant.capacity(resource) for resource, amount in held.items())

    def on(self, op: int, machine: str) -> Operation:
        """With the times that it has on one of its machines, and no changeover."""
        operation = self._whole.operations[op]
        step = self.plant.step_on(operation.step, machine)
        if step is operation.step:
            return self.operations[op]
        if run := self._known.get(operation.key):
            lots = lots_of(self.plant, step, run)
        else:
            arriving = {lot.number: lot.pieces for lot in operation.lots}
            lots = planned_lots(step, self.plant.calibration(step), arriving)
        return self._rest(operation._replace(step=step, lots=lots))

    def open_pieces(self, op: int) -> list[int]:
        """For each of its lots, those that are not booked yet."""
        operation = self.operations[op]
        run = self._known.get(operation.key)
        booked = {lot.lot: lot.booked for lot in run.lots} if run else {}
        return [lot.pieces - booked.get(lot.number, 0) for lot in operation.lots]

    def times_of(self, schedule: Schedule) -> list[int]:
        if not self._known:
            return super().times_of(schedule)
        whole, times = self._whole.times_of(schedule), [0] * self.size
        for old, new in self._points.items():
            times[new] = whole[old]
        for op, operation in enumerate(self.operations):
            is_fired = schedule.by_key[operation.key].machine in self.plant.chambers
            if is_fired and operation.lots:  # between its loads it holds nothing
                times[self.start(op)] = times[self.lot_starts(op)[0]]
        for point, time in self.fixed_times.items():
            times[point] = time
        return times

    def joined(self, rest: Run) -> Run:
        """An operation as a search has placed it, with its past."""
        old = self._known.get(rest.key)
        if old is None or not old.started:
            return rest
        # Nobody has said which machine made the pieces of an order's `done`.
        is_reported = not self.plant.orders[old.order].done or self._now > 0
        before = old.machine if is_reported else ""

        def lot_of(lot: LotRun) -> LotRun:
            if lot.lot not in old.done and not lot.booked:
                return placed[lot.lot]
            machine = lot.machine or before
            lot = lot._replace(machine="" if machine == rest.machine else machine)
            if new := placed.get(lot.lot):
                return lot._replace(resumes=new.start, end=new.end)
            return lot

        placed, began_on = {lot.lot: lot for lot in rest.lots}, old.began_on or before
        return old._replace(
            machine=rest.machine,
            end=rest.end,
            lots=tuple(map(lot_of, old.lots)),
            frozen=False,
            resumes=rest.start,
            began_on="" if began_on == rest.machine else began_on,
        )

    def _rest(self, operation: Operation) -> Operation:
        if operation.key in self._fixed:
            return operation._replace(lots=())
        run = self._known.get(operation.key)
        if not run or not run.done:
            return operation
        done = set(run.done)
        return operation._replace(lots=tuple(x for x in operation.lots if x.number not in done))

    def _sort_points(self) -> None:
        """Each point of the whole network either has a given time, or has an open point here."""
        for op, operation in enumerate(self._whole.operations):
            run = self._known.get(operation.key)
            if run and operation.key in self._fixed:
                self.fixed_times[self.start(op)] = min(max(run.ahead, self._now), run.end)
                self.fixed_times[self.end(op)] = run.end
            else:
                self._map_points(op)
            if run:
                self._note_times(op, run)

    def _map_points(self, op: int) -> None:
        whole = self._whole
        self._points |= {whole.start(op): self.start(op), whole.end(op): self.end(op)}
        for number, point in self.lot_points[op].items():
            old = whole.lot_points[op][number]
            self._points |= {old: point, old + LOT_END: point + LOT_END}

    def _note_times(self, op: int, run: Run) -> None:
        start = self._whole.start(op)
        if run.started:
            self._begun[start] = run.start
        for point, lot in zip(self._whole.lot_starts(op), run.lots, strict=False):
            if lot.booked:
                self._begun[point] = lot.start
        for point, time in enumerate(run_times(run), start):
            if point not in self._points:
                self._given[point] = time

    def _open_arcs(self) -> list[Arc]:
        arcs, facts = [], self._given | self._begun
        for source, target, lag, rule in self._whole.arcs:
            # The rest of a lot waits for its rest on the step before. Other rules mean its start.
            given = self._given if rule == Rule.FLOW else facts
            if source not in given and target not in given:
                arcs.append(Arc(self._points[source], self._points[target], lag, rule))
            elif target not in given:
                point = self._points[target]
                self.not_before[point] = max(given[source] + lag, self.not_before.get(point, 0))
            elif source not in given and rule != Rule.FLOW and given[target] - lag >= self._now:
                point, latest = self._points[source], given[target] - lag
                self.limits[point] = min(latest, self.limits.get(point, latest))
        return arcs

    def _open_holds(self) -> list[Hold]:
        holds, facts = [], self._given | self._begun
        for hold in self._whole.holds:
            resource, take, free, amount = hold
            given = self._given if resource.kind == "pool" else facts
            if take not in given and self._whole.is_for_setup(hold):
                holds.append(
                    hold._replace(take=self._points[take], free=self._points[take] + FIRST_LOT)
                )
            elif take not in given:
                holds.append(Hold(resource, self._points[take], self._points[free], amount))
            elif resource.kind != "pool":
                start = max(given[take], self._now)
                if free not in given:
                    self.carried.append(Carried(resource, start, self._points[free], amount))
                elif given[free] > start:
                    self.standing.append(Standing(resource, start, given[free], amount))
        return holds
