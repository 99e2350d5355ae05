"""Why an operation has moved, and which event moved it."""

from collections.abc import Mapping

from lotwise.rescheduler.outlook import Outlook
from lotwise.timing.layout import NOW
from lotwise.timing.network import Rule


class Blame:
    """Traces each change back along its causes to an order that one of these events touched."""

    def __init__(self, outlook: Outlook, touched: Mapping[str, str], otherwise: str) -> None:
        self._outlook, self._touched, self._otherwise = outlook, touched, otherwise
        self._found: dict[int, str] = {}

    def event(self, op: int) -> str:
        o, network = self._outlook, self._outlook.frame.network
        point: int | None = network.end(op)
        path, event = [], self._otherwise
        while point is not None and self._touched and point not in path:
            order = o.forecasts[network.owner[point]].operation.order.id
            if found := self._found.get(point) or self._touched.get(order):
                event = found
                break
            path.append(point)
            point = o.settled.cause(point)
        self._found.update(dict.fromkeys(path, event))
        return event


def reason(o: Outlook, op: int) -> str:
    """In an operator's words; empty if it runs as released."""
    forecast, network = o.forecasts[op], o.frame.network
    start, end, run = int(o.starts[op]), int(o.ends[op]), forecast.released
    if (start, end) == (run.start, run.end):
        return ""
    if forecast.start is not None and forecast.is_finished:
        return "as reported"
    point = network.start(op) if forecast.start is None and start != run.start else network.end(op)
    if (origin := o.settled.origin[point]) == NOW:
        return "a lot is overdue"
    if (arc := o.settled.raised_by[origin]) >= 0:
        source, _, _, rule = o.settled.arcs[arc].tolist()
        other = o.forecasts[network.owner[source]].operation
        if rule == Rule.FLOW:
            return f"it waits for its lots from {other.step.name}"
        if rule == Rule.MAX_WAIT:
            return f"its lots may not wait so long for {other.step.name}"
        if rule == Rule.LINK:
            return f"it is linked to {other.key}"
        if source != network.end(network.owner[source]):
            return f"it waits for a carrier or place that {other.key} frees"
        same = o.forecasts[network.owner[source]].machine == forecast.machine
        return f"it waits for the {'machine' if same else 'crew'}, after {other.key}"
    if any(
        b.machine == forecast.machine and b.end > run.start and b.start < end
        for b in o.plant.breakdowns
    ):
        return f"{forecast.machine} is down"
    if forecast.speed != 1:
        return f"its lots take {float(forecast.speed):.0%} of their planned time"
    if forecast.start is None and start != run.start:
        return "its crew is absent"
    return "it started at another time" if start != run.start else "its lots have changed"
