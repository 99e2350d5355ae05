"""Why a plant has no plan, and what would mend it, in a planner's words."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from lotwise.conflict_analyzer.proofs import (
    earliest_ends,
    earliest_start,
    is_refuted,
    linked_orders,
)
from lotwise.conflict_analyzer.unserved import unserved
from lotwise.errors import counted
from lotwise.plant.limits import Limit, to_blame, with_capacity, with_step, without
from lotwise.plant.model import Plant, Resource
from lotwise.plant.operations import operations_of
from lotwise.plant.parts import Order
from lotwise.plant.units import REACH, spoken

_MOST_CAUSES = 3
_COUNTED = {"deadline": "more deadline", "pin": "more pin", "machines": "more list"}
"""The kinds of limit of which a proof may rest on too many to name."""


class _Words(NamedTuple):
    limit: str
    mend: str


def diagnose(plant: Plant) -> list[str]:
    """The causes that show without a search. None found does not mean that there is a plan."""
    operations = operations_of(plant)
    found = (cause for operation in operations for cause in unserved(plant, operation))
    if causes := list(dict(found).values()):
        return causes
    passed: set[tuple[object, ...]] = set()
    for orders in linked_orders(plant):
        part = plant.only(orders)
        work = (part.links, *part.pins.values(), *map(_work_and_dates, part.orders.values()))
        if work in passed:  # a repeat order
            continue
        if not is_refuted(part):
            passed.add(work)
            continue
        causes.append(_alone(part))
        if len(causes) == _MOST_CAUSES:
            break
    return causes


def _work_and_dates(order: Order) -> tuple[object, ...]:
    """All of an order that a proof about it depends on."""
    work = order.product, order.quantity, order.start_quantity, order.cancelled
    return *work, order.release, order.deadline, *order.traits.items()


def describe(plant: Plant, limits: Sequence[Limit], earliest: int | None = None) -> str:
    """Words for limits that have been shown to contradict each other."""
    if not limits or (Limit("horizon") in limits and plant.file.horizon is None):
        scarce = [_words(plant, limit).limit for limit in limits if limit.kind != "horizon"]
        return "".join(f"with {name}, " for name in scarce) + (
            "the work does not fit into the open hours of the next five years: "
            "add shifts or machines, or check quantities, cycles, downtime and absences"
        )
    words, seen = [], Counter[str]()
    for limit in limits:
        seen[limit.kind] += 1
        name, mend = _words(plant, limit)
        if limit.kind not in _COUNTED or seen[limit.kind] <= _MOST_CAUSES:
            words.append((name, mend))
        elif seen[limit.kind] == _MOST_CAUSES + 1:
            more = sum(other.kind == limit.kind for other in limits) - _MOST_CAUSES
            words.append((counted(more, _COUNTED[limit.kind]), mend))
    names, mends = zip(*words, strict=True)
    listed = names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
    verdict = "cannot be kept" if len(names) == 1 else "cannot all be kept"
    if earliest is not None and earliest <= REACH:
        event = "it can start" if _is_lone_pin(limits) else "the work ends"
        verdict += f", as {event} on {plant.timeline.spoken(earliest)} at the earliest"
    return f"{listed} {verdict}: {', or '.join(dict.fromkeys(mends))}"


def _is_lone_pin(limits: Sequence[Limit]) -> bool:
    return len(limits) == 1 and limits[0].kind == "pin"


def _alone(plant: Plant) -> str:
    limits, eased = to_blame(plant, is_refuted)
    dates = [limit for limit in limits if limit.kind in ("deadline", "horizon")]
    held = [limit for limit in limits if limit.kind in ("carrier", "storage")]
    others = [limit for limit in limits if limit.kind in ("work_center", "machines", "pool")]
    if len(held) == 1 and len(others) == len(limits) - 1:
        return ", or ".join(
            [_shortage(eased, plant, held[0]), *(_words(plant, limit).mend for limit in others)]
        )
    earliest = None
    ends = earliest_ends(without(eased, dates[0]), best=True) if len(dates) == 1 else None
    if ends:
        earliest = ends.get(dates[0].name) or max(ends.values())
    if _is_lone_pin(limits):
        earliest = earliest_start(eased, limits[0].name)
    orders = f"order{'s' * (len(plant.orders) > 1)} {', '.join(plant.orders)}"
    return f"even for {orders} alone, {describe(plant, limits, earliest)}"


def _shortage(plant: Plant, whole: Plant, limit: Limit) -> str:
    have = plant.capacity(Resource("carrier" if limit.kind == "carrier" else "storage", limit.name))
    order = next((o for o in plant.orders.values() if is_refuted(plant.only([o.id]))), None)
    most = sum(lot.pieces for operation in operations_of(plant) for lot in operation.lots)

    def suffices(count: int) -> bool:
        return not is_refuted(with_capacity(plant, limit, count))

    enough = have + 1
    while enough < most and not suffices(enough):
        enough *= 2
    needed = bisect_left(range(enough), True, lo=max(have + 1, enough // 2), key=suffices)
    if limit.kind == "carrier":
        noun = limit.name + ("es" if limit.name.endswith(("s", "x")) else "s")
        things, mends = f"{needed} {noun if needed > 1 else limit.name}", [f"add {noun}"]
    else:
        things, mends = f"{counted(needed, 'place')} in storage {limit.name}", ["add places"]
    step = _step_to_let_pause(whole, order) if order else None
    if step:
        mends.append(f"let {step} pause (may_pause)")
    who = f"order {order.id} needs" if order else f"orders {', '.join(plant.orders)} need"
    there = "there is 1" if have == 1 else f"there are {have}"
    return f"{who} {things} at once and {there}: {', or '.join(mends)}"


def _step_to_let_pause(plant: Plant, order: Order) -> str | None:
    for step in plant.route(order):
        if not is_refuted(with_step(plant, order.product, step.name, lets_pause=True)):
            return step.name
    return None


def _words(plant: Plant, limit: Limit) -> _Words:
    """The limit, and how to ease it."""
    name = limit.name
    match limit.kind:
        case "horizon":
            return _Words(f"the horizon of {spoken(plant.horizon)}", "lengthen the horizon")
        case "deadline":
            when = plant.timeline.spoken(plant.orders[name].deadline or 0)
            return _Words(
                f"the deadline of order {name} ({when})",
                "move a deadline, or make it a due date",
            )
        case "link":
            return _Words(f"the {name}", "widen a link's min or max")
        case "max_wait":
            mend = "raise max_wait, or let a step pause (may_pause)"
            return _Words(f"the max_wait after step {limit.step} of {name}", mend)
        case "carrier":
            return _Words(
                f"the count of carrier {name} ({plant.carriers[name].count})", "add carriers"
            )
        case "storage":
            return _Words(
                f"the places of storage {name} ({plant.storages[name].places})", "add places"
            )
        case "pool":
            mend = f"enlarge pool {name}, or cover its absences"
            return _Words(f"the size of pool {name} ({plant.pools[name].size})", mend)
        case "pin":
            return _Words(_pin_words(plant, name), "move or remove a pin")
        case "machines":
            step = next(step for step in plant.products[name].route if step.name == limit.step)
            listed = (
                f"the list of machines for step {step.name} of {name} ({', '.join(step.machines)})"
            )
            return _Words(listed, "add a machine to a step's `machines`")
    center = plant.work_centers[name]
    machines, mend = counted(len(center.machines), "machine"), f"add a machine to {name}"
    if center.changeovers:
        machines, mend = f"{machines}, with changeovers", f"{mend}, or shorten its changeovers"
    if center.chamber:
        machines = f"{machines}, holding {float(center.chamber.holds):.12g} at a time"
    return _Words(f"the capacity of work centre {name} ({machines})", mend)


def _pin_words(plant: Plant, operation: str) -> str:
    pin = plant.pins[operation]
    where = [pin.machine] if pin.machine else []
    when = [] if pin.start is None else [plant.timeline.spoken(pin.start)]
    return f"the pin of {operation} ({', '.join([*where, *when])})"
