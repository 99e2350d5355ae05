"""A problem as the flat tables that the insertion kernel reads."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from lotwise.kernel import Array, Ints, ints, zeros
from lotwise.plant.clock import Clock, ClockTable, table_of, windows
from lotwise.plant.model import Resource
from lotwise.plant.spans import NEVER, Span
from lotwise.plant.units import REACH
from lotwise.schedule.problem import Problem
from lotwise.solver.insertion.jobs import Jobs, jobs_of
from lotwise.solver.machines import machine_options
from lotwise.solver.weights import fitted_weights
from lotwise.timing.network import Hold


class Rows(NamedTuple):
    """Key k has the rows first[k] <= i < first[k + 1], of up to four columns."""

    first: Ints
    a: Ints
    b: Ints
    c: Ints
    d: Ints


NO_ANCHOR = -1
_TAKEN = -2
"""Stands for the operation at which a hold began, if that is past or frozen."""


class Shop(NamedTuple):
    clocks: ClockTable
    elapsed: Ints  # for each point: working seconds since its operation's first lot began
    slot: Ints  # for each point: where its operation stands in `jobs`
    floor: Ints  # for each point
    anchor: Ints  # for each point: its time on the floor now, or NO_ANCHOR
    # For each operation
    first: Ints
    anchor_option: Ints  # the row of the machine that it has on the floor now, or NO_ANCHOR
    pausing: Ints
    options: Rows  # machine group, clock
    needs: Rows  # pool, count, whether it is booked window by window
    shares: Ints  # whether a later operation of the job wants its machines or pools
    pushes: Rows  # source, target, lag: arcs from what is placed before it
    pulls: Rows  # source, target, lag: arcs from it back into its job
    feeds: Rows  # source, target, lag: arcs from it on into its job
    queues: Rows  # resource; whether it is wanted again, taken already, filled just before
    holds: Rows  # for each queue, the holds that end at its operation: take, free, amount
    # For each job
    jobs: Rows  # operation
    limits: Rows  # point, latest time, whether it is hard
    dues: Rows  # point, due time, fitted weight
    followers: Rows  # job
    job_count: int


class Booking(NamedTuple):
    resource: int
    start: int
    end: int
    amount: int


def rows(table: Iterable[Sequence[tuple[int, ...]]]) -> Rows:
    groups = list(table)
    flat = [(*row, 0, 0, 0) for group in groups for row in group]
    first = ints(accumulate(map(len, groups), initial=0))
    return Rows(first, *(ints(row[column] for row in flat) for column in range(4)))


class ShopBuilder:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.network, self.plant = problem, problem.network, problem.plant
        self.jobs: Jobs = jobs_of(problem)
        self.options = machine_options(problem)
        self.weights = fitted_weights(problem)
        self.capacities: list[int] = []
        self.bookings: Counter[int] = Counter()
        """The most that each resource can have at a time."""
        self.standing: list[Booking] = []
        """Absences and frozen work."""
        owner, holds = self.network.owner, self.network.holds
        self.carrying = {owner[hold.free] for hold in self.network.carried}
        """The operations that free carriers or places which are taken already."""
        self.taking = Counter(owner[hold.take] for hold in holds if hold.resource.kind != "pool")
        self._resources: dict[Hashable, int] = {}
        self._clocks: dict[int, tuple[int, Clock]] = {}
        self._job = {op: job for job, ops in enumerate(self.jobs.operations) for op in ops}
        self._slot = {op: slot for slot, op in enumerate(self._job)}
        self._limits: dict[int, list[tuple[int, ...]]] = defaultdict(list)
        self.shop = self._build()

    def _build(self) -> Shop:
        network, ops = self.network, range(len(self.network.operations))
        pushes, pulls, feeds = self._arcs()
        queues, holds = self._queues()
        options, needs = rows(map(self._machines, ops)), self._needs()
        dues = rows(map(self._dues, range(len(self.jobs.operations))))
        jobs = range(len(self.jobs.operations))
        followers: list[list[tuple[int, ...]]] = [[] for _ in jobs]
        for job, follower in self.jobs.precedences:
            followers[job].append((follower,))
        self.bookings.update(booking.resource for booking in self.standing)
        return Shop(
            clocks=table_of([clock for _, clock in self._clocks.values()]),
            elapsed=ints(seconds for op in ops for seconds in self._elapsed(op)),
            slot=ints(self._slot.get(op, -1) for op in network.owner),
            floor=self._floors(),
            anchor=self._anchors(),
            first=ints(network.first),
            anchor_option=ints(self._anchor_option(op, options.first[op]) for op in ops),
            pausing=ints(operation.step.may_pause for operation in network.operations),
            options=options,
            needs=needs,
            shares=ints(map(self._shares, ops)),
            pushes=rows(pushes[op] for op in ops),
            pulls=rows(pulls[op] for op in ops),
            feeds=rows(feeds[op] for op in ops),
            queues=queues,
            holds=holds,
            jobs=rows([(op,) for op in job] for job in self.jobs.operations),
            limits=rows(self._limits[job] for job in jobs),
            dues=dues,
            followers=rows(followers),
            job_count=len(jobs),
        )

    def _resource(self, key: Resource | tuple[str, ...]) -> int:
        if key not in self._resources:
            number = self._resources[key] = len(self.capacities)
            if isinstance(key, Resource):
                self.capacities.append(self.plant.capacity(key))
                absences = self.plant.absences(key)
                self.standing += [Booking(number, a.start, a.end, a.count) for a in absences]
            else:
                self.capacities.append(len(key))
        return self._resources[key]

    def _elapsed(self, op: int) -> Iterable[int]:
        work = self.network.work[self.network.start(op) : self.network.end(op)]
        return accumulate(work, initial=-work[0])

    def _floors(self) -> Array:
        network, floor = self.network, zeros(self.network.size)
        floor[list(network.floors)] = list(network.floors.values())
        floor[network.first[:-1]] = list(map(self.problem.earliest, range(len(network.operations))))
        return floor

    def _anchors(self) -> Array:
        """Lots that follow each other without a gap need none of their own."""
        network, anchor = self.network, zeros(self.network.size) + NO_ANCHOR
        for op, run in self.problem.anchors.items():
            anchor[network.start(op)] = max(0, run.ahead)
            for lot in run.lots if network.operations[op].step.may_pause else ():
                if point := network.lot_points[op].get(lot.lot):
                    anchor[point] = lot.ahead
        return anchor

    def _anchor_option(self, op: int, first_row: int) -> int:
        run, groups = self.problem.anchors.get(op), enumerate(self.options[op], first_row)
        return next((row for row, group in groups if run and run.machine in group), NO_ANCHOR)

    def _fixed_span(self, op: int) -> Span:
        times = self.network.fixed_times
        return times[self.network.start(op)], times[self.network.end(op)]

    def _machines(self, op: int) -> list[tuple[int, ...]]:
        if run := self.problem.fixed.get(op):
            if run.end > self.problem.now:
                machine = self._resource((run.machine,))
                self.standing.append(Booking(machine, *self._fixed_span(op), 1))
            return []
        options: list[tuple[int, ...]] = []
        for group in self.options[op]:
            clock = self.plant.clock(self.network.operations[op].step, group[0])
            number, _ = self._clocks.setdefault(id(clock), (len(self._clocks), clock))
            options.append((self._resource(group), number))
            self.bookings[self._resource(group)] += 1
        return options

    def _needs(self) -> Rows:
        """Where a pool's users keep different hours, one may have it while another is off."""
        steps = [operation.step for operation in self.network.operations]
        hours: dict[str, set[Hashable]] = defaultdict(set)
        for step in steps:
            for pool in step.needs:
                hours[pool].add((self.plant.calendars_of(step), self.plant.short_handed(step)))
        table: list[list[tuple[int, ...]]] = [[] for _ in steps]
        for op, step in enumerate(steps):
            for pool, count in self.plant.claims(step.needs).items():
                resource, by_window = self._resource(Resource("pool", pool)), len(hours[pool]) > 1
                if run := self.problem.fixed.get(op):
                    spans = windows(self.plant.clock(step, run.machine), *self._fixed_span(op))
                    self.standing += [Booking(resource, *span, count) for span in spans]
                elif count:
                    table[op].append((resource, count, by_window))
                    self.bookings[resource] += 1
        # Booked by window, a pool's steps still lie only at the edges of windows and operations.
        for number in {row[0] for needs in table for row in needs if row[2]}:
            self.bookings[number] += sum(clock.hi for _, clock in self._clocks.values())
        return rows(table)

    def _shares(self, op: int) -> bool:
        if op not in self._job:
            return False
        job, operations = self.jobs.operations[self._job[op]], self.network.operations
        step, later = operations[op].step, job[job.index(op) + 1 :]
        return any(
            other.work_center == step.work_center or other.needs.keys() & step.needs.keys()
            for other in (operations[op].step for op in later)
        )

    def _arcs(self) -> tuple[Mapping[int, list[tuple[int, ...]]], ...]:
        pushes, pulls, feeds = (defaultdict[int, list[tuple[int, ...]]](list) for _ in range(3))
        for point, latest in self.network.limits.items():
            self._limits[self._job[self.network.owner[point]]].append((point, latest, False))
        for source, target, lag, _ in self.network.arcs:
            a, b = self.network.owner[source], self.network.owner[target]
            if self._job[a] == self._job[b] and self._slot[a] >= self._slot[b]:
                pulls[a].append((source, target, lag))
            else:
                pushes[b].append((source, target, lag))
                if self._job[a] == self._job[b]:
                    feeds[a].append((source, target, lag))
        return pushes, pulls, feeds

    def _queues(self) -> tuple[Rows, Rows]:
        """Holds that begin at one operation and end at one form a first-in, first-out queue."""
        network, owner = self.network, self.network.owner
        queues: dict[int, dict[tuple[int, int], list[Hold]]] = defaultdict(dict)
        for standing in network.standing:
            self.standing.append(Booking(self._resource(standing.resource), *standing[1:]))
        carried = []
        for held, start, free, amount in sorted(network.carried, key=lambda hold: hold.free):
            self.standing.append(Booking(self._resource(held), start, NEVER, amount))
            carried.append((Hold(held, free, free, amount), _TAKEN))
        for hold, taker in (*carried, *((hold, owner[hold.take]) for hold in network.holds)):
            if hold.resource.kind != "pool":
                resource = self._resource(hold.resource)
                queues[owner[hold.free]].setdefault((resource, taker), []).append(hold)
                self.bookings[resource] += 1
        again, wanted = set(), set()
        for op in reversed(self._job):
            for resource, taker in reversed(queues[op]):
                if (self._job[op], resource) in wanted:
                    again.add((op, resource, taker))
                wanted.add((self._job[op], resource))
        ops = range(len(self.network.operations))

        def row(op: int, resource: int, taker: int) -> tuple[int, ...]:
            filled = taker != _TAKEN and (resource, taker - 1) in queues[taker]
            filled = filled and self._slot.get(taker - 1) == self._slot[taker] - 1
            return resource, (op, resource, taker) in again, taker == _TAKEN, filled

        return (
            rows([row(op, *queue) for queue in queues[op]] for op in ops),
            rows([hold[1:] for hold in queue] for op in ops for queue in queues[op].values()),
        )

    def _dues(self, job: int) -> list[tuple[int, ...]]:
        """Also notes the job's deadlines among its limits."""
        dues: list[tuple[int, ...]] = []
        for op in self.jobs.operations[job]:
            order = self.network.operations[op].order
            route = self.network.routes[order.id]
            lots = self.network.lot_points
            # An operation outlasts the next one only if its last lot is emptied.
            if op == route[-1] or max(lots[op], default=0) not in lots[op + 1]:
                latest = min(
                    self.plant.horizon, NEVER if order.deadline is None else order.deadline
                )
                self._limits[job].append((self.network.end(op), latest, True))
            if op == route[-1] and order.due is not None:
                due = max(order.due, -REACH)  # the rest of its lateness is the same in any plan
                dues.append((self.network.end(op), due, self.weights.of[order.id]))
        return dues
