"""A job shop as a plant, and that plant's plan as the shop's schedule.

A unit of time is a second, and a job is an order for one piece. Each machine has a work centre of
its own, since changeovers belong to work centres. Steps and machines are named by their numbers.
"""

from collections import defaultdict
from typing import Any

from lotwise.jobshop.model import JobShop, Placement, Times
from lotwise.plant.model import Plant
from lotwise.plant.units import REACH
from lotwise.plant.validation import MOST_OPERATIONS, parse_plant
from lotwise.schedule.model import Schedule

_TRAIT = "operation"


def obstacle(shop: JobShop) -> str | None:
    """Why no plant can stand for the shop, with the mend."""
    if len(shop.operations) > MOST_OPERATIONS:
        return (
            f"it has {len(shop.operations):,} operations, and the limit is {MOST_OPERATIONS:,}; "
            "solve fewer jobs at a time"
        )
    if (total := _in_a_row(shop)) > REACH:
        return (
            f"its times add up to {total:,}, and the limit is {REACH:,}; "
            "write them in a larger unit"
        )
    return None


def plant_of(shop: JobShop) -> Plant:
    products = {}
    for number, route in enumerate(shop.routes()):
        steps = [_step(shop, op) for op in route if _takes_time(shop.operations[op])]
        if steps:
            products[f"job-{number}"] = {"lot_size": 1, "route": steps}
    document = {
        "format": 2,
        "name": "job-shop",
        "timezone": "UTC",
        "start": "2000-01-01",
        "work_centers": _work_centers(shop),
        "products": products,
        "orders": [{"id": name, "product": name, "quantity": 1} for name in products],
    }
    return parse_plant(document)


def placements_of(shop: JobShop, plan: Schedule) -> list[Placement]:
    """What takes no time is not in the plant, and happens as soon as its job is ready."""
    runs = {int(run.step): run for run in plan.runs}
    placements = []
    for route in shop.routes():
        ready = 0
        for op in route:
            times = shop.operations[op]
            if _takes_time(times):
                placements.append(Placement(int(runs[op].machine), runs[op].lots[0].start))
                ready = runs[op].end
            else:
                placements.append(Placement(_fastest(times), ready))
    return placements


def _takes_time(times: Times) -> bool:
    return all(times.values())


def _fastest(times: Times) -> int:
    return min(times, key=times.__getitem__)


def _in_a_row(shop: JobShop) -> int:
    """Some schedule ends by then: one operation at a time, each after its longest setup."""
    longest: dict[tuple[int, int], int] = defaultdict(int)
    for (machine, _, op), time in shop.setups.items():
        longest[machine, op] = max(longest[machine, op], time)
    return sum(
        min(time + longest[machine, op] for machine, time in times.items())
        for op, times in enumerate(shop.operations)
    )


def _step(shop: JobShop, op: int) -> dict[str, Any]:
    times = shop.operations[op]
    fastest = _fastest(times)
    step: dict[str, Any] = {
        "step": str(op),
        "work_center": str(fastest),
        "cycle": f"{times[fastest]}s",
    }
    if len(times) > 1:
        step["machines"] = {str(machine): {"cycle": f"{time}s"} for machine, time in times.items()}
    if shop.setups:
        step["traits"] = {_TRAIT: str(op)}
    return step


def _work_centers(shop: JobShop) -> dict[str, dict[str, Any]]:
    used = sorted({machine for times in shop.operations for machine in times})
    centers: dict[str, dict[str, Any]] = {str(m): {"machines": [str(m)]} for m in used}
    for (machine, before, after), time in shop.setups.items():
        row = {"trait": _TRAIT, "from": str(before), "to": str(after), "takes": f"{time}s"}
        centers[str(machine)].setdefault("changeovers", []).append(row)
    return centers
