"""What needs a person's attention, and what they can do. An alert lasts as long as its cause."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotwise.errors import counted
from lotwise.floor.difference import shortage
from lotwise.floor.release import Alert
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.plant.operations import Key
from lotwise.plant.parts import Order
from lotwise.plant.units import HOUR, REACH, SHIFT, in_days, spoken
from lotwise.rescheduler.grouping import Effect, grouped, strayed
from lotwise.rescheduler.loads import load_alerts
from lotwise.rescheduler.reasons import Causes
from lotwise.rescheduler.slips import oversized, time_jumps, unclear_reversals
from lotwise.timing.arcs import ArcTable
from lotwise.timing.network import Rule

_LINGERS = SHIFT
"""What has happened cannot be undone, so its alert stays for a shift."""

_MOST_SLIPS = 5
_MOST_OF_A_KIND = 10
_FEWEST_STRAYS = 8

_STARVING = {
    0: "its lots, carriers or crew come too late",
    Rule.MAX_WAIT: "a later start would break a max_wait",
    Rule.LINK: "a later start would break a link",
}


def alerts_of(revised: RevisedPlan) -> tuple[Alert, ...]:
    """Causes come before what follows from them."""
    reversals = islice(unclear_reversals(revised), _MOST_SLIPS)
    causes = [
        *time_jumps(revised),
        *reversals,
        *_slips(revised),
        *_machines_down(revised),
        *load_alerts(revised),
    ]
    harms = [*_broken_limits(revised), *_broken_pins(revised), *_overloads(revised)]
    strays = strays_of(revised)
    if len(strays) >= _FEWEST_STRAYS:  # a replan mends its symptoms, and nobody could one by one
        effects = [*_orders(revised, None), *map(Effect, harms)]
        return *causes, strayed(strays), *grouped(effects, _MOST_OF_A_KIND // 2)
    symptoms = [
        *_overdue(revised),
        *harms,
        *_starving(revised),
        *_too_soon(revised),
        *_off_plan(revised),
    ]
    effects = [*map(Effect, symptoms), *_orders(revised, Causes(revised))]
    return *causes, *grouped(effects, _MOST_OF_A_KIND)


def strays_of(revised: RevisedPlan) -> list[Key]:
    """Operations that are overdue, or have lately begun early, elsewhere, or been interrupted."""
    ops = set(revised.overdue_operations)
    is_interrupted, starts = (revised.resumes != revised.starts).tolist(), revised.starts.tolist()
    for op in _reported_lately(revised):
        forecast = revised.forecasts[op]
        is_elsewhere = forecast.machine != forecast.released.machine
        if is_interrupted[op] or is_elsewhere or starts[op] + HOUR < forecast.released.start:
            ops.add(op)
    return [revised.forecasts[op].operation.key for op in sorted(ops)]


def _reported_lately(revised: RevisedPlan) -> list[int]:
    is_interrupted = revised.resumes != revised.starts
    has_begun = revised.times.fact[revised.fitted.timing.starts] | is_interrupted
    recent = np.flatnonzero(has_begun & (revised.ends + _LINGERS > (revised.now or 0))).tolist()
    reported = (op for op in recent if revised.forecasts[op].history.news_at is not None)
    return [op for op in reported if not revised.forecasts[op].operation.order.cancelled]


def _slips(revised: RevisedPlan) -> list[Alert]:
    """The largest, of the orders that are not long finished."""
    ends, slips = revised.ends.tolist(), list[Alert]()
    for route in revised.fitted.network.routes.values():
        if revised.forecasts[route[0]].start is not None and _is_recent(revised, ends[route[-1]]):
            slips += oversized(revised.plant, revised.forecasts[route.start : route.stop])
    return sorted(slips, key=lambda alert: -alert.pieces)[:_MOST_SLIPS]


def _about(revised: RevisedPlan, op: int, kind: str, text: str, seconds: int = 0) -> Alert:
    forecast = revised.forecasts[op]
    order, step = forecast.operation.order.id, forecast.operation.step.name
    return Alert(kind, f"{order}/{step} {text}", order, step, forecast.machine, seconds)


def _is_recent(revised: RevisedPlan, time: int) -> bool:
    return revised.now is None or time + _LINGERS > revised.now


def _machines_down(revised: RevisedPlan) -> Iterator[Alert]:
    for machine, start, end in revised.plant.breakdowns:
        if revised.now is not None and start <= revised.now < end:
            when = revised.plant.timeline.spoken
            text = (
                f"machine {machine} is down since {when(start)}, "
                f"and taken to be back on {when(end)}: "
                "report it up or give a new until, and replan if its work cannot wait"
            )
            yield Alert("machine-down", text, machine=machine, seconds=end - revised.now)


def _orders(revised: RevisedPlan, causes: Causes | None) -> Iterator[Effect]:
    ends = revised.ends.tolist()
    for name, route in revised.fitted.network.routes.items():
        last, end = revised.forecasts[route[-1]], max(ends[route.start : route.stop])
        order, is_over = last.operation.order, last.is_over
        if order.cancelled:
            continue
        if missing := shortage(revised.plant, name, sum(lot.good for lot in last.operation.lots)):
            text = (
                f"order {name} {'is' if is_over else 'will be'} {counted(missing, 'piece')} short"
            )
            advice = "add a remake order that `replaces` it, and replan"
            yield Effect(Alert("order-short", f"{text}: {advice}", name, pieces=missing))
        if is_over and (not _is_recent(revised, end) or end <= 0):
            continue
        for alert in _dates(revised, order, end, is_over):
            is_delayed = not is_over and end > revised.release.plan.completions[name]
            yield Effect(alert, causes.of(route[-1]) if causes and is_delayed else "")


def _dates(revised: RevisedPlan, order: Order, end: int, is_over: bool) -> Iterator[Alert]:
    if end > REACH:
        text = f"order {order.id} does not end within five years: check its bookings and calendars"
        yield Alert("horizon-passed", text, order.id)
        return
    for kind, what, limit in (
        ("deadline-missed", "deadline", order.deadline),
        ("order-late", "due date", order.due),
        ("horizon-passed", "horizon", revised.plant.file.horizon),
    ):
        if limit is not None and end > limit:
            text = f"order {order.id} {'is' if is_over else 'will be'} {in_days(end - limit)} late"
            advice = "tell the customer" if is_over else "replan, or tell the customer"
            yield Alert(kind, f"{text} for its {what}: {advice}", order.id, seconds=end - limit)


def _overdue(revised: RevisedPlan) -> Iterator[Alert]:
    network = revised.fitted.network
    for point, late in sorted(revised.times.overdue.items()):
        text = f"lot {network.lot_number(point)} is {spoken(late)} overdue"
        if revised.settled.time[point] >= (revised.now or 0):
            text += ", and is taken not to have begun"
        advice = "look at the machine, or book the lot"
        yield _about(revised, network.owner[point], "lot-overdue", f"{text}: {advice}", late)


def _worst(revised: RevisedPlan, arcs: ArcTable) -> Iterator[tuple[int, int, int, int]]:
    """Source, target, rule and shortfall of the most broken arc between any two operations."""
    time, owner = revised.times.time, revised.fitted.network.owner
    short = time[arcs.source] + arcs.lag - time[arcs.target]
    latest = np.maximum(time[arcs.source], time[arcs.target])
    broken = np.flatnonzero((short > 0) & (latest + _LINGERS > (revised.now or 0)))
    worst = {}
    for index in broken[np.argsort(short[broken], kind="stable")].tolist():
        source, target, _, rule = arcs.row(index)
        worst[owner[source], owner[target], rule] = source, target, rule, int(short[index])
    yield from (worst[key] for key in sorted(worst))


def _broken_limits(revised: RevisedPlan) -> Iterator[Alert]:
    network, rules = revised.fitted.network, revised.fitted.rules
    for source, target, rule, by in _worst(revised, rules.where(rules.rule != Rule.FLOW)):
        op, other = network.owner[target], revised.forecasts[network.owner[source]].operation
        if rule == Rule.MAX_WAIT:
            lot = f"lot {network.lot_number(target)}"
            text = f"{lot} waits {spoken(by)} beyond its max_wait before {other.step.name}"
            yield _about(revised, op, "max-wait-broken", f"{text}: inspect it, or replan", by)
        else:
            text = f"misses its link with {other.key} by {spoken(by)}: replan, or ease the link"
            yield _about(revised, op, "link-broken", text, by)


def _broken_pins(revised: RevisedPlan) -> Iterator[Alert]:
    """Those that the released plan kept."""
    if not revised.plant.pins:
        return
    for key, op in revised.fitted.network.index.items():
        forecast, start = revised.forecasts[op], int(revised.starts[op])
        pin, run = revised.plant.pins.get(str(key)), forecast.released
        is_long_past = forecast.start is not None and not _is_recent(revised, start)
        if not pin or run.started or is_long_past:
            continue
        advice = "replan, or move the pin" if forecast.start is None else "tell whoever pinned it"
        if pin.machine == run.machine != forecast.machine:
            text = f"runs on {forecast.machine} and is pinned to {pin.machine}"
            yield _about(revised, op, "pin-broken", f"{text}: {advice}")
        if pin.start == run.start != start and forecast.operation.lots:
            by, verb = abs(start - run.start), "will start" if forecast.start is None else "started"
            text = f"{verb} {spoken(by)} {'after' if start > run.start else 'before'} its pin"
            yield _about(revised, op, "pin-broken", f"{text}: {advice}", by)


def _too_soon(revised: RevisedPlan) -> Iterator[Alert]:
    """Lots that went on before they were free to, and operations that go out of turn."""
    network = revised.fitted.network
    for source, target, _, by in _worst(revised, revised.fitted.flow):
        op, lot = network.owner[target], network.lot_number(target)
        forecast, other = revised.forecasts[op], revised.forecasts[network.owner[source]].operation
        # Pieces that are booked with no lot number are often passed on one by one.
        if lot in forecast.reports.lots and lot not in forecast.released.done:
            text = f"lot {lot} started {spoken(by)} before {other.step.name} had freed it"
            yield _about(
                revised, op, "off-plan", f"{text}: inspect it, or correct the bookings", by
            )
    for source, target, _, by in _worst(revised, revised.fitted.chains):
        op, first = network.owner[target], network.owner[source]
        forecast, ahead = revised.forecasts[op], revised.forecasts[first]
        if source != network.end(first) or not ahead.operation.lots:
            continue
        if forecast.history.news_at is not None and forecast.start is not None:
            text = f"started before {ahead.operation.key}, which is ahead of it, had ended"
            yield _about(revised, op, "off-plan", f"{text}: book that one, or replan", by)
        elif (
            forecast.machine == ahead.machine
            and revised.ends[op] <= revised.resumes[first] < revised.ends[first]
        ):
            text = f"goes before {ahead.operation.key}, or both would wait for carriers or places"
            yield _about(revised, op, "off-plan", f"{text}: follow the new order, or replan", by)


def _overloads(revised: RevisedPlan) -> Iterator[Alert]:
    for resource, start, _ in revised.times.overloads:
        when = revised.plant.timeline.spoken(start)
        yield Alert(
            "over-capacity", f"{resource} is overbooked from {when}, whatever waits: replan"
        )


def _starving(revised: RevisedPlan) -> Iterator[Alert]:
    network, time = revised.fitted.network, revised.settled.time
    overdue = {
        network.owner[lot] for lot in revised.times.overdue if time[lot] >= (revised.now or 0)
    }
    for op in np.flatnonzero(revised.settled.starved).tolist():
        # Unless every gap is closed, much that lies far ahead starves, and may yet be held.
        is_near = (
            not revised.fitted.timing.yielding[op]
            or revised.resumes[op] <= (revised.now or 0) + SHIFT
        )
        if is_near and not revised.forecasts[op].operation.step.may_pause and op not in overdue:
            seconds = int(revised.settled.starved[op])
            cause = _STARVING.get(
                revised.settled.paused_for[op], "a later start would hold up what it waits for"
            )
            text = f"will starve for {spoken(seconds)}, as {cause}: expect a pause, or replan"
            yield _about(revised, op, "will-starve", text, seconds)


def _off_plan(revised: RevisedPlan) -> Iterator[Alert]:
    for op in _reported_lately(revised):
        forecast = revised.forecasts[op]
        run, texts = forecast.released, []
        if forecast.machine != run.machine:
            texts.append(f"runs on {forecast.machine} and was planned on {run.machine}")
        if (early := run.start - int(revised.starts[op])) > 0:
            texts.append(f"started {spoken(early)} earlier than released")
        for number in sorted(forecast.reports.lots.keys() - {lot.lot for lot in run.lots}):
            texts.append(f"has an unplanned lot {number}")
        for text in texts:
            yield _about(revised, op, "off-plan", f"{text}: reverse the booking if that is wrong")
