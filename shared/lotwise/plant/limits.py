"""The limits that can make a plant infeasible, and the search for those that are to blame."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from lotwise.errors import LotwiseError
from lotwise.plant.model import Plant
from lotwise.plant.parts import Step

_PLENTY = 1_000_000


class Limit(NamedTuple):
    kind: str
    """horizon, deadline, link, max_wait, carrier, storage, pool, work_center, machines or pin."""
    name: str = ""
    """The order, link, product, resource or pinned operation."""
    step: str = ""


class Refuted(LotwiseError):
    """The solver's proof that these limits cannot all hold, for the analyzer to put in words."""

    def __init__(self, limits: tuple[Limit, ...], earliest: int | None = None) -> None:
        super().__init__(limits, earliest)
        self.limits = limits
        self.earliest = earliest
        """When the work in question can end at the earliest, or a lone pin's start, if known."""


def limits_of(plant: Plant) -> Iterator[Limit]:
    products = dict.fromkeys(order.product for order in plant.orders.values())
    steps = [(name, step) for name in products for step in plant.products[name].route]
    limits = [limit for p, step in steps if (limit := machine_limit(plant, p, step))]
    limits += [Limit("pool", pool) for _, s in steps for pool in (*s.needs, *s.setup_needs)]
    limits += [Limit("storage", step.storage) for _, step in steps if step.storage]
    limits += [Limit("carrier", step.carrier.type) for _, step in steps if step.carrier]
    limits += [Limit("max_wait", p, step.name) for p, step in steps if step.max_wait is not None]
    limits += [Limit("link", str(link)) for link in plant.links]
    if plant.file.horizon is not None:
        limits.append(Limit("horizon"))
    limits += [Limit("deadline", o.id) for o in plant.orders.values() if o.deadline is not None]
    limits += [Limit("pin", operation) for operation in plant.pins]
    yield from dict.fromkeys(limits)


def machine_limit(plant: Plant, product: str, step: Step) -> Limit | None:
    """One more machine in its work centre is no help to a step that lists its `machines`."""
    if not step.machines:
        is_unlimited = step.work_center in plant.unlimited
        return None if is_unlimited else Limit("work_center", step.work_center)
    if plant.unlimited >= set(step.machines):
        return None
    return Limit("machines", product, step.name)


def without(plant: Plant, limit: Limit) -> Plant:
    name = limit.name
    match limit.kind:
        case "horizon":
            return plant.changed(horizon=None)
        case "deadline":
            freed = plant.orders[name].model_copy(update={"deadline": None})
            return plant.changed(orders=tuple({**plant.orders, name: freed}.values()))
        case "link":
            return plant.changed(links=tuple(link for link in plant.links if str(link) != name))
        case "max_wait":
            return with_step(plant, name, limit.step, max_wait=None)
        case "work_center":
            center = plant.work_centers[name]
            count = sum(len(plant.route(order)) for order in plant.orders.values())
            spare = (f"\0{name} {number}" for number in range(count))  # no file can name these
            eased = {"machines": (*center.machines, *spare), "changeovers": ()}
            center = center.model_copy(update=eased)
            return plant.changed(work_centers={**plant.work_centers, name: center})
        case "machines":
            return _with_any_number(plant, name, limit.step)
        case "pin":
            return plant.changed(pins=tuple(p for p in plant.pins.values() if p.operation != name))
    return with_capacity(plant, limit, _PLENTY)


def _with_any_number(plant: Plant, product: str, name: str) -> Plant:
    """Of each machine that the step lists, with its times and hours. One that a pin names stays."""
    step = next(step for step in plant.products[product].route if step.name == name)
    orders = (order for order in plant.orders.values() if order.product == product)
    pins = (plant.pins.get(f"{order.id}/{name}") for order in orders)
    machines = {pin.machine: step.machines[pin.machine] for pin in pins if pin and pin.machine}
    centers = dict(plant.work_centers)
    plenty = {
        "machines": (),
        "unlimited": True,
        "downtime": (),
        "changeovers": (),
        "set_up_for": {},
    }
    for machine, times in step.machines.items():
        centers[f"\0{machine}"] = centers[plant.work_center_of[machine]].model_copy(update=plenty)
        machines[f"\0{machine}"] = times
    return with_step(plant.changed(work_centers=centers), product, name, machines=machines)


def with_capacity(plant: Plant, limit: Limit, capacity: int) -> Plant:
    section = f"{limit.kind}s"
    key = {"pool": "size", "carrier": "count", "storage": "places"}[limit.kind]
    parts = getattr(plant, section)
    part = parts[limit.name].model_copy(update={key: capacity})
    return plant.changed(**{section: {**parts, limit.name: part}})


def with_step(plant: Plant, product: str, step: str, **values: object) -> Plant:
    old = plant.products[product]
    route = tuple(s.model_copy(update=values) if s.name == step else s for s in old.route)
    new = old.model_copy(update={"route": route})
    return plant.changed(products={**plant.products, product: new})


def to_blame(plant: Plant, is_refuted: Callable[[Plant], bool]) -> tuple[tuple[Limit, ...], Plant]:
    """Drops each limit that the proof can do without. Returns the rest, and the plant with them."""
    blamed = []
    for limit in list(limits_of(plant)):
        if is_refuted(eased := without(plant, limit)):
            plant = eased
        else:
            blamed.append(limit)
    return tuple(blamed), plant
