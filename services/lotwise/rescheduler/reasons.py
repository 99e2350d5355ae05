"""Why an operation has moved, and which event moved it."""

from collections.abc import Callable, Mapping

from lotwise.floor.revised_plan import RevisedPlan
from lotwise.plant.model import Breakdown
from lotwise.plant.units import spoken
from lotwise.rescheduler.holds import why_held
from lotwise.timing.layout import NOW
from lotwise.timing.network import Rule
from lotwise.timing.pushing import NONE

_SLOW = 1.05


class Blame:
    """Traces each change back along its causes to an order that one of these events touched."""

    def __init__(self, revised: RevisedPlan, touched: Mapping[str, str], otherwise: str) -> None:
        self._revised, self._touched, self._otherwise = revised, touched, otherwise
        self._found: dict[int, str] = {}

    def event(self, op: int) -> str:
        forecasts = self._revised.forecasts

        def touched_by(op: int) -> str | None:
            return self._touched.get(forecasts[op].operation.order.id)

        found = _traced(self._revised, op, touched_by, self._found) if self._touched else ""
        return found or self._otherwise


class Causes:
    """Traces a delay back to the breakdown, the overdue lot or the slow operation behind it."""

    def __init__(self, revised: RevisedPlan) -> None:
        self._revised, self._found = revised, dict[int, str]()

    def of(self, op: int) -> str:
        return _traced(self._revised, op, self._trouble, self._found)

    def _trouble(self, op: int) -> str | None:
        forecast = self._revised.forecasts[op]
        if outage := _outage(self._revised, op):
            is_back = outage.end <= (self._revised.now or 0)
            return f"{forecast.machine} {'was' if is_back else 'is'} down"
        if op in self._revised.overdue_operations:
            return f"{forecast.operation.key} is overdue"
        if forecast.speed > _SLOW and not forecast.is_finished:
            return f"{forecast.operation.key} takes {forecast.speed:.0%} of its planned time"
        return None


def _traced(
    revised: RevisedPlan, op: int, look: Callable[[int], str | None], found: dict[int, str]
) -> str:
    """The first answer on the way from the operation's end back through what has set its times."""
    network, path, answer = revised.fitted.network, dict[int, None](), ""
    point: int | None = network.end(op)
    while point is not None and point not in path and not answer:
        if point in found:
            answer = found[point]
            break
        path[point] = None
        answer = look(network.owner[point]) or ""
        point = revised.settled.cause(point)
    found.update(dict.fromkeys(path, answer))
    return answer


def _outage(revised: RevisedPlan, op: int) -> Breakdown | None:
    if not revised.plant.breakdowns:
        return None
    forecast, end = revised.forecasts[op], int(revised.ends[op])
    own = (outage for outage in revised.plant.breakdowns if outage.machine == forecast.machine)
    return next((b for b in own if b.end > forecast.released.start and b.start < end), None)


def reason(revised: RevisedPlan, op: int) -> str:
    """In an operator's words; empty if it runs as released."""
    moved, held = _why_moved(revised, op), why_held(revised, op)
    return f"{held}; {moved}" if held and moved else held or moved


def _why_moved(revised: RevisedPlan, op: int) -> str:
    forecast, network = revised.forecasts[op], revised.fitted.network
    start, end, run = int(revised.starts[op]), int(revised.ends[op]), forecast.released
    if (start, end) == (run.start, run.end):
        return ""
    if forecast.start is not None and forecast.is_finished:
        return "as reported"
    if revised.resumes[op] != start and run.resumes is None:
        return f"other work has taken {forecast.machine}, and it must be set up again"
    point = network.start(op) if forecast.start is None and start != run.start else network.end(op)
    origin = int(revised.settled.origin[point])
    if origin == NOW:
        return "a lot is overdue"
    if revised.settled.raised_by[origin] != NONE:
        return _what_it_waits_for(revised, op, origin)
    if _outage(revised, op):
        return f"{forecast.machine} is down"
    if op in revised.overdue_operations:
        return "a lot is overdue"
    if not revised.times.is_set_up[op] and revised.setups[op] != forecast.operation.setup:
        return f"other work goes before it, so its setup takes {spoken(revised.setups[op])}"
    if forecast.speed != 1:
        return f"its lots take {forecast.speed:.0%} of their planned time"
    if forecast.start is None and start != run.start:
        is_short = any(revised.plant.pools[pool].absences for pool in forecast.operation.step.needs)
        return "its crew is absent" if is_short else "its machine has had other work"
    return "it started at another time" if start != run.start else "its lots have changed"


def _what_it_waits_for(revised: RevisedPlan, op: int, point: int) -> str:
    """By the arc that has raised this point of it."""
    forecast, network, settled = revised.forecasts[op], revised.fitted.network, revised.settled
    source, _, _, rule = settled.arcs.row(settled.raised_by[point])
    awaited = revised.forecasts[network.owner[source]]
    other = awaited.operation
    if rule == Rule.FLOW:
        return f"it waits for its lots from {other.step.name}"
    if rule == Rule.MAX_WAIT:
        return f"its lots may not wait so long for {other.step.name}"
    if rule == Rule.LINK:
        return f"it is linked to {other.key}"
    if rule == Rule.LOAD:
        lot = f"lot {network.lot_number(source)} of {other.key}"
        if settled.time[source] == settled.time[point] and revised.fitted.is_start[source]:
            return f"it waits for its load, with {lot}"
        return f"it waits for {forecast.machine}, after the load with {lot}"
    setters = other.step.setup_needs.keys() & forecast.operation.step.setup_needs.keys()
    if setters and point == network.start(op) and network.lot_number(source):
        return f"it waits for a setter, after {other.key}"
    if source != network.end(network.owner[source]):
        return f"it waits for a carrier or place that {other.key} frees"
    if awaited.machine == forecast.machine and forecast.machine not in revised.plant.unlimited:
        return f"it waits for the machine, after {other.key}"
    return f"it waits for the crew, after {other.key}"
