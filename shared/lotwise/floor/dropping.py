"""Which orders are running on the floor, and so may not be dropped unnoticed."""

from collections import defaultdict
from collections.abc import Sequence

from lotwise.schedule.model import Run, Schedule
from lotwise.work.events import Event, Kind
from lotwise.work.register import unreversed


def running_orders(schedule: Schedule) -> set[str]:
    begun = {run.order for run in schedule.runs if run.started}
    return {run.order for run in schedule.runs if run.order in begun and run.open_lots}


def running_by_events(plan: Schedule, events: Sequence[Event]) -> set[str]:
    """The same from a plan and its events, where the plant that has the orders is not at hand."""
    reports, routes = defaultdict(list), defaultdict(list)
    for event in unreversed(events):
        if (event.order, event.step) in plan.by_key:
            reports[event.order].append(event)
    for run in plan.runs:
        routes[run.order].append(run)
    return {
        order
        for order, runs in routes.items()
        if (reports[order] or any(run.started for run in runs))
        and _has_pieces_left(runs, reports[order], plan.now)
    }


def _has_pieces_left(runs: Sequence[Run], events: Sequence[Event], planned_at: int | None) -> bool:
    """Follows what the plan had left for the last step, less what has been reported since."""
    last = runs[-1]
    news = [event for event in events if planned_at is None or event.time > planned_at]
    if any(event.final and event.step == last.step for event in events):
        return False
    lots = {lot.lot: lot.pieces - lot.booked for lot in last.open_lots}
    for event in news:
        if event.type == Kind.LOT_COMPLETED and (event.step == last.step or not event.good):
            lots.pop(event.lot, None)
    left = sum(lots.values())
    for run in runs[:-1]:
        here = [event for event in events if event.step == run.step]
        good, scrap = sum(e.good for e in here), sum(e.scrap for e in here)
        is_through = any(e.final for e in here) or good + scrap >= sum(x.pieces for x in run.lots)
        if here and is_through and lots:
            left -= max(0, sum(lot.good for lot in run.lots) - good)
    booked = (e.pieces for e in news if e.type == Kind.PIECES_BOOKED and e.step == last.step)
    return left > sum(booked)
