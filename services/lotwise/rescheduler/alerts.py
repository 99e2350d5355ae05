"""What needs a person's attention, and what they can do. An alert lasts as long as its cause."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from lotwise.errors import counted
from lotwise.floor.difference import shortage
from lotwise.floor.outlook import Outlook
from lotwise.floor.release import Alert
from lotwise.kernel import Array
from lotwise.plant.operations import Key
from lotwise.plant.parts import Order
from lotwise.plant.units import HOUR, REACH, SHIFT, in_days, spoken
from lotwise.rescheduler.grouping import Finding, grouped, strayed
from lotwise.rescheduler.loads import load_alerts
from lotwise.rescheduler.reasons import Causes
from lotwise.rescheduler.slips import oversized, time_jumps, unclear_reversals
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


def alerts_of(o: Outlook) -> tuple[Alert, ...]:
    """Causes come before what follows from them."""
    reversals = islice(unclear_reversals(o), _MOST_SLIPS)
    causes = [*time_jumps(o), *reversals, *_slips(o), *_machines_down(o), *load_alerts(o)]
    harms = [*_broken_limits(o), *_broken_pins(o), *_overloads(o)]
    strays = strays_of(o)
    if len(strays) >= _FEWEST_STRAYS:  # a replan mends its symptoms, and nobody could one by one
        findings = [*_orders(o, None), *map(Finding, harms)]
        return *causes, strayed(strays), *grouped(findings, _MOST_OF_A_KIND // 2)
    symptoms = [*_overdue(o), *harms, *_starving(o), *_too_soon(o), *_off_plan(o)]
    findings = [*map(Finding, symptoms), *_orders(o, Causes(o))]
    return *causes, *grouped(findings, _MOST_OF_A_KIND)


def strays_of(o: Outlook) -> list[Key]:
    """Operations that are overdue, or have lately begun early, elsewhere, or been interrupted."""
    ops = set(o.overdue_operations)
    is_interrupted, starts = (o.resumes != o.starts).tolist(), o.starts.tolist()
    for op in _reported_lately(o):
        forecast = o.forecasts[op]
        is_elsewhere = forecast.machine != forecast.released.machine
        if is_interrupted[op] or is_elsewhere or starts[op] + HOUR < forecast.released.start:
            ops.add(op)
    return [o.forecasts[op].operation.key for op in sorted(ops)]


def _reported_lately(o: Outlook) -> list[int]:
    has_begun = o.revised.fact[o.frame.timing.first[:-1]] | (o.resumes != o.starts)
    recent = np.flatnonzero(has_begun & (o.ends + _LINGERS > (o.now or 0))).tolist()
    reported = (op for op in recent if o.forecasts[op].history.news_at is not None)
    return [op for op in reported if not o.forecasts[op].operation.order.cancelled]


def _slips(o: Outlook) -> list[Alert]:
    """The largest, of the orders that are not long finished."""
    ends, slips = o.ends.tolist(), list[Alert]()
    for route in o.frame.network.routes.values():
        if o.forecasts[route[0]].start is not None and _is_recent(o, ends[route[-1]]):
            slips += oversized(o.plant, o.forecasts[route.start : route.stop])
    return sorted(slips, key=lambda alert: -alert.pieces)[:_MOST_SLIPS]


def _about(o: Outlook, op: int, kind: str, text: str, seconds: int = 0) -> Alert:
    forecast = o.forecasts[op]
    order, step = forecast.operation.order.id, forecast.operation.step.name
    return Alert(kind, f"{order}/{step} {text}", order, step, forecast.machine, seconds)


def _is_recent(o: Outlook, time: int) -> bool:
    return o.now is None or time + _LINGERS > o.now


def _machines_down(o: Outlook) -> Iterator[Alert]:
    for machine, start, end in o.plant.breakdowns:
        if o.now is not None and start <= o.now < end:
            when = o.plant.timeline.spoken
            text = (
                f"machine {machine} is down since {when(start)}, "
                f"and taken to be back on {when(end)}: "
                "report it up or give a new until, and replan if its work cannot wait"
            )
            yield Alert("machine-down", text, machine=machine, seconds=end - o.now)


def _orders(o: Outlook, causes: Causes | None) -> Iterator[Finding]:
    ends = o.ends.tolist()
    for name, route in o.frame.network.routes.items():
        last, end = o.forecasts[route[-1]], max(ends[route.start : route.stop])
        order, is_over = last.operation.order, last.is_over
        if order.cancelled:
            continue
        if missing := shortage(o.plant, name, sum(lot.good for lot in last.operation.lots)):
            text = (
                f"order {name} {'is' if is_over else 'will be'} {counted(missing, 'piece')} short"
            )
            advice = "add a remake order that `replaces` it, and replan"
            yield Finding(Alert("order-short", f"{text}: {advice}", name, pieces=missing))
        if is_over and (not _is_recent(o, end) or end <= 0):
            continue
        for alert in _dates(o, order, end, is_over):
            is_delayed = not is_over and end > o.release.plan.completions[name]
            yield Finding(alert, causes.of(route[-1]) if causes and is_delayed else "")


def _dates(o: Outlook, order: Order, end: int, is_over: bool) -> Iterator[Alert]:
    if end > REACH:
        text = f"order {order.id} does not end within five years: check its bookings and calendars"
        yield Alert("horizon-passed", text, order.id)
        return
    for kind, what, limit in (
        ("deadline-missed", "deadline", order.deadline),
        ("order-late", "due date", order.due),
        ("horizon-passed", "horizon", o.plant.file.horizon),
    ):
        if limit is not None and end > limit:
            text = f"order {order.id} {'is' if is_over else 'will be'} {in_days(end - limit)} late"
            advice = "tell the customer" if is_over else "replan, or tell the customer"
            yield Alert(kind, f"{text} for its {what}: {advice}", order.id, seconds=end - limit)


def _overdue(o: Outlook) -> Iterator[Alert]:
    network = o.frame.network
    for point, late in sorted(o.revised.overdue.items()):
        text = f"lot {network.lot_number(point)} is {spoken(late)} overdue"
        if o.settled.time[point] >= (o.now or 0):
            text += ", and is taken not to have begun"
        advice = "look at the machine, or book the lot"
        yield _about(o, network.owner[point], "lot-overdue", f"{text}: {advice}", late)


def _worst(o: Outlook, arcs: Array) -> Iterator[tuple[int, int, int, int]]:
    """Source, target, rule and shortfall of the most broken arc between any two operations."""
    time, owner = o.revised.time, o.frame.network.owner
    short = time[arcs[:, 0]] + arcs[:, 2] - time[arcs[:, 1]]
    latest = np.maximum(time[arcs[:, 0]], time[arcs[:, 1]])
    broken = np.flatnonzero((short > 0) & (latest + _LINGERS > (o.now or 0)))
    worst = {}
    for index in broken[np.argsort(short[broken], kind="stable")].tolist():
        source, target, _, rule = arcs[index].tolist()
        worst[owner[source], owner[target], rule] = source, target, rule, int(short[index])
    yield from (worst[key] for key in sorted(worst))


def _broken_limits(o: Outlook) -> Iterator[Alert]:
    network, rules = o.frame.network, o.frame.rules
    for source, target, rule, by in _worst(o, rules[rules[:, 3] != Rule.FLOW]):
        op, other = network.owner[target], o.forecasts[network.owner[source]].operation
        if rule == Rule.MAX_WAIT:
            lot = f"lot {network.lot_number(target)}"
            text = f"{lot} waits {spoken(by)} beyond its max_wait before {other.step.name}"
            yield _about(o, op, "max-wait-broken", f"{text}: inspect it, or replan", by)
        else:
            text = f"misses its link with {other.key} by {spoken(by)}: replan, or ease the link"
            yield _about(o, op, "link-broken", text, by)


def _broken_pins(o: Outlook) -> Iterator[Alert]:
    """Those that the released plan kept."""
    if not o.plant.pins:
        return
    for key, op in o.frame.network.index.items():
        forecast, start = o.forecasts[op], int(o.starts[op])
        pin, run = o.plant.pins.get(str(key)), forecast.released
        if not pin or run.started or (forecast.start is not None and not _is_recent(o, start)):
            continue
        advice = "replan, or move the pin" if forecast.start is None else "tell whoever pinned it"
        if pin.machine == run.machine != forecast.machine:
            text = f"runs on {forecast.machine} and is pinned to {pin.machine}"
            yield _about(o, op, "pin-broken", f"{text}: {advice}")
        if pin.start == run.start != start and forecast.operation.lots:
            by, verb = abs(start - run.start), "will start" if forecast.start is None else "started"
            text = f"{verb} {spoken(by)} {'after' if start > run.start else 'before'} its pin"
            yield _about(o, op, "pin-broken", f"{text}: {advice}", by)


def _too_soon(o: Outlook) -> Iterator[Alert]:
    """Lots that went on before they were free to, and operations that go out of turn."""
    network = o.frame.network
    for source, target, _, by in _worst(o, o.frame.flow):
        op, lot = network.owner[target], network.lot_number(target)
        forecast, other = o.forecasts[op], o.forecasts[network.owner[source]].operation
        # Pieces that are booked with no lot number are often passed on one by one.
        if lot in forecast.reports.lots and lot not in forecast.released.done:
            text = f"lot {lot} started {spoken(by)} before {other.step.name} had freed it"
            yield _about(o, op, "off-plan", f"{text}: inspect it, or correct the bookings", by)
    for source, target, _, by in _worst(o, o.frame.chains):
        op, first = network.owner[target], network.owner[source]
        forecast, ahead = o.forecasts[op], o.forecasts[first]
        if source != network.end(first) or not ahead.operation.lots:
            continue
        if forecast.history.news_at is not None and forecast.start is not None:
            text = f"started before {ahead.operation.key}, which is ahead of it, had ended"
            yield _about(o, op, "off-plan", f"{text}: book that one, or replan", by)
        elif forecast.machine == ahead.machine and o.ends[op] <= o.resumes[first] < o.ends[first]:
            text = f"goes before {ahead.operation.key}, or both would wait for carriers or places"
            yield _about(o, op, "off-plan", f"{text}: follow the new order, or replan", by)


def _overloads(o: Outlook) -> Iterator[Alert]:
    for resource, start, _ in o.revised.overloads:
        when = o.plant.timeline.spoken(start)
        yield Alert(
            "over-capacity", f"{resource} is overbooked from {when}, whatever waits: replan"
        )


def _starving(o: Outlook) -> Iterator[Alert]:
    network, time = o.frame.network, o.settled.time
    overdue = {network.owner[lot] for lot in o.revised.overdue if time[lot] >= (o.now or 0)}
    for op in np.flatnonzero(o.settled.starved).tolist():
        # Unless every gap is closed, much that lies far ahead starves, and may yet be held.
        is_near = not o.frame.timing.yielding[op] or o.resumes[op] <= (o.now or 0) + SHIFT
        if is_near and not o.forecasts[op].operation.step.may_pause and op not in overdue:
            seconds = int(o.settled.starved[op])
            cause = _STARVING.get(
                o.settled.paused_for[op], "a later start would hold up what it waits for"
            )
            text = f"will starve for {spoken(seconds)}, as {cause}: expect a pause, or replan"
            yield _about(o, op, "will-starve", text, seconds)


def _off_plan(o: Outlook) -> Iterator[Alert]:
    for op in _reported_lately(o):
        forecast = o.forecasts[op]
        run, texts = forecast.released, []
        if forecast.machine != run.machine:
            texts.append(f"runs on {forecast.machine} and was planned on {run.machine}")
        if (early := run.start - int(o.starts[op])) > 0:
            texts.append(f"started {spoken(early)} earlier than released")
        for number in sorted(forecast.reports.lots.keys() - {lot.lot for lot in run.lots}):
            texts.append(f"has an unplanned lot {number}")
        for text in texts:
            yield _about(o, op, "off-plan", f"{text}: reverse the booking if that is wrong")
