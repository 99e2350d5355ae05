"""Why an order ends when it does, and what is busiest when.

The chain follows the order's last lot from the plant's start to its end, and accounts for every
second. To learn what a step waited for, the rest of the order is tried at several earlier times,
and the first thing that would have been short is blamed for that part of the wait.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from lotwise.conflict_analyzer.load_waits import LoadWaits, Stage
from lotwise.conflict_analyzer.usage import Shares, Supply, Taken, Usage, takings
from lotwise.errors import BadInput, suggestion
from lotwise.floor.release import Document
from lotwise.floor.runnable import require_matching
from lotwise.plant.clock import Clock, after, begin, first_fit, next_open, worked
from lotwise.plant.model import Plant
from lotwise.plant.parts import Step
from lotwise.plant.units import WEEK
from lotwise.schedule.model import Schedule
from lotwise.schedule.pinning import binding_pin
from lotwise.timing.arcs import arc_table
from lotwise.timing.network import FIRST_LOT, LOT_END, Network, network_of
from lotwise.timing.settle import Timing
from lotwise.work.turns import Turn, turns_of

_TRIALS = 8
_TOO_SHORT = "shift", "too little working time left for a lot that cannot pause"
_SLACK = "slack", "nothing: the plan starts it later than it could"


def explanation(plant: Plant, schedule: Schedule, orders: Sequence[str]) -> Document:
    if unknown := [order for order in orders if order not in plant.orders]:
        raise BadInput(f"there is no order {unknown[0]!r}; {suggestion(unknown[0], plant.orders)}")
    require_matching(plant, schedule)
    tracer = _Tracer(network_of(plant.with_breakdowns(schedule.breakdowns), schedule), schedule)
    weeks = [*range(0, schedule.makespan, WEEK), schedule.makespan]
    shares = {supply: tracer.usage.shares(supply, weeks) for supply in tracer.usage.supplies}
    ranked = sorted(shares, key=lambda supply: -shares[supply].overall)
    return {
        "orders": [
            {
                "order": order,
                "end": plant.timeline.iso(schedule.completions[order]),
                "end_s": max(0, schedule.completions[order]),
                "chain": list(tracer.chain(order)),
            }
            for order in orders
        ],
        "utilisation": [
            {
                **supply._asdict(),
                "overall": shares[supply].overall,
                "by_week": shares[supply].by_period,
            }
            for supply in ranked
        ],
        "bottlenecks": list(_bottlenecks(plant, shares, weeks)),
    }


def _bottlenecks(
    plant: Plant, shares: Mapping[Supply, Shares], weeks: Sequence[int]
) -> Iterator[Document]:
    if not shares:
        return
    for week, start in enumerate(weeks[:-1]):
        in_week = {supply: share.by_period[week] for supply, share in shares.items()}
        busiest = max(in_week, key=in_week.__getitem__)
        yield {
            "from": plant.timeline.iso(start),
            **busiest._asdict(),
            "utilisation": in_week[busiest],
        }


class _Tracer:
    def __init__(self, network: Network, schedule: Schedule) -> None:
        self._network, self._plant = network, network.plant
        self._times = [max(0, time) for time in network.times_of(schedule)]
        self._machines = network.machines_of(schedule)
        self.usage = Usage(network, self._times, self._machines)
        turns = turns_of(self._plant, schedule.runs, schedule.set_up_for)
        self._turns = {network.index[turn.run.key]: turn for turn in turns}
        pins = (
            (op, binding_pin(self._plant, key, schedule.by_key[key], schedule.now))
            for key, op in network.index.items()
        )
        self._load_waits = LoadWaits(network, schedule, self._times)
        self._pins = {op: pin for op, pin in pins if pin}

    def chain(self, order: str) -> Iterator[Document]:
        network, times, route = self._network, self._times, self._network.routes[order]
        ends = [
            (times[start + LOT_END], op, lot)
            for op in route
            for lot, start in network.lot_points[op].items()
        ]
        _, last, lot = max(ends, default=(0, route[0], 0))
        now = 0
        for op in range(route.start, last + 1):
            stages: Counter[tuple[str, str]] = Counter()
            for cause, what, seconds in self._stages(op, network.lot_points[op].get(lot), now):
                stages[cause, what] += seconds
                now += seconds
            step = network.operations[op].step.name
            for (cause, what), seconds in stages.items():
                if seconds:
                    yield {"step": step, "cause": cause, "what": what, "seconds": seconds}

    def _stages(self, op: int, lot: int | None, now: int) -> Iterator[Stage]:
        network, times, operation = self._network, self._times, self._network.operations[op]
        clock = self._plant.clock(operation.step, self._machines[op])
        start = times[network.start(op)]
        if operation.position == 0:
            wait = max(0, min(operation.order.release, start))
            yield "release", "the order's release", wait
            now += wait
        if lot is None:
            return
        if operation.position:
            before = network.operations[op - 1].step
            if not before.overlap:
                wait = max(0, times[network.end(op - 1)] - now)
                yield "queue", f"the rest of {before.name}", wait
                now += wait
            wait = min(before.min_wait, times[lot] - now)
            yield "drying", f"min_wait after {before.name}", wait
            now += wait
        work = f"lot {network.lot_number(lot)} on {self._machines[op]}"
        if lot in self._load_waits:
            yield from self._load_waits.stages(lot, now, self._pinned_start(op) or _SLACK)
            yield "work", work, times[lot + LOT_END] - max(now, times[lot])
            return
        marks = [now, start, times[network.start(op) + FIRST_LOT], times[lot], times[lot + LOT_END]]
        ready, started, set_up, begun, done = (worked(clock, max(now, mark)) for mark in marks)
        cuts = sorted(
            {ready + (started - ready) * trial // _TRIALS for trial in range(_TRIALS + 1)}
        )
        for since, until in pairwise(cuts):
            yield *self._obstacle(op, begin(clock, (since + until) // 2)), until - since
        yield from self._setting_up(op, clock, started, set_up)
        unfit, seconds = 0, done - begun
        if operation.step.is_unbroken:
            is_first = lot == network.start(op) + FIRST_LOT
            unfit = 0 if is_first else self._unfit(op, lot, max(now, times[lot - 1]))
            seconds = times[lot + LOT_END] - max(now, times[lot])
        yield "queue", "the order's earlier lots", begun - set_up - unfit
        yield *_TOO_SHORT, unfit
        yield "work", work, seconds
        off_shift = times[lot + LOT_END] - now - (begun - ready) - seconds
        yield "shift", "off shift, breaks and downtime", off_shift

    def _pinned_start(self, op: int) -> tuple[str, str] | None:
        pin = self._pins.get(op)
        return ("pin", f"the pin of {pin.operation}") if pin and pin.start is not None else None

    def _unfit(self, op: int, lot: int, time: int) -> int:
        """The working seconds from then on in which the lot would not fit."""
        step, machine = self._network.operations[op].step, self._machines[op]
        clock, lot_clock = self._plant.clock(step, machine), self._plant.lot_clock(step, machine)
        fits = min(first_fit(clock, lot_clock, time, self._network.work[lot]), self._times[lot])
        return max(0, worked(clock, fits) - worked(clock, time))

    def _setting_up(self, op: int, clock: Clock, since: int, until: int) -> Iterator[Stage]:
        """These working seconds before the first lot. The changeover comes first."""
        operation, machine = self._network.operations[op], self._machines[op]
        setting = self._plant.setup_clock(operation.step, machine)
        start = self._times[self._network.start(op)]
        stages = [
            (
                "changeover",
                _change(self._plant, machine, self._turns.get(op)),
                operation.changeover,
            ),
            ("setup", f"setting up {machine}", operation.setup),
        ]
        for cause, what, through in stages:
            end = max(since, min(until, worked(clock, after(setting, start, through))))
            attended = worked(setting, begin(clock, end)) - worked(setting, begin(clock, since))
            yield "setter", _setters_away(operation.step), end - since - attended
            yield cause, what, attended
            since = end
        yield "setup", f"setting up {machine}", until - since

    def _obstacle(self, op: int, time: int) -> tuple[str, str]:
        network, times = self._network, self._times
        route = network.routes[network.operations[op].order.id]
        sooner = times[network.start(op)] - time
        if pinned := self._pinned_start(op):
            return pinned
        operation = network.operations[op]
        setting = self._plant.setup_clock(operation.step, self._machines[op])
        if operation.setup and operation.step.setup_needs and next_open(setting, time) > time:
            return "setter", _setters_away(operation.step)
        if operation.step.is_unbroken and operation.lots:
            set_up = after(setting, time, operation.setup)
            if self._unfit(op, network.start(op) + FIRST_LOT, set_up):
                return _TOO_SHORT
        for link, since, until in network.links:
            is_ours = op <= network.owner[until] < route.stop and network.owner[since] not in route
            if is_ours and times[until] - sooner < times[since] + link.min:
                return "link", f"the link from {link.source}"
        for supply, takes in self._wanted(op, route, sooner).items():
            if self.usage.is_short(takes, route):
                return self._blame(supply, takes, route)
            if supply.kind != "machine":
                continue
            for taken in takes:
                if cause := self._kept_waiting(route[taken.op], taken, route):
                    return cause
        for later in range(op + 1, route.stop):
            if pinned := self._pinned_start(later):
                return pinned
        return _SLACK

    def _wanted(self, op: int, route: range, sooner: int) -> dict[Supply, list[Taken]]:
        """What the route would take from that operation on, were it so much sooner."""
        network = self._network
        alone = Network(self._plant, network.operations[route.start : route.stop])
        machines = self._machines[route.start : route.stop]
        timing = Timing(alone, machines)
        for index, other in enumerate(route):
            start = self._times[network.start(other)]
            timing.not_before[alone.start(index)] = start - sooner if other >= op else start
        moved = timing.settle(arc_table(alone.arcs)).time.tolist()
        wanted: dict[Supply, list[Taken]] = defaultdict(list)
        for taken in sorted(takings(alone, moved, machines), key=lambda taken: taken.op):
            if taken.op >= op - route.start:
                wanted[taken.supply].append(taken)
        return wanted

    def _blame(self, supply: Supply, takes: Sequence[Taken], route: range) -> tuple[str, str]:
        """A pool that would do for the lots is short of a setter."""
        working = [taken for taken in takes if not taken.is_for_setup]
        if len(working) < len(takes) and not (working and self.usage.is_short(working, route)):
            return "setter", supply.name
        return supply

    def _kept_waiting(self, op: int, taken: Taken, route: range) -> tuple[str, str] | None:
        """Its work centre has room, but not on a machine that it may have."""
        step, machine = self._network.operations[op].step, self._machines[op]
        span = taken.start, taken.end
        pin = self._pins.get(op)
        if pin and pin.machine:
            if self.usage.are_busy([pin.machine], span, route):
                return "pin", f"the pin of {pin.operation} to {pin.machine}"
        elif step.machines:
            center = self._plant.machines_in(taken.supply.name)
            listed = [other for other in center if other in step.machines] or [machine]
            if self.usage.are_busy(listed, span, route):
                return "machine", ", ".join(listed)
        return None


def _change(plant: Plant, machine: str, turn: Turn | None) -> str:
    """From what to what. Of a setup that has begun, only the length is on record."""
    if turn is None:
        return f"changing {machine} over"
    old, new = dict(turn.old), dict(turn.new)
    parts = plant.changeovers[machine].parts(turn.old, turn.new)
    changes = (
        f"{trait} from {old[trait]} to {new[trait]}" if trait in old else f"{trait} to {new[trait]}"
        for trait, seconds in parts.items()
        if seconds
    )
    return f"{', '.join(changes)} on {machine}"


def _setters_away(step: Step) -> str:
    return f"the hours of {', '.join(step.setup_needs)}"
