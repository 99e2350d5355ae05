"""Turns a problem into the tables that the searches' kernels read."""

from collections import Counter, defaultdict

from lotwise.kernels.arrays import Array, Ints, ints, zeros
from lotwise.kernels.tables import Row, tabled
from lotwise.plant.clock import table_of
from lotwise.plant.spans import NEVER
from lotwise.plant.units import REACH
from lotwise.requests.problem import Objective, Problem
from lotwise.solver.shop.chambers import ChamberIndex
from lotwise.solver.shop.claims import claims_of
from lotwise.solver.shop.crews import crew_tables
from lotwise.solver.shop.jobs import Jobs, jobs_of
from lotwise.solver.shop.lines import Lines
from lotwise.solver.shop.options import Choices
from lotwise.solver.shop.queues import queue_tables
from lotwise.solver.shop.resources import Resources
from lotwise.solver.shop.sketch import Sketch
from lotwise.solver.shop.tables import (
    ANY_ORDER,
    NONE,
    Arcs,
    Claims,
    Followers,
    Limits,
    Marks,
    Operations,
    Options,
    Shop,
    Slots,
)
from lotwise.solver.weights import fitted_weights
from lotwise.timing.layout import points_of
from lotwise.timing.ways import always_may_pause
from lotwise.work.turns import changeover_in

_ORDINARY_SPREAD = 10
"""A deadline outweighs an order of up to so many times the typical weight as it is."""


class ShopBuilder:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.network, self.plant = problem, problem.network, problem.plant
        self.jobs: Jobs = jobs_of(problem)
        self.weights = fitted_weights(problem)
        self.resources = Resources(self.plant)
        self.lines = Lines(problem)
        self.chambers = ChamberIndex(problem)
        self.choices = Choices(problem, self.resources, self.lines, self.chambers)
        owner, holds = self.network.owner, self.network.holds
        self.carrying = {owner[hold.free] for hold in self.network.carried}
        """The operations that free carriers or places which are taken already."""
        self.taking = Counter(owner[hold.take] for hold in holds if hold.resource.kind != "pool")
        self._ops = range(len(self.network.operations))
        self._job = {op: job for job, ops in enumerate(self.jobs.operations) for op in ops}
        self._slot = {op: slot for slot, op in enumerate(self._job)}
        self.shop = self._build()

    @property
    def fixed_end(self) -> int:
        """No plan ends sooner than its frozen work."""
        return max([0, *self.network.fixed_times.values()])

    @property
    def firmness(self) -> float:
        """What deadlines and limits count for, so that they outweigh the heaviest order."""
        if self.problem.objective != Objective.TARDINESS:
            return 1.0
        return max(1.0, self.weights.heaviest / self.weights.typical / _ORDINARY_SPREAD)

    def blank_times(self) -> Array:
        """With those of the frozen work alone."""
        time, fixed = zeros(self.network.size), self.network.fixed_times
        time[list(fixed)] = list(fixed.values())
        return time

    def sketch(self, time: Ints) -> Sketch:
        """With the standing bookings alone."""
        points, operations = self.network.size, len(self.network.operations)
        return Sketch(
            points=points_of(zeros(points))._replace(time=time),
            profiles=self.resources.profiles(),
            turns=self.lines.turns(),
            firings=self.chambers.firings(),
            elapsed=zeros(points),
            pace=zeros(operations) + NONE,
            option=zeros(operations),
            changeover=zeros(operations),
            placing=zeros(operations),
            wish=zeros(operations) + NONE,
            gathering=zeros(operations),
            lingering=zeros(operations),
        )

    def _build(self) -> Shop:
        jobs = self.jobs.operations
        options = tabled(Options, self.choices.options)
        needs, setters = crew_tables(self.problem, self.resources)
        queues, holds = queue_tables(self.network, self.resources, jobs)
        pushes, pulls, feeds = self._arcs()
        claims = claims_of(self.problem, self.resources, self.lines, self.choices)
        return Shop(
            clocks=table_of(self.resources.clocks),
            marks=self._marks(),
            work=ints(self.choices.work),
            operations=self._operations(options),
            options=options,
            needs=needs,
            setters=setters,
            changeovers=self.lines.changeovers(),
            pushes=pushes,
            pulls=pulls,
            feeds=feeds,
            queues=queues,
            holds=holds,
            slots=tabled(Slots, ([(op,) for op in job] for job in jobs)),
            limits=self._limits(),
            followers=self._followers(),
            claims=tabled(Claims, ([c for op in job for c in claims.get(op, ())] for job in jobs)),
            job_count=len(jobs),
        )

    def _marks(self) -> Marks:
        slot = ints(self._slot.get(op, NONE) for op in self.network.owner)
        return Marks(slot, self._not_before(), self._anchors(), self.chambers.spaces())

    def _not_before(self) -> Array:
        network, not_before = self.network, zeros(self.network.size)
        not_before[list(network.not_before)] = list(network.not_before.values())
        not_before[network.first[:-1]] = list(map(self.problem.earliest, self._ops))
        return not_before

    def _anchors(self) -> Array:
        """Lots that follow each other without a gap need none of their own."""
        network, anchor = self.network, zeros(self.network.size) + NONE
        for op, run in self.problem.anchors.items():
            anchor[network.start(op)] = max(0, run.ahead)
            step = self.plant.step_on(network.operations[op].step, run.machine)
            if not step.may_pause:
                continue
            for lot in run.lots:
                if point := network.lot_points[op].get(lot.lot):
                    anchor[point] = lot.ahead
        return anchor

    def _operations(self, options: Options) -> Operations:
        network, ops = self.network, self._ops
        linked = {point for _, since, until in network.links for point in (since, until)}
        linked |= network.limits.keys()
        sharing = {op for job in self.jobs.operations for op in self._sharing(job)}
        return Operations(
            first=ints(network.first),
            pausing=ints(map(always_may_pause, self.problem.ways)),
            is_plain=ints(map(self._is_plain, ops)),
            is_loose=ints(network.start(op) not in linked and self._is_loose(op) for op in ops),
            shares=ints(op in sharing for op in ops),
            pin=ints(self.problem.pinned_starts.get(op, NONE) for op in ops),
            due=ints(map(self._due, ops)),
            weight=ints(self.weights.of.get(each.order.id, 0) for each in network.operations),
            anchor_option=ints(self._anchor_option(op, options.first[op]) for op in ops),
            anchor_changeover=ints(map(self._anchor_changeover, ops)),
            longest_wait=ints(map(self.chambers.longest_wait, ops)),
        )

    def _is_plain(self, op: int) -> bool:
        options = self.choices.options[op]
        if op in self.problem.pinned_starts or self.network.operations[op].step.setup_needs:
            return False
        return all(
            (o.pace, o.line, o.lot_clock) == (options[0].pace, ANY_ORDER, NONE) for o in options
        )

    def _is_loose(self, op: int) -> bool:
        """Were its lots to take no time, it could lose its turn to another that takes none."""
        options, work = self.choices.options[op], self.choices.work
        takes_time = all(option.work > work[option.pace] for option in options)
        return op not in self.problem.fixed and op not in self.problem.pinned_starts and takes_time

    def _sharing(self, job: list[int]) -> list[int]:
        sharing, wanted = [], set[int | str]()
        for op in reversed(job):
            step = self.network.operations[op].step
            machines = (option.resource for option in self.choices.options[op])
            own: set[int | str] = {*machines, *step.needs, *step.setup_needs}
            if own & wanted:
                sharing.append(op)
            wanted.update(own)
        return sharing

    def _anchor_option(self, op: int, first_row: int) -> int:
        if run := self.problem.anchors.get(op):
            for row, group in enumerate(self.choices.groups[op], first_row):
                if run.machine in group:
                    return row
        return NONE

    def _anchor_changeover(self, op: int) -> int:
        run = self.problem.anchors.get(op)
        return changeover_in(self.plant, self.network.operations[op].step, run) if run else 0

    def _arcs(self) -> tuple[Arcs, ...]:
        pushes, pulls, feeds = (defaultdict[int, list[Row]](list) for _ in range(3))
        for source, target, lag, _ in self.network.arcs:
            giver, taker = self.network.owner[source], self.network.owner[target]
            is_within = self._job[giver] == self._job[taker]
            if is_within and self._slot[giver] >= self._slot[taker]:
                pulls[giver].append((source, target, lag))
            else:
                pushes[taker].append((source, target, lag))
                if is_within:
                    feeds[giver].append((source, target, lag))
        return tuple(
            tabled(Arcs, (rows[op] for op in self._ops)) for rows in (pushes, pulls, feeds)
        )

    def _followers(self) -> Followers:
        followers: list[list[Row]] = [[] for _ in self.jobs.operations]
        for job, follower in self.jobs.precedences:
            followers[job].append((follower,))
        return tabled(Followers, followers)

    def _limits(self) -> Limits:
        """A pinned start is an earliest time, and a limit as hard as a deadline."""
        network = self.network
        limits: list[list[Row]] = [[] for _ in self._ops]
        for point, latest in network.limits.items():
            limits[network.owner[point]].append((point, latest, False))
        for op, start in self.problem.pinned_starts.items():
            limits[op].append((network.start(op), start, True))
        for op in self._job:
            order, lots = network.operations[op].order, network.lot_points
            # An operation outlasts the next one only if its last lot is emptied.
            if op == network.routes[order.id][-1] or max(lots[op], default=0) not in lots[op + 1]:
                limits[op].append((network.end(op), self.plant.latest_end(order), True))
        return tabled(Limits, limits)

    def _due(self, op: int) -> int:
        order = self.network.operations[op].order
        if order.due is None or op != self.network.routes[order.id][-1]:
            return NEVER
        return max(order.due, -REACH)  # the rest of its lateness is the same in any plan
