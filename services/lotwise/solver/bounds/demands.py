"""The least that the work asks of each resource."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple, TypeAlias

from lotwise.plant.chambers import Program, Spaces, program_of
from lotwise.plant.changeovers import Traits
from lotwise.plant.clock import Clock, clock_of
from lotwise.plant.limits import Limit, machine_limit
from lotwise.plant.model import Resource
from lotwise.plant.parts import RUN_ON, Step
from lotwise.plant.spans import Span, common, union, without
from lotwise.plant.units import REACH
from lotwise.requests.problem import Problem
from lotwise.solver.bounds.clocks import most_worked_in
from lotwise.solver.bounds.supply import Demand, Duty, machine_seconds, teams_of
from lotwise.timing.network import LOT_END
from lotwise.timing.ways import is_always_fired, least_work, may_be_fired
from lotwise.work.turns import traits_at

_Machines: TypeAlias = frozenset[str]
_Hours: TypeAlias = frozenset[frozenset[str | None]]
"""The time in which all calendars of any one of these sets are open."""


class _Entry(NamedTuple):
    """The first changeover into a state."""

    duty: Duty
    """As it is after other work."""
    saving: int
    """If it is a machine's first instead."""


class Demands:
    def __init__(self, problem: Problem, heads: Sequence[int]) -> None:
        self._problem, self._heads = problem, heads
        self._network, self._plant = problem.network, problem.plant
        self.work = least_work(problem.network, problem.ways)
        self._duties = {
            op: self._on_a_machine(op)
            for op, ways in enumerate(problem.ways)
            if ways and self._network.operations[op].lots
        }
        self._spans: dict[_Hours, list[Span]] = {}
        self._clocks: dict[_Hours, Clock] = {}

    def all(self, *, with_changeovers: bool) -> Iterator[Demand]:
        yield from self._machines(with_changeovers)
        yield from self._chambers()
        yield from self._tethered()
        yield from self._pools()
        yield from self._carriers()

    def _on_a_machine(self, op: int) -> Duty:
        seconds = min(way.operation.work for way in self._problem.ways[op])
        return Duty(self._heads[self._network.start(op)], seconds, 1, self._network.end(op))

    def _machines(self, with_changeovers: bool) -> Iterator[Demand]:
        """Each set of machines has to do the work that no other machine can."""
        plant = self._plant
        users: dict[_Machines, list[int]] = defaultdict(list)
        calendars: dict[str, set[frozenset[str | None]]] = defaultdict(set)
        for op, duty in self._duties.items():
            if (duty.seconds or plant.changeovers) and not may_be_fired(self._problem.ways[op]):
                users[frozenset(self._problem.machines(op))].append(op)
                for way in self._problem.ways[op]:
                    step = way.operation.step
                    calendars[step.work_center].add(self._calendars_of(step))
        clocks: dict[tuple[str, tuple[Span, ...]], Clock] = {}
        for machines in self._sets([own for own in users if not own & plant.unlimited]):
            ops = [op for own, using in users.items() if own <= machines for op in using]
            duties = [self._duties[op] for op in ops]
            kinds = Counter((plant.work_center_of[m], plant.downtime(m)) for m in machines)
            for center, down in kinds.keys() - clocks.keys():
                spans = self._open(frozenset(calendars[center]))
                clocks[center, down] = clock_of(without(spans, down))
            supply = partial(machine_seconds, [(clocks[kind], n) for kind, n in kinds.items()])
            clock = self._clock(frozenset().union(*(calendars[center] for center, _ in kinds)))
            entries = self._changeovers(machines, ops, users) if with_changeovers else []
            for changeovers, spare in _either_way(entries, len(machines)):
                if held := [duty for duty in (*duties, *changeovers) if duty.seconds]:
                    yield Demand(self._limits(ops), held, supply, clock, spare)

    def _chambers(self) -> Iterator[Demand]:
        """Each set of chambers has to fire the lots that no other machine can take."""
        plant, problem = self._plant, self._problem
        users: dict[_Machines, list[int]] = defaultdict(list)
        if not plant.chambers:
            return
        for op in self._duties:
            if is_always_fired(problem.ways[op]):
                users[frozenset(problem.machines(op))].append(op)
        for machines in self._sets([own for own in users if not own & plant.unlimited]):
            if ops := [op for own, using in users.items() if own <= machines for op in using]:
                yield self._firings(machines, ops)

    def _firings(self, machines: _Machines, ops: Sequence[int]) -> Demand:
        plant, network, spaces = self._plant, self._network, Spaces(self._plant)
        smallest = min(machines, key=spaces.holds)
        duties, programs = [], dict[int, Program | None]()
        for op in ops:
            operation = network.operations[op]
            own = {program_of(plant, operation.order, operation.step, m) for m in machines}
            program = own.pop() if len(own) == 1 else None
            for lot, pieces in zip(network.lot_starts(op), network.open_pieces(op), strict=True):
                space = spaces.within(smallest, operation.step, pieces)
                duties.append(Duty(self._heads[lot], self.work[lot], space, lot + LOT_END))
                programs[lot + LOT_END] = program
        spans = self._firing_hours(ops)
        clock = clock_of(spans)
        sizes = [(clock_of(without(spans, plant.downtime(m))), spaces.holds(m)) for m in machines]
        is_alike = len({holds for _, holds in sizes}) == 1 and None not in programs.values()
        demand = Demand(self._limits(ops), duties, partial(machine_seconds, sizes), clock)
        if is_alike:
            return demand._replace(total=partial(_whole_loads, programs, spaces.holds(smallest)))
        return demand

    def _firing_hours(self, ops: Sequence[int]) -> list[Span]:
        """A firing that runs on may last one cycle beyond each stretch of working time."""
        overruns: Counter[frozenset[str | None]] = Counter()
        for step in (way.step for op in ops for way in self._problem.ways[op]):
            calendars = self._plant.calendars_of(step)
            overrun = math.ceil(step.cycle) if step.shift_end == RUN_ON else 0
            overruns[calendars] = max(overruns[calendars], overrun)
        return union(
            (start, end + overrun)
            for calendars, overrun in overruns.items()
            for start, end in self._open(frozenset([calendars]))
        )

    def _sets(self, own: Sequence[_Machines]) -> list[_Machines]:
        """Those of single operations, the work centres, and all that operations tie together."""
        tied: list[_Machines] = []
        for machines in own:
            joined = machines.union(*(other for other in tied if other & machines))
            tied = [*(other for other in tied if not other & machines), joined]
        centers = sorted({self._plant.work_center_of[m] for machines in own for m in machines})
        whole = (frozenset(self._plant.machines_in(center)) for center in centers)
        return list(dict.fromkeys([*own, *whole, *tied]))

    def _changeovers(
        self, machines: _Machines, ops: Sequence[int], users: dict[_Machines, list[int]]
    ) -> list[_Entry]:
        """Some machine is changed over to each state that the work needs and none has yet."""
        plant, problem = self._plant, self._problem
        table = plant.changeovers.get(min(machines))
        if not table or any(plant.changeovers.get(machine) is not table for machine in machines):
            return []

        def state_for(op: int) -> Traits:
            operation = self._network.operations[op]
            return table.that_matter(plant.traits(operation.order, operation.step))

        frozen = (run for run in problem.fixed.values() if run.machine in machines)
        given = [traits_at(plant, run.key) for run in frozen if run.awaits_setup]
        states = [problem.states[machine] for machine in machines]
        at_hand = {table.that_matter(traits) for traits in (*given, *states)}
        # Work that could go elsewhere may be the first to need a state here.
        heads: dict[Traits, int] = {}
        for op in (op for own, using in users.items() if own & machines for op in using):
            state, head = state_for(op), self._duties[op].head
            heads[state] = min(head, heads.get(state, head))
        entries = []
        for state, op in {state_for(op): op for op in ops}.items():
            if state not in at_hand:
                first = min(table.between(old, state) for old in at_hand)
                others = {*map(table.that_matter, given), *heads} - {state}
                later = min((table.between(old, state) for old in others), default=first)
                duty = Duty(heads[state], later, 1, self._network.end(op))
                entries.append(_Entry(duty, max(0, later - first)))
        return entries

    def _tethered(self) -> Iterator[Demand]:
        """After a max_wait, a machine is held from the first lot's arrival to the last one's end.

        That is the work of the step before, less the wait, on the calendars of that step.
        """
        network = self._network
        feeders: dict[tuple[_Machines, _Hours], list[int]] = defaultdict(list)
        for op in (op for route in network.routes.values() for op in route[:-1]):
            # A lot that has begun on the next step has kept its wait, whenever it resumes.
            following = self._problem.known.get(network.operations[op + 1].key)
            has_begun = following is not None and any(lot.booked for lot in following.open_lots)
            is_tethered = network.operations[op].step.max_wait is not None and not has_begun
            is_fired = may_be_fired((*self._problem.ways[op], *self._problem.ways[op + 1]))
            if is_tethered and not is_fired and op in self._duties and network.transfers(op):
                feeders[frozenset(self._problem.machines(op + 1)), self._hours([op])].append(op)
        for (machines, hours), ops in feeders.items():
            clock = self._clock(hours)
            if not machines & self._plant.unlimited and (duties := self._tethers(ops, clock)):
                supply = partial(machine_seconds, [(clock, len(machines))])
                yield Demand(self._limits(duties), list(duties.values()), supply, clock)

    def _tethers(self, feeders: Sequence[int], clock: Clock) -> dict[int, Duty]:
        """By the operation that holds the machine.

        Each holds it for a while after its last lot has left the step before. All holds may be
        moved earlier by the least of those times, and that comes off the wait.
        """
        network, duties = self._network, {}
        steps = {op: network.operations[op].step for op in feeders}
        first_leaves, last_leaves, last_work = {}, {}, {}
        for op in feeders:
            transfers = network.transfers(op)
            first_leaves[op], _ = transfers[0]
            last_leaves[op], last_starts = transfers[-1]
            last_work[op] = self.work[last_starts]
        overhang = min(steps[op].min_wait + last_work[op] for op in feeders)
        worked_in = cache(partial(most_worked_in, clock))
        for op in feeders:
            first, last = first_leaves[op], last_leaves[op]
            wait = max(0, (steps[op].max_wait or 0) - overhang)
            seconds = sum(self.work[first:last]) - worked_in(wait)
            if seconds > 0:
                duties[op + 1] = Duty(self._heads[first] + wait, seconds, 1, last)
        return duties

    def _pools(self) -> Iterator[Demand]:
        network, plant = self._network, self._plant
        duties: dict[str, list[Duty]] = defaultdict(list)
        hours: dict[str, set[frozenset[str | None]]] = defaultdict(set)
        for op, duty in self._duties.items():
            step, setup = network.operations[op].step, self.work[network.start(op)]
            # A lot that runs on may do nearly all its work after the crew has left.
            if duty.seconds and step.shift_end != RUN_ON:
                for pool, parts in plant.claims(step.needs).items():
                    duties[pool].append(duty._replace(amount=parts))
                    hours[pool] |= self._hours([op])
            if setup:
                for pool, parts in plant.claims(step.setup_needs).items():
                    duties[pool].append(duty._replace(seconds=setup, amount=parts))
                    setting = self._setters_calendars(step)
                    hours[pool] |= {own | setting for own in self._hours([op])}
        for pool, held in duties.items():
            clock = self._clock(frozenset(hours[pool]))
            yield from teams_of(plant, Resource("pool", pool), held, clock)

    def _carriers(self) -> Iterator[Demand]:
        network = self._network
        duties: dict[Resource, list[Duty]] = defaultdict(list)
        for resource, take, free, amount in network.holds:
            first, last = network.owner[take], network.owner[free]
            if resource.kind == "carrier" and first not in self._problem.fixed:
                lot = network.lot_number(take) or 0
                work = sum(self.work[network.lot_points[op][lot]] for op in range(first, last + 1))
                duties[resource].append(Duty(self._heads[take], work, amount, free))
        hours = self._hours(self._duties) if duties else frozenset()
        for resource, held in duties.items():
            yield from teams_of(self._plant, resource, held, self._clock(hours))

    def _limits(self, ops: Collection[int]) -> list[Limit]:
        """What keeps these operations to their machines."""
        limits: list[Limit | None] = []
        for op in ops:
            operation, pin = self._network.operations[op], self._problem.pins.get(op)
            if pin:
                limits.append(Limit("pin", pin.operation))
            if not (pin and pin.machine):
                limits.append(machine_limit(self._plant, operation.order.product, operation.step))
        return list(dict.fromkeys(filter(None, limits)))

    def _hours(self, ops: Iterable[int]) -> _Hours:
        """When any of these can go on."""
        ways = (way for op in ops for way in self._problem.ways[op])
        return frozenset(self._calendars_of(way.step) for way in ways)

    def _calendars_of(self, step: Step) -> frozenset[str | None]:
        """Those in whose time its work passes."""
        return frozenset([None]) if step.shift_end == RUN_ON else self._plant.calendars_of(step)

    def _setters_calendars(self, step: Step) -> frozenset[str | None]:
        pools = self._plant.claims(step.setup_needs)
        return frozenset(self._plant.pools[pool].calendar for pool in pools)

    def _clock(self, hours: _Hours) -> Clock:
        if hours not in self._clocks:
            self._clocks[hours] = clock_of(self._open(hours))
        return self._clocks[hours]

    def _open(self, hours: _Hours) -> list[Span]:
        if hours not in self._spans:
            spans = []
            for calendars in hours:
                together = [(0, REACH)]
                for calendar in calendars:
                    together = common(self._plant.open_time(calendar), together)
                spans += together
            self._spans[hours] = union(spans)
        return self._spans[hours]


def _either_way(entries: Sequence[_Entry], machines: int) -> Iterator[tuple[list[Duty], int]]:
    """The changeovers with what is spare: each at its quickest, or only one first a machine."""
    yield [duty._replace(seconds=duty.seconds - saving) for duty, saving in entries], 0
    savings = sorted((entry.saving for entry in entries), reverse=True)
    if any(savings[machines:]):
        yield [entry.duty for entry in entries], sum(savings[:machines])


def _whole_loads(programs: Mapping[int, Program | None], holds: int, lots: Sequence[Duty]) -> int:
    """The lots of each program fill a whole number of loads. `programs` is by their points."""
    alike: dict[Program | None, list[Duty]] = defaultdict(list)
    for lot in lots:
        alike[programs[lot.point]].append(lot)
    total = 0
    for own in alike.values():
        by_space = -(-sum(lot.amount for lot in own) // holds)
        by_count = -(-len(own) // (holds // min(lot.amount for lot in own)))
        total += max(by_space, by_count) * holds * own[0].seconds
    return total
