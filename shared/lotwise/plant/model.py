"""A valid plant, and what follows from it: resources and working time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from lotwise.plant.calendar import open_time
from lotwise.plant.clock import Clock, clock_of
from lotwise.plant.lots import start_quantity
from lotwise.plant.parts import Absence, Link, Order, PlantFile, Pool, Step
from lotwise.plant.spans import Span, common, union, without
from lotwise.plant.units import REACH, Timeline


class Resource(NamedTuple):
    kind: Literal["machine", "pool", "carrier", "storage"]
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


class Breakdown(NamedTuple):
    """Downtime that the shop floor reported, and that the plant file does not know."""

    machine: str
    start: int
    end: int


class _Hours(NamedTuple):
    """All that working time depends on, among plants with the same calendars."""

    calendars: frozenset[str | None]
    down: tuple[Span, ...]
    short_handed: tuple[Span, ...]


class Plant:
    """Get one from `parse_plant` or `read_plant`."""

    def __init__(
        self,
        document: Mapping[str, Any],
        file: PlantFile,
        timeline: Timeline,
        breakdowns: Iterable[Breakdown] = (),
    ) -> None:
        self.document = document
        self.timeline = timeline
        self.breakdowns = tuple(breakdowns)
        self.name = file.name
        self.calendars = file.calendars
        self.work_centers = file.work_centers
        self.pools = file.pools
        self.carriers = file.carriers
        self.storages = file.storages
        self.products = file.products
        self.orders = {order.id: _as_planned(order) for order in file.orders}
        self.links = self._in_force(file.links)
        self.horizon = REACH if file.horizon is None else min(file.horizon, REACH)
        self.file = file
        self._clocks: dict[_Hours, Clock] = {}
        # Variants share the clocks, but not these two, which depend on pools and machines.
        self._clock_at: dict[tuple[object, ...], Clock] = {}
        self._short_handed: dict[tuple[tuple[str, int], ...], tuple[Span, ...]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Another thread may fill the caches meanwhile, so this has copies of them or none."""
        caches = {"_clocks": self._clocks.copy(), "_clock_at": {}, "_short_handed": {}}
        return vars(self).copy() | caches

    def with_breakdowns(self, breakdowns: Iterable[Breakdown]) -> "Plant":
        return self._sharing_clocks(Plant(self.document, self.file, self.timeline, breakdowns))

    def changed(self, **parts: Any) -> "Plant":
        """A variant to reason about, with the same calendars. It has no document to store."""
        file = self.file.model_copy(update=parts)
        return self._sharing_clocks(Plant({}, file, self.timeline, self.breakdowns))

    def only(self, orders: Iterable[str]) -> "Plant":
        kept = tuple(self.orders[order] for order in orders)
        names = {f"{order.id}/{step.name}" for order in kept for step in self.route(order)}
        links = tuple(link for link in self.links if {link.source, link.target} <= names)
        return self.changed(orders=kept, links=links)

    def _sharing_clocks(self, plant: "Plant") -> "Plant":
        if plant.breakdowns == self.breakdowns:
            plant._clocks = self._clocks
        else:
            down = {(), *plant._downtime.values()}
            clocks = self._clocks.copy()  # another thread may add to them
            plant._clocks = {key: clock for key, clock in clocks.items() if key.down in down}
        return plant

    def _in_force(self, links: tuple[Link, ...]) -> tuple[Link, ...]:
        cancelled = (order for order in self.orders.values() if order.cancelled)
        names = {f"{order.id}/{step.name}" for order in cancelled for step in self.route(order)}
        return tuple(link for link in links if names.isdisjoint((link.source, link.target)))

    def route(self, order: Order) -> tuple[Step, ...]:
        return self.products[order.product].route

    @cached_property
    def remade(self) -> set[str | None]:
        """The orders that another one `replaces`."""
        return {order.replaces for order in self.orders.values() if not order.cancelled}

    @cached_property
    def work_center_of(self) -> dict[str, str]:
        centers = self.work_centers.items()
        return {machine: name for name, center in centers for machine in center.machines}

    @cached_property
    def lot_count(self) -> int:
        """At every step, were none lost on the way."""
        count = 0
        for order in self.orders.values():
            product = self.products[order.product]
            pieces = 0 if order.cancelled else start_quantity(order, product.route)
            count += -(-pieces // product.lot_size) * len(product.route)
        return count

    def capacity(self, resource: Resource) -> int:
        match resource.kind:
            case "machine":
                return 1
            case "pool":
                return self.pools[resource.name].size
            case "carrier":
                return self.carriers[resource.name].count
            case "storage":
                return self.storages[resource.name].places

    def absences(self, resource: Resource) -> tuple[Absence, ...]:
        return self.pools[resource.name].absences if resource.kind == "pool" else ()

    def downtime(self, machine: str | None) -> tuple[Span, ...]:
        return self._downtime.get(machine, ())

    def open_time(self, calendar: str | None) -> tuple[Span, ...]:
        return open_time(self.calendars[calendar] if calendar else None, self.timeline)

    def calendars_of(self, step: Step) -> frozenset[str | None]:
        center = self.work_centers[step.work_center]
        return frozenset([None, center.calendar, *(self.pools[p].calendar for p in step.needs)])

    def short_handed(self, step: Step) -> tuple[Span, ...]:
        """When absences leave one of the step's pools fewer members than it needs."""
        needs = tuple(step.needs.items())
        if needs not in self._short_handed:
            spans = union(span for pool, n in needs for span in _short_of(self.pools[pool], n))
            self._short_handed[needs] = tuple(common(spans, [(0, REACH)]))
        return self._short_handed[needs]

    def clock(self, step: Step, machine: str | None = None) -> Clock:
        """The step's working time on a machine, or on one that is never down.

        Steps with the same calendars, downtime and short-handed time get the very same object.
        """
        key = step.work_center, machine, *step.needs.items()
        if key not in self._clock_at:
            hours = _Hours(self.calendars_of(step), self.downtime(machine), self.short_handed(step))
            self._clock_at[key] = self._clock_for(hours)
        return self._clock_at[key]

    def _clock_for(self, hours: _Hours) -> Clock:
        if hours not in self._clocks:
            spans = without([(0, REACH)], [*hours.down, *hours.short_handed])
            for calendar in hours.calendars - {None}:
                spans = common(self.open_time(calendar), spans)
            self._clocks.setdefault(hours, clock_of(spans))  # the first thread's stands
        return self._clocks[hours]

    def machine_groups(self, work_center: str) -> list[tuple[str, ...]]:
        """Machines with the same downtime, which can stand in for each other."""
        groups: dict[tuple[Span, ...], list[str]] = {}
        downtime = self._downtime
        for machine in self.work_centers[work_center].machines:
            groups.setdefault(downtime.get(machine, ()), []).append(machine)
        return [tuple(groups[down]) for down in sorted(groups, key=len)]

    @cached_property
    def last_exception(self) -> int:
        """After this time one week is like another, but for clock changes."""
        periods = [p for c in self.calendars.values() for p in (*c.closed, *c.overtime)]
        periods += [absence for pool in self.pools.values() for absence in pool.absences]
        ends = [end for spans in self._downtime.values() for _, end in spans]
        ends += [order.release for order in self.orders.values()]
        return max([0, *ends, *(period.end for period in periods)])

    @cached_property
    def _downtime(self) -> dict[str | None, tuple[Span, ...]]:
        planned = [row for center in self.work_centers.values() for row in center.downtime]
        rows = [*(Breakdown(r.machine, r.start, r.end) for r in planned), *self.breakdowns]
        return {
            machine: tuple(union((r.start, r.end) for r in rows if r.machine == machine))
            for machine in {row.machine for row in rows}
        }


def _as_planned(order: Order) -> Order:
    """A cancelled order has no dates to wait for or to miss."""
    if not order.cancelled:
        return order
    return order.model_copy(update={"release": 0, "due": None, "deadline": None})


def _short_of(pool: Pool, needed: int) -> Iterator[Span]:
    """Absences that overlap add up."""
    changes = Counter[int]()
    for absence in pool.absences:
        changes[absence.start] += absence.count
        changes[absence.end] -= absence.count
    away = 0
    for start, end in pairwise(sorted(changes)):
        away += changes[start]
        if away and needed > max(pool.size - away, 0):
            yield start, end
