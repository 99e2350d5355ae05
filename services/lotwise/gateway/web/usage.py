"""How much of each resource is in use over time, for the charts below the Gantt chart."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate

from lotwise.floor.release import Document
from lotwise.plant.clock import after, windows
from lotwise.plant.model import Resource
from lotwise.plant.spans import Span
from lotwise.schedule.model import Schedule
from lotwise.timing.network import Network


def usage_view(network: Network, schedule: Schedule) -> Iterator[Document]:
    plant = network.plant
    changes = defaultdict[Resource, Counter[int]](Counter)
    for resource, (start, end), amount in (*_lots(network, schedule), *_crews(network, schedule)):
        if start < end:
            changes[resource][start] += amount
            changes[resource][end] -= amount
    for resource, change in changes.items():
        moments = sorted(change)
        levels = accumulate(change[time] for time in moments)
        yield {
            **resource._asdict(),
            "capacity": plant.counted(resource, plant.capacity(resource)),
            "times": moments,
            "levels": [plant.counted(resource, level) for level in levels],
        }


def _lots(network: Network, schedule: Schedule) -> Iterator[tuple[Resource, Span, int]]:
    """On carriers and in storages."""
    times = network.times_of(schedule)
    for op, operation in enumerate(network.operations):  # a lot is loaded when it begins
        lots = schedule.by_key[operation.key].lots
        for point, lot in zip(network.lot_starts(op), lots, strict=True):
            times[point] = lot.start
    for resource, take, free, amount in network.holds:
        if resource.kind != "pool":
            yield resource, (times[take], times[free]), amount


def _crews(network: Network, schedule: Schedule) -> Iterator[tuple[Resource, Span, int]]:
    """Of the pools whose use the bars do not show: those that set up, or tend several machines."""
    plant = network.plant
    shown = {pool for operation in network.operations for pool in operation.step.setup_needs}
    shown |= {pool for pool, parts in plant.parts.items() if parts > 1}
    if not shown:
        return
    for operation in network.operations:
        step, run = operation.step, schedule.by_key[operation.key]
        setting = plant.setup_clock(step, run.machine)
        set_up = min(run.end, after(setting, run.ahead, operation.setup))
        for needs, clock, end in (
            (step.needs, plant.clock(step, run.machine), run.end),
            (step.setup_needs, setting, set_up),
        ):
            for pool, parts in plant.claims(needs).items():
                if pool in shown:
                    for span in windows(clock, run.ahead, end):
                        yield Resource("pool", pool), span, parts
