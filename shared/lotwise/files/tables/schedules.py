"""A schedule as rows. Times are on the plant's wall clock."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from lotwise.files.tables.writing import Sheets
from lotwise.plant.model import Plant
from lotwise.plant.units import MINUTE
from lotwise.schedule.model import Run, Schedule
from lotwise.work.loads import loads_of

_NAMES = ("machine", "order", "product", "step")
_OPERATIONS = (*_NAMES, "start", "end", "lots", "lots_done", "pieces", "good", "setup_min")
_ORDERS = (
    "order",
    "product",
    "quantity",
    "due",
    "deadline",
    "end",
    "customer",
    "note",
    "cancelled",
)
_LOTS = ("order", "step", "machine", "lot", "pieces", "good", "start", "end")
_LOADS = ("machine", "load", "start", "end", "fill", "order", "step", "lot", "pieces")


def schedule_sheets(plant: Plant, schedule: Schedule) -> Sheets:
    """Each machine gets its dispatch list."""
    by_machine: dict[str, list[Sequence[object]]] = defaultdict(list)
    for run in sorted(schedule.runs, key=lambda run: run.start):
        by_machine[run.machine].append(_operation(plant, run))
    # Work that is done may have run on a machine that has left the plant since.
    machines = dict.fromkeys([*plant.work_center_of, *by_machine])
    sheets: Sheets = {
        "operations": [_OPERATIONS, *(row for machine in machines for row in by_machine[machine])],
        "orders": [_ORDERS, *_orders(plant, schedule)],
        "lots": [_LOTS, *_lots(plant, schedule)],
    }
    if plant.chambers:
        sheets["loads"] = [_LOADS, *_loads(plant, schedule)]
    for machine in plant.work_center_of:
        sheets[f"machine {machine}"] = [_OPERATIONS, *by_machine[machine]]
    return sheets


def _operation(plant: Plant, run: Run) -> list[object]:
    names = [run.machine, run.order, plant.orders[run.order].product, run.step]
    times = _local(plant, run.start, run.end)
    pieces = sum(lot.pieces for lot in run.lots)
    good = sum(lot.good for lot in run.lots)
    setup = None if run.setup is None else round(run.setup / MINUTE, 2)
    return [*names, *times, len(run.lots), len(run.done), pieces, good, setup]


def _orders(plant: Plant, schedule: Schedule) -> Iterator[list[object]]:
    for order in plant.orders.values():
        times = _local(plant, order.due, order.deadline, schedule.completions.get(order.id))
        remarks = [order.customer, order.note, order.cancelled]
        yield [order.id, order.product, order.quantity, *times, *remarks]


def _lots(plant: Plant, schedule: Schedule) -> Iterator[list[object]]:
    for run in schedule.runs:
        for lot in run.lots:
            times = _local(plant, lot.start, lot.end)
            yield [run.order, run.step, run.machine, lot.lot, lot.pieces, lot.good, *times]


def _loads(plant: Plant, schedule: Schedule) -> Iterator[list[object]]:
    for number, load in enumerate(loads_of(plant, schedule.runs), 1):
        about = [load.machine, number, *_local(plant, load.start, load.end), round(load.fill, 3)]
        for lot in load.lots:
            yield [*about, lot.key.order, lot.key.step, lot.lot, lot.pieces]


def _local(plant: Plant, *times: int | None) -> list[datetime | None]:
    moment = plant.timeline.moment
    return [None if time is None else moment(time).replace(tzinfo=None) for time in times]
