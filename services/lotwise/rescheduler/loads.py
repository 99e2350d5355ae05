"""What operators are told of loads."""

from collections.abc import Iterator, Sequence

from lotwise.errors import counted, listed
from lotwise.floor.cargo import Cargo
from lotwise.floor.release import Alert
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.floor.waiting_loads import waiting_loads
from lotwise.plant.units import spoken

_NAMED = 3


def load_alerts(revised: RevisedPlan) -> Iterator[Alert]:
    when = revised.plant.timeline.spoken
    for load in waiting_loads(revised):
        first, it = load.late[0], "it" if len(load.late) == 1 else "them"
        order, step = revised.forecasts[first.op].operation.key
        late = f"lot {revised.fitted.network.lot_number(first.point)} of {order}/{step}"
        if len(load.late) > 1:
            late += f" and {counted(len(load.late) - 1, 'more lot')}"
        ready = _orders(revised, load.ready)
        named = listed(ready, _NAMED)
        text = (
            f"the load of {load.machine} waits for {late} until {when(load.start)}; "
            f"firing without {it} would gain {spoken(load.gain)} for "
            f"{counted(len(load.ready), 'lot')} of {named}: replan, which does so where it pays"
        )
        yield Alert("load-waits", text, order, step, load.machine, load.gain, orders=tuple(ready))


def next_loads(revised: RevisedPlan) -> dict[int, list[Cargo]]:
    """For each operation in a chamber, the lots of the next load that it has any in."""
    loads = (load for loads in revised.times.loads.values() for load in reversed(loads))
    return {lot.op: load.lots for load in loads for lot in load.lots}


def started_loads(revised: RevisedPlan) -> Iterator[tuple[str, int]]:
    """Machine and start of those of which no lot has come out."""
    for machine, loads in revised.times.loads.items():
        firings = (load.firing for load in loads if load.firing)
        yield from ((machine, firing.start) for firing in firings if not firing.is_over)


def _orders(revised: RevisedPlan, lots: Sequence[Cargo]) -> list[str]:
    return list(dict.fromkeys(revised.forecasts[lot.op].operation.order.id for lot in lots))
