"""The work that a plant's orders make: one operation for each step of each order."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from lotwise.plant.lots import Lot, first_lots, planned_lots, survivors
from lotwise.plant.model import Plant
from lotwise.plant.parts import Loading, Order, Step


class Key(NamedTuple):
    """Names an operation."""

    order: str
    step: str

    def __str__(self) -> str:
        return f"{self.order}/{self.step}"


class Operation(NamedTuple):
    """Once it has a machine, its step and its lots have that machine's times.

    Until then it has those of its step, which any of the step's `machines` may undercut or exceed.
    """

    order: Order
    step: Step
    position: int
    lots: tuple[Lot, ...]
    changeover: int = 0
    """From what its machine has run before it."""

    @property
    def key(self) -> Key:
        return Key(self.order.id, self.step.name)

    @property
    def setup(self) -> int:
        """Nobody sets a machine up when no lot is left to come."""
        return self.step.setup + self.changeover if self.lots else 0

    @property
    def work(self) -> int:
        return self.setup + sum(lot.work for lot in self.lots)


class Ride(NamedTuple):
    """A stretch of a route that a lot spends on the same carriers, by position."""

    loading: Loading
    first: int
    last: int


def keys_of(plant: Plant, order: Order) -> list[Key]:
    """Of its operations, along its route."""
    return [Key(order.id, step.name) for step in plant.route(order)]


def steps_by_key(plant: Plant) -> dict[Key, Step]:
    """Of all operations, in the plant's order."""
    orders = plant.orders.values()
    return {Key(order.id, step.name): step for order in orders for step in plant.route(order)}


def step_at(plant: Plant, key: Key) -> Step:
    return next(step for step in plant.route(plant.orders[key.order]) if step.name == key.step)


def operations_of(
    plant: Plant,
    given: Mapping[Key, tuple[Lot, ...]] | None = None,
    machines: Mapping[Key, str] | None = None,
) -> list[Operation]:
    """All operations at mean values, order by order. `given` lots replace the planned ones."""
    given, machines = given or {}, machines or {}
    operations = []
    for order in plant.orders.values():
        arriving = first_lots(order, plant.products[order.product])
        for position, step in enumerate(plant.route(order)):
            key = Key(order.id, step.name)
            step = plant.step_on(step, machines.get(key))
            lots = given.get(key)
            if lots is None:
                lots = planned_lots(step, plant.calibration(step), arriving)
            operations.append(Operation(order, step, position, lots))
            arriving = survivors(lots)
    return operations


def rides(route: Sequence[Step]) -> Iterator[Ride]:
    types = [step.carrier and step.carrier.type for step in route[:-1]] + [None]
    for first, step in enumerate(route[:-1]):
        if step.carrier and (first == 0 or types[first - 1] != types[first]):
            last = next(i for i in range(first, len(route)) if types[i] != types[first])
            yield Ride(step.carrier, first, last)
