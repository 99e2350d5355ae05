"""How far a pin binds. It is hard in every plan, but gives way to what has happened."""

from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.parts import Pin
from lotwise.schedule.model import Run


def binding_pin(plant: Plant, key: Key, run: Run | None, now: int | None) -> Pin | None:
    """Not once the operation has begun; and its start not once that time has passed."""
    pin = plant.pins.get(str(key))
    if pin is None or (run and (run.started or run.closed)):
        return None
    if pin.start is not None and now is not None and pin.start < now:
        return pin.model_copy(update={"start": None}) if pin.machine else None
    return pin


def pinned_start(plant: Plant, key: Key) -> int | None:
    """As the plant has it, whether or not it still binds."""
    pin = plant.pins.get(str(key)) if plant.pins else None
    return pin.start if pin else None


def keeps(pin: Pin, run: Run) -> bool:
    return pin.machine in (None, run.machine) and pin.start in (None, run.start)
