"""Tests a plan against the rules.

It states each rule afresh from the schedule's own figures. With the search it shares only the
plant's calendars and lot quantities, so a fault in the search cannot hide here as well.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from lotwise.plant.clock import windows, worked
from lotwise.plant.lots import Lot
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import Key, Operation, operations_of
from lotwise.plant.units import Timeline, spoken
from lotwise.schedule.model import Run, Schedule


class Violation(NamedTuple):
    rule: str
    operation: str
    time: int | None
    detail: str

    def describe(self, timeline: Timeline) -> str:
        when = "" if self.time is None else f" at {timeline.iso(self.time)}"
        return f"{self.rule}: {self.operation}{when}: {self.detail}"


class _Use(NamedTuple):
    start: int
    end: int
    amount: int
    run: Run | None


def check(plant: Plant, schedule: Schedule) -> list[Violation]:
    """Every violation. Frozen operations are taken as given, and the rest must fit round them."""
    if schedule.breakdowns:
        plant = plant.with_breakdowns(schedule.breakdowns)
    frozen = {
        run.key: tuple(Lot(x.lot, x.pieces, x.good, 0) for x in run.lots)
        for run in schedule.runs
        if run.frozen
    }
    operations = operations_of(plant, frozen)
    if mismatches := list(_mismatches(plant, operations, schedule)):
        return mismatches
    pairs = [(operation, schedule.by_key[operation.key]) for operation in operations]
    found = [v for operation, run in pairs if not run.frozen for v in _work(plant, operation, run)]
    for (operation, run), (_, following) in pairwise(pairs):
        if run.order == following.order and not following.frozen:
            found += _flow(operation, run, following)
    found += _limits(plant, schedule)
    for resource, uses in _uses(plant, pairs).items():
        found += _overloads(plant, resource, uses)
    return sorted(found, key=lambda violation: violation.time or 0)


def _mismatches(
    plant: Plant, operations: Sequence[Operation], schedule: Schedule
) -> Iterator[Violation]:
    """Where the schedule is not about this plant's work, and its times mean nothing."""
    wanted = {operation.key for operation in operations}
    for key, times in Counter(run.key for run in schedule.runs).items():
        if key not in wanted or times > 1:
            detail = "it is listed twice" if key in wanted else "the plant has no such operation"
            yield Violation("operations", str(key), schedule.by_key[key].start, detail)
    for operation in operations:
        name, center = str(operation.key), operation.step.work_center
        if (run := schedule.by_key.get(operation.key)) is None:
            yield Violation("operations", name, None, "it is missing from the schedule")
            continue
        if plant.work_center_of.get(run.machine) != center:
            yield Violation("machine", name, run.start, f"{center} has no machine {run.machine!r}")
        given, due = [lot[:3] for lot in run.lots], [lot[:3] for lot in operation.lots]
        if len(given) != len(due):
            yield Violation("quantities", name, run.start, f"{len(given)} lots, not {len(due)}")
        elif wrong := [(a, b) for a, b in zip(given, due, strict=True) if a != b]:
            said, meant = ("lot {} with {} pieces, {} good".format(*lot) for lot in wrong[0])
            yield Violation("quantities", name, run.start, f"{said} should be {meant}")


def _work(plant: Plant, operation: Operation, run: Run) -> Iterator[Violation]:
    name, clock = str(run.key), plant.clock(operation.step, run.machine)
    if run.start < (release := max(0, operation.order.release)):
        yield Violation(
            "release", name, run.start, f"it starts {spoken(release - run.start)} early"
        )
    free, ready = run.start, worked(clock, run.start) + operation.setup
    for lot, planned in zip(run.lots, operation.lots, strict=True):
        label, started, ended = f"lot {lot.lot}", worked(clock, lot.start), worked(clock, lot.end)
        if lot.start < free or started < ready:
            waits_for = "the setup" if lot is run.lots[0] else "the lot before it"
            yield Violation("sequence", name, lot.start, f"{label} starts before {waits_for} ends")
        elif started > ready and not operation.step.may_pause:
            detail = f"the machine starves for {spoken(started - ready)} before {label}"
            yield Violation("no-starve", name, lot.start, detail)
        if planned.work and worked(clock, lot.start + 1) == started:
            yield Violation("calendar", name, lot.start, f"{label} starts outside working time")
        if ended - started != planned.work:
            detail = f"{label} gets {ended - started} s of working time and takes {planned.work} s"
            yield Violation("work", name, lot.end, detail)
        elif worked(clock, lot.end - 1) == ended if planned.work else lot.end != lot.start:
            yield Violation("work", name, lot.end, f"{label} does not end when its work is done")
        free, ready = lot.end, ended
    if run.end != free:
        yield Violation("work", name, run.end, "it does not end with its last lot")


def _flow(operation: Operation, run: Run, following: Run) -> Iterator[Violation]:
    step, name, ends = operation.step, str(following.key), {x.lot: x.end for x in run.lots}
    for lot in following.lots:
        wait = lot.start - (ends[lot.lot] if step.overlap else run.end)
        if wait < step.min_wait:
            detail = (
                f"lot {lot.lot} starts {spoken(step.min_wait - wait)} before {run.step} frees it"
            )
            yield Violation("min_wait", name, lot.start, detail)
        wait = lot.start - ends[lot.lot]
        if step.max_wait is not None and wait > step.max_wait and not run.frozen:
            detail = f"lot {lot.lot} waits {spoken(wait)}, and may wait {spoken(step.max_wait)}"
            yield Violation("max_wait", name, lot.start, detail)


def _limits(plant: Plant, schedule: Schedule) -> Iterator[Violation]:
    last = {run.order: run for run in sorted(schedule.runs, key=lambda run: run.end)}
    for run in last.values():
        limits = {"deadline": plant.orders[run.order].deadline, "horizon": plant.horizon}
        for rule, limit in limits.items():
            if limit is not None and run.end > limit and not run.frozen:
                yield Violation(
                    rule, str(run.key), run.end, f"it ends {spoken(run.end - limit)} late"
                )
    named = {str(run.key): run for run in schedule.runs}
    for link in plant.links:
        source, target = named[link.source], named[link.target]
        since = source.start if link.type.startswith("start") else source.end
        until = target.start if link.type.endswith("start") else target.end
        kept = link.min <= until - since and (link.max is None or until - since <= link.max)
        if not kept and not (source.frozen and target.frozen):
            most = "any time" if link.max is None else spoken(link.max)
            detail = (
                f"{link.type} from {link.source} takes {spoken(until - since)}, "
                f"and may take from {spoken(link.min)} to {most}"
            )
            yield Violation("link", link.target, until, detail)


def _uses(plant: Plant, pairs: Sequence[tuple[Operation, Run]]) -> dict[Resource, list[_Use]]:
    uses: dict[Resource, list[_Use]] = defaultdict(list)
    for operation, run in pairs:
        uses[Resource("machine", run.machine)].append(_Use(run.start, run.end, 1, run))
        working = list(windows(plant.clock(operation.step, run.machine), run.start, run.end))
        for pool, count in operation.step.needs.items():
            uses[Resource("pool", pool)] += [_Use(a, b, count, run) for a, b in working]
    for _, route in groupby(pairs, key=lambda pair: pair[1].order):
        for resource, use in _travels(list(route)):
            uses[resource].append(use)
    return uses


def _travels(route: Sequence[tuple[Operation, Run]]) -> Iterator[tuple[Resource, _Use]]:
    """Follows each lot down the route, noting the carriers and places that it has."""
    steps = [operation.step for operation, _ in route]
    runs = [run for _, run in route]
    visits = [{lot.lot: lot for lot in run.lots} for run in runs] + [{}]
    for number in {number for visit in visits for number in visit}:
        riding: tuple[str, _Use] | None = None
        for step, run, here, there in zip(steps, runs, visits, visits[1:], strict=False):
            if (lot := here.get(number)) is None:
                continue
            carrier = step.carrier if step is not steps[-1] else None
            if riding and not (carrier and carrier.type == riding[0]):
                yield Resource("carrier", riding[0]), riding[1]._replace(end=lot.end)
                riding = None
            if carrier and not riding:
                riding = carrier.type, _Use(lot.start, 0, carrier.carriers_for(lot.pieces), run)
            if riding and number not in there:
                yield Resource("carrier", riding[0]), riding[1]._replace(end=lot.end)
                riding = None
            if step.storage and number in there:
                yield Resource("storage", step.storage), _Use(lot.end, there[number].start, 1, run)


def _overloads(plant: Plant, resource: Resource, uses: list[_Use]) -> Iterator[Violation]:
    """One violation for each stretch over capacity."""
    uses = uses + [_Use(a.start, a.end, a.count, None) for a in plant.absences(resource)]
    changes: Counter[int] = Counter()
    planned: Counter[int] = Counter()
    for use in uses:
        if use.start < use.end and use.amount:
            for counter in (changes, planned) if use.run and not use.run.frozen else (changes,):
                counter[use.start] += use.amount
                counter[use.end] -= use.amount
    level, ours, was_over, capacity = 0, 0, False, plant.capacity(resource)
    for time in sorted(changes):
        level, ours = level + changes[time], ours + planned[time]
        is_over = level > capacity and ours > 0
        if is_over and not was_over:
            active = sorted((u for u in uses if u.start <= time < u.end), key=lambda u: -u.start)
            absent = sum(use.amount for use in active if not use.run)
            users: list[Key] = list(dict.fromkeys(use.run.key for use in active if use.run))
            detail = f"{resource} has {level - absent} in use of {max(0, capacity - absent)}"
            others = f", with {', '.join(map(str, users[1:6]))}" if users[1:] else ""
            yield Violation("capacity", str(users[0]), time, detail + others)
        was_over = is_over
