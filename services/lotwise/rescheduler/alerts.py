"""What needs a person's attention, and what they can do. An alert lasts as long as its cause."""

from collections.abc import Iterator

import numpy as np

from lotwise.errors import counted
from lotwise.floor.release import Alert
from lotwise.kernel import Array
from lotwise.plant.clock import after
from lotwise.plant.units import HOUR, REACH, spoken
from lotwise.rescheduler.outlook import Outlook
from lotwise.timing.network import Rule

_LINGERS = 8 * HOUR
"""What has happened cannot be undone, so its alert stays for a shift."""

_STARVING = {
    0: "its lots, carriers or crew come too late",
    Rule.MAX_WAIT: "a later start would break a max_wait",
    Rule.LINK: "a later start would break a link",
}


def alerts_of(outlook: Outlook) -> tuple[Alert, ...]:
    finders = (_machines_down, _orders, _overdue, _broken_rules, _overloads, _starving, _off_plan)
    return tuple(alert for finder in finders for alert in finder(outlook))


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


def _orders(o: Outlook) -> Iterator[Alert]:
    ends = o.ends.tolist()
    for name, route in o.frame.network.routes.items():
        last, end = o.forecasts[route[-1]], max(ends[route.start : route.stop])
        order, is_over = last.operation.order, last.is_finished and bool(last.done)
        if (missing := order.quantity - sum(lot.good for lot in last.operation.lots)) > 0:
            text = (
                f"order {name} {'is' if is_over else 'will be'} {counted(missing, 'piece')} short"
            )
            yield Alert(
                "order-short", f"{text}: add a remake order and replan", name, pieces=missing
            )
        if is_over and not _is_recent(o, end):
            continue
        if end > REACH:
            text = f"order {name} does not end within five years: check its bookings and calendars"
            yield Alert("horizon-passed", text, name)
            continue
        for kind, what, limit in (
            ("deadline-missed", "deadline", order.deadline),
            ("order-late", "due date", order.due),
            ("horizon-passed", "horizon", o.plant.file.horizon),
        ):
            if limit is not None and end > limit:
                text = (
                    f"order {name} {'is' if is_over else 'will be'} {spoken(end - limit)} late "
                    f"for its {what}"
                )
                advice = "tell the customer" if is_over else "replan, or tell the customer"
                yield Alert(kind, f"{text}: {advice}", name, seconds=end - limit)


def _overdue(o: Outlook) -> Iterator[Alert]:
    network, time = o.frame.network, o.settled.time
    for point in np.flatnonzero((time == o.now) & (o.fact == 0)).tolist():
        op = network.owner[point]
        index, is_end = divmod(point - network.start(op) - 1, 2)
        if is_end and index >= 0:
            lot = o.forecasts[op].operation.lots[index]
            late = int(time[point]) - after(o.forecasts[op].clock, int(time[point - 1]), lot.work)
            if late > 0:
                text = (
                    f"lot {lot.number} is {spoken(late)} overdue: look at the machine, "
                    "or book the lot"
                )
                yield _about(o, op, "lot-overdue", text, late)


def _worst(o: Outlook, arcs: Array) -> Iterator[tuple[int, int, int, int]]:
    """Source, target, rule and shortfall of the most broken arc between any two operations."""
    time, owner = o.settled.time, o.frame.network.owner
    short = time[arcs[:, 0]] + arcs[:, 2] - time[arcs[:, 1]]
    latest = np.maximum(time[arcs[:, 0]], time[arcs[:, 1]])
    broken = np.flatnonzero((short > 0) & (latest + _LINGERS > (o.now or 0)))
    worst = {}
    for index in broken[np.argsort(short[broken], kind="stable")].tolist():
        source, target, _, rule = arcs[index].tolist()
        worst[owner[source], owner[target], rule] = source, target, rule, int(short[index])
    yield from (worst[key] for key in sorted(worst))


def _broken_rules(o: Outlook) -> Iterator[Alert]:
    network = o.frame.network
    for source, target, rule, by in _worst(o, o.frame.rules):
        op, other = network.owner[target], o.forecasts[network.owner[source]].operation
        lot = f"lot {network.lot_number(target)}"
        if rule == Rule.MAX_WAIT:
            text = f"{lot} waits {spoken(by)} beyond its max_wait before {other.step.name}"
            yield _about(o, op, "max-wait-broken", f"{text}: inspect it, or replan", by)
        elif rule == Rule.LINK:
            text = f"misses its link with {other.key} by {spoken(by)}: replan, or ease the link"
            yield _about(o, op, "link-broken", text, by)
        elif o.forecasts[op].operation.lots:
            text = f"{lot} started {spoken(by)} before {other.step.name} and its min_wait were over"
            yield _about(o, op, "off-plan", f"{text}: inspect it, or correct the bookings", by)
    for source, target, _, by in _worst(o, o.frame.chains):
        first, op = network.owner[source], network.owner[target]
        if source == network.end(first) and o.fact[target] and o.forecasts[first].operation.lots:
            text = (
                f"started before {o.forecasts[first].operation.key}, which is ahead of it, "
                "had ended"
            )
            yield _about(o, op, "off-plan", f"{text}: book that one, or replan", by)


def _overloads(o: Outlook) -> Iterator[Alert]:
    for resource in dict.fromkeys(overload.resource for overload in o.overloads):
        start = min(overload.start for overload in o.overloads if overload.resource == resource)
        when = o.plant.timeline.spoken(start)
        yield Alert(
            "over-capacity", f"{resource} is overbooked from {when}, whatever waits: replan"
        )


def _starving(o: Outlook) -> Iterator[Alert]:
    for op in np.flatnonzero(o.settled.starved).tolist():
        if not o.forecasts[op].operation.step.may_pause:
            seconds = int(o.settled.starved[op])
            cause = _STARVING.get(
                o.settled.paused_for[op], "a later start would hold up what it waits for"
            )
            text = f"will starve for {spoken(seconds)}, as {cause}: expect a pause, or replan"
            yield _about(o, op, "will-starve", text, seconds)


def _off_plan(o: Outlook) -> Iterator[Alert]:
    recent = o.fact[o.frame.timing.first[:-1]] & (o.ends + _LINGERS > (o.now or 0))
    for op in np.flatnonzero(recent).tolist():
        forecast = o.forecasts[op]
        run, texts = forecast.released, []
        if forecast.machine != run.machine:
            texts.append(f"runs on {forecast.machine} and was planned on {run.machine}")
        if (early := run.start - int(o.starts[op])) > 0:
            texts.append(f"started {spoken(early)} earlier than released")
        for number in sorted(forecast.reports.lots.keys() - {lot.lot for lot in run.lots}):
            texts.append(f"has an unplanned lot {number}")
        size = o.plant.products[forecast.operation.order.product].lot_size
        for number, event in sorted(forecast.reports.lots.items()):
            if event.good + event.scrap > 2 * size:
                texts.append(
                    f"has {event.good + event.scrap:,} pieces in lot {number}, "
                    f"by event {event.id!r}"
                )
        for text in texts:
            yield _about(o, op, "off-plan", f"{text}: reverse the booking if that is wrong")
