"""What a new plan changes, in a planner's words: for a replan's preview, and for a release."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lotwise.errors import counted, listed
from lotwise.floor.dropping import running_orders
from lotwise.plant.model import Plant
from lotwise.plant.units import in_days
from lotwise.schedule.model import Run, Schedule


class Difference(NamedTuple):
    added: list[str]
    changed: list[str]
    cancelled: list[str]
    removed: list[str]
    newly_late: dict[str, int]
    """By how many seconds, like the next."""
    still_late: dict[str, int]
    no_longer_late: list[str]
    short: dict[str, int]
    """By how many pieces, of those that no other order replaces."""

    def lines(self) -> Iterator[str]:
        for title, orders in (
            ("Added", self.added),
            ("Changed", self.changed),
            ("Cancelled", self.cancelled),
            ("Removed", self.removed),
            ("Becoming late", with_delays(self.newly_late)),
            ("Still late", [listed(with_delays(self.still_late))] if self.still_late else []),
            ("Back on time", self.no_longer_late),
            ("Short", [f"{order} by {counted(n, 'piece')}" for order, n in self.short.items()]),
        ):
            if orders:
                yield f"{title}: {', '.join(orders)}"
        if not self.newly_late:
            yield "No order becomes late"


def difference(plant: Plant, old: Schedule, new: Schedule, released: Plant | None) -> Difference:
    """Without the `released` plant, an order shows as changed only by its steps and pieces."""
    before, after = _routes(old), _routes(new)
    kept = [order for order in after if order in before]
    is_off = {order: all(run.closed for run in before[order]) for order in kept}
    cancelled = [order for order in kept if plant.orders[order].cancelled and not is_off[order]]

    def has_changed(order: str) -> bool:
        if released:
            return _terms(plant, order) != _terms(released, order)
        return not after[order][0].closed and _work(before[order]) != _work(after[order])

    changed = [order for order in kept if not plant.orders[order].cancelled and has_changed(order)]
    late = late_orders(plant, new)
    shift = plant.timeline.zero - released.timeline.zero if released else 0
    was_late = late_orders(released, old, shift) if released else late_orders(plant, old)
    return Difference(
        added=[order for order in after if order not in before],
        changed=changed,
        cancelled=cancelled,
        removed=[order for order in before if order not in after],
        newly_late={order: by for order, by in late.items() if order not in was_late},
        still_late={order: by for order, by in late.items() if order in was_late},
        no_longer_late=[
            order
            for order in was_late
            if order in kept and order not in late and any(run.open_lots for run in after[order])
        ],
        short=dict(_shortages(plant, after)),
    )


def _shortages(plant: Plant, routes: dict[str, list[Run]]) -> Iterator[tuple[str, int]]:
    for name, runs in routes.items():
        if (missing := shortage(plant, name, sum(lot.good for lot in runs[-1].lots))) > 0:
            yield name, missing


def shortage(plant: Plant, order: str, good: int) -> int:
    """The pieces that are still wanted of an order which ends with so many good ones."""
    is_settled = plant.orders[order].cancelled or order in plant.remade
    return 0 if is_settled else max(0, plant.orders[order].quantity - good)


def late_orders(plant: Plant, schedule: Schedule, shift: int = 0) -> dict[str, int]:
    """The unfinished ones that miss a due date or deadline, worst first.

    The schedule's times count from `shift` seconds after the plant's start.
    """
    late = {}
    for name in {run.order for run in schedule.runs if run.open_lots} & plant.orders.keys():
        date, end = plant.orders[name].late_after, schedule.completions[name] + shift
        if date is not None and end > date:
            late[name] = end - date
    return dict(sorted(late.items(), key=lambda item: (-item[1], item[0])))


def with_delays(late: dict[str, int]) -> list[str]:
    return [f"{order} by {in_days(by)}" for order, by in late.items()]


def release_warnings(
    plant: Plant, plan: Schedule, floor: Schedule, before: Schedule | None
) -> Iterator[str]:
    """`floor` is what the plan has come to under the events, and `before` what it replaced."""
    running = running_orders(before) if before else set()
    if dropped := sorted(running - plant.orders.keys()):
        yield (
            f"this plan drops {listed(dropped)}, still running on the floor. The events are kept: "
            "to undo it, release a plant that has the order, with `cancelled: true` if it is off"
        )
    moved = [order for order, end in floor.completions.items() if end != plan.completions[order]]
    if not moved:
        return
    when = plant.timeline.spoken
    text = f"the floor's events give {counted(len(moved), 'order')} another end than the plan has"
    if floor.makespan != plan.makespan:
        text += f", and the work ends {when(floor.makespan)} instead of {when(plan.makespan)}"
    yield f"{text}; replan from the live state"
    expected = late_orders(plant, plan)
    late = {order: by for order, by in late_orders(plant, floor).items() if order not in expected}
    if late:
        yield f"on time in the plan, and late on the floor: {listed(with_delays(late))}"


def _routes(schedule: Schedule) -> dict[str, list[Run]]:
    routes: dict[str, list[Run]] = {}
    for run in schedule.runs:
        routes.setdefault(run.order, []).append(run)
    return routes


def _work(runs: Sequence[Run]) -> tuple[list[str], int]:
    pieces = sum(lot.stands_for for lot in runs[0].lots)
    return [run.step for run in runs], pieces


def _terms(plant: Plant, name: str) -> tuple[object, ...]:
    """With times that do not depend on the plant's start."""
    order, zero = plant.orders[name], plant.timeline.zero
    release = order.release if "release" in order.model_fields_set else None
    dates = [time if time is None else time + zero for time in (release, order.due, order.deadline)]
    rest = order.model_copy(update={"release": 0, "due": None, "deadline": None})
    return dates, vars(rest), plant.products[order.product]
