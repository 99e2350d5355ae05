"""A valid plant, and what follows from it: resources and working time."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from lotwise.plant.calendar import open_time
from lotwise.plant.changeovers import Changeovers, Traits, as_traits, traits_of
from lotwise.plant.clock import Clock
from lotwise.plant.hours import WorkingHours, clock_in, short_handed
from lotwise.plant.lots import start_quantity
from lotwise.plant.parts import (
    RUN_ON,
    Absence,
    Calibration,
    Chamber,
    Link,
    Order,
    Pin,
    PlantFile,
    Product,
    Step,
)
from lotwise.plant.spans import Span, union
from lotwise.plant.steps import as_fired, in_setup, on_machine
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
        self.file = file
        self.timeline = timeline
        self.breakdowns = tuple(breakdowns)
        self.name = file.name
        self.calendars = file.calendars
        self.work_centers = file.work_centers
        self.pools = file.pools
        self.carriers = file.carriers
        self.storages = file.storages
        self.chambers: dict[str, Chamber] = {
            machine: center.chamber
            for name, center in file.work_centers.items()
            if center.chamber
            for machine in file.machines_in(name)
        }
        """By machine."""
        self.products = {name: self._as_made(product) for name, product in file.products.items()}
        self.orders = {order.id: _as_planned(order) for order in file.orders}
        self.links = self._links_in_force(file.links)
        self.pins = self._pins_in_force(file.pins)
        self.horizon = REACH if file.horizon is None else min(file.horizon, REACH)
        self._clocks: dict[WorkingHours, Clock] = {}
        # Variants share the clocks, but not these, which depend on pools and machines.
        self._clock_at: dict[tuple[object, ...], Clock] = {}
        self._short_handed: dict[tuple[object, ...], tuple[Span, ...]] = {}
        self._steps_on: dict[tuple[int, str], tuple[Step, Step]] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Another thread may fill the caches meanwhile, so this has copies of them or none."""
        state = vars(self).copy() | {"_clocks": self._clocks.copy()}
        state.pop("changeovers", None)
        return state | {"_clock_at": {}, "_short_handed": {}, "_steps_on": {}}

    def with_breakdowns(self, breakdowns: Iterable[Breakdown]) -> "Plant":
        return self._sharing_clocks(Plant(self.document, self.file, self.timeline, breakdowns))

    def changed(self, **parts: Any) -> "Plant":
        """A variant to reason about, with the same calendars. It has no document to store."""
        file = self.file.model_copy(update=parts)
        return self._sharing_clocks(Plant({}, file, self.timeline, self.breakdowns))

    def only(self, orders: Iterable[str]) -> "Plant":
        kept = tuple(self.orders[order] for order in orders)
        names = self.operation_names(kept)
        links = tuple(link for link in self.links if {link.source, link.target} <= names)
        pins = tuple(pin for pin in self.pins.values() if pin.operation in names)
        return self.changed(orders=kept, links=links, pins=pins)

    def _sharing_clocks(self, plant: "Plant") -> "Plant":
        if plant.breakdowns == self.breakdowns:
            plant._clocks = self._clocks
        else:
            down = {(), *plant._downtime.values()}
            clocks = self._clocks.copy()  # another thread may add to them
            plant._clocks = {key: clock for key, clock in clocks.items() if key.down in down}
        return plant

    def _as_made(self, product: Product) -> Product:
        if not self.chambers:
            return product
        return product.model_copy(update={"route": tuple(map(self._as_run, product.route))})

    def _as_run(self, step: Step) -> Step:
        """Until it has a machine, a step is fired only if all of them are chambers."""
        machines = self.file.machines_for(step)
        return as_fired(step, bool(machines) and all(m in self.chambers for m in machines))

    def _cancelled_operations(self) -> set[str]:
        return self.operation_names(order for order in self.orders.values() if order.cancelled)

    def _pins_in_force(self, pins: tuple[Pin, ...]) -> dict[str, Pin]:
        """By `order/step`."""
        names = self._cancelled_operations()
        return {pin.operation: pin for pin in pins if pin.operation not in names}

    def _links_in_force(self, links: tuple[Link, ...]) -> tuple[Link, ...]:
        names = self._cancelled_operations()
        return tuple(link for link in links if names.isdisjoint((link.source, link.target)))

    def route(self, order: Order) -> tuple[Step, ...]:
        return self.products[order.product].route

    def operation_names(self, orders: Iterable[Order]) -> set[str]:
        """As pins and links write them."""
        return {f"{order.id}/{step.name}" for order in orders for step in self.route(order)}

    def latest_end(self, order: Order) -> int:
        """In a valid plan."""
        return self.horizon if order.deadline is None else min(self.horizon, order.deadline)

    @cached_property
    def remade(self) -> set[str | None]:
        """The orders that another one `replaces`."""
        return {order.replaces for order in self.orders.values() if not order.cancelled}

    @cached_property
    def work_center_of(self) -> dict[str, str]:
        return {machine: name for name in self.work_centers for machine in self.machines_in(name)}

    def machines_in(self, work_center: str) -> tuple[str, ...]:
        return self.file.machines_in(work_center)

    def machines_for(self, step: Step) -> tuple[str, ...]:
        return self.file.machines_for(step)

    @cached_property
    def unlimited(self) -> frozenset[str]:
        """The work centres that run any number of operations. Each is named as the machine."""
        return frozenset(name for name, center in self.work_centers.items() if center.unlimited)

    @cached_property
    def shared_machines(self) -> frozenset[str]:
        """Those that no operation has to itself."""
        return self.unlimited | self.chambers.keys()

    def step_on(self, step: Step, machine: str | None) -> Step:
        """With the work centre, cycle and setup that it has on one of its `machines`."""
        if machine not in step.machines:
            return step
        if (id(step), machine) not in self._steps_on:
            # The step is kept beside its variant, so that no other can get its id.
            variant = on_machine(step, machine, self.work_center_of[machine])
            self._steps_on[id(step), machine] = step, as_fired(variant, machine in self.chambers)
        _, variant = self._steps_on[id(step), machine]
        return variant

    def calibration(self, step: Step) -> Calibration | None:
        return self.work_centers[step.work_center].calibration

    def traits(self, order: Order, step: Step) -> Traits:
        return traits_of(self.products[order.product], step, order)

    @cached_property
    def changeovers(self) -> dict[str, Changeovers]:
        """By machine, of those that have any."""
        tables = {name: Changeovers(c.changeovers) for name, c in self.work_centers.items()}
        return {m: tables[center] for m, center in self.work_center_of.items() if tables[center]}

    def set_up_for(self, machine: str) -> Traits:
        """Its state at the plant's start."""
        center = self.work_centers[self.work_center_of[machine]]
        return as_traits(center.set_up_for.get(machine, {}))

    @cached_property
    def parts(self) -> dict[str, int]:
        """For each pool, the parts that a member counts as, which makes every need whole."""
        parts = dict.fromkeys(self.pools, 1)
        for step in (step for product in self.products.values() for step in product.route):
            for pool, count in (*step.needs.items(), *step.setup_needs.items()):
                parts[pool] = math.lcm(parts[pool], count.denominator)
        return parts

    def claims(self, needs: Mapping[str, int | Fraction]) -> dict[str, int]:
        """In parts, without the pools of which none is needed."""
        return {pool: int(count * self.parts[pool]) for pool, count in needs.items() if count}

    def counted(self, resource: Resource, amount: int) -> int | float:
        """An amount as people count it: of a pool in members, not parts."""
        parts = self.parts[resource.name] if resource.kind == "pool" else 1
        return amount / parts if amount % parts else amount // parts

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
        """That of a pool is in parts, like its absences and the claims on it."""
        match resource.kind:
            case "machine":
                return 1
            case "pool":
                return self.pools[resource.name].size * self.parts[resource.name]
            case "carrier":
                return self.carriers[resource.name].count
            case "storage":
                return self.storages[resource.name].places

    def absences(self, resource: Resource) -> tuple[Absence, ...]:
        if resource.kind != "pool":
            return ()
        absences, parts = self.pools[resource.name].absences, self.parts[resource.name]
        if parts == 1:
            return absences
        return tuple(away.model_copy(update={"count": away.count * parts}) for away in absences)

    def downtime(self, machine: str | None) -> tuple[Span, ...]:
        return self._downtime.get(machine, ())

    def is_down(self, machine: str, time: int) -> bool:
        """Not at the edges of its downtime, where work may end or begin."""
        return any(since < time < until for since, until in self.downtime(machine))

    def open_time(self, calendar: str | None) -> tuple[Span, ...]:
        return open_time(self.calendars[calendar] if calendar else None, self.timeline)

    def calendars_of(self, step: Step) -> frozenset[str | None]:
        center = self.work_centers[step.work_center]
        return frozenset([None, center.calendar, *(self.pools[p].calendar for p in step.needs)])

    def short_handed(self, step: Step) -> tuple[Span, ...]:
        """When absences leave one of the step's pools fewer members than it needs."""
        needs = tuple(step.needs.items())
        if needs not in self._short_handed:
            self._short_handed[needs] = short_handed(self.pools, step.needs)
        return self._short_handed[needs]

    def clock(self, step: Step, machine: str | None = None) -> Clock:
        """The step's working time on a machine, or on one of its work centre that is never down.

        Steps with the same calendars, downtime and short-handed time get the very same object.
        """
        step = self.step_on(step, machine)
        key = step.work_center, machine, *step.needs.items()
        if key not in self._clock_at:
            hours = WorkingHours(
                self.calendars_of(step), self.downtime(machine), self.short_handed(step)
            )
            self._clock_at[key] = self._clock_for(hours)
        return self._clock_at[key]

    def lot_clock(self, step: Step, machine: str | None = None) -> Clock:
        """The time in which a lot's work passes. One that runs on minds only the downtime."""
        if self.step_on(step, machine).shift_end != RUN_ON:
            return self.clock(step, machine)
        return self._clock_for(WorkingHours(frozenset([None]), self.downtime(machine), ()))

    def setup_clock(self, step: Step, machine: str | None = None) -> Clock:
        """The part of its working time in which those who set it up are there too."""
        step = self.step_on(step, machine)
        if not step.setup_needs:
            return self.clock(step, machine)
        key = step.work_center, machine, *step.needs.items(), "setup", *step.setup_needs.items()
        if key not in self._clock_at:
            self._clock_at[key] = self.clock(in_setup(step), machine)
        return self._clock_at[key]

    def _clock_for(self, hours: WorkingHours) -> Clock:
        if hours not in self._clocks:
            clock = clock_in(hours, self.open_time)
            self._clocks.setdefault(hours, clock)  # the first thread's stands
        return self._clocks[hours]

    def machine_groups(self, work_center: str) -> list[tuple[str, ...]]:
        """Machines with the same downtime, which can stand in for each other."""
        groups: dict[tuple[Span, ...], list[str]] = {}
        downtime = self._downtime
        for machine in self.machines_in(work_center):
            groups.setdefault(downtime.get(machine, ()), []).append(machine)
        return [tuple(groups[down]) for down in sorted(groups, key=len)]

    @cached_property
    def last_exception(self) -> int:
        """After this time one week is like another, but for clock changes."""
        periods = [p for c in self.calendars.values() for p in (*c.closed, *c.overtime)]
        periods += [absence for pool in self.pools.values() for absence in pool.absences]
        ends = [end for spans in self._downtime.values() for _, end in spans]
        ends += [order.release for order in self.orders.values()]
        ends += [pin.start or 0 for pin in self.pins.values()]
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
