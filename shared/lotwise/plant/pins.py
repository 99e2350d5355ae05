"""Pins that no plan could keep, whatever else the plant has."""

from collections.abc import Iterator

from lotwise.errors import Mistake, suggestion
from lotwise.plant.parts import PlantFile


def misplaced_pins(file: PlantFile) -> Iterator[Mistake]:
    if not file.pins:
        return
    routes = ((order, file.products[order.product].route) for order in file.orders)
    steps = {f"{order.id}/{step.name}": step for order, route in routes for step in route}
    for index, pin in enumerate(file.pins):
        machines = file.machines_for(steps[pin.operation])
        if pin.machine is not None and pin.machine not in machines:
            advice = suggestion(pin.machine, machines)
            yield Mistake(
                f"pins[{index}].machine", f"{pin.machine} cannot do {pin.operation}; {advice}"
            )
