"""The dispatch lists: what each work centre has to do next."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from lotwise.floor.release import Document
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.plant.units import MINUTE
from lotwise.rescheduler.loads import next_loads
from lotwise.rescheduler.reasons import reason
from lotwise.rescheduler.revisions import Rows

_LONGEST_LIST = 500
_TIMES = ("start", "end", "resumes", "first_lot_arrives", "load_starts")


def dispatch_lists(revised: RevisedPlan) -> dict[str, list[Document]]:
    """For each work centre, its unfinished operations in the order of their turns."""
    plant, network, time = revised.plant, revised.fitted.network, revised.settled.time
    lists: dict[str, list[Document]] = {center: [] for center in plant.work_centers}
    written, loads, turns = Rows(revised), next_loads(revised), revised.resumes.copy()
    turns[list(loads)] = [time[lots[0].point] for lots in loads.values()]
    for op in np.argsort(turns, kind="stable").tolist():
        forecast = revised.forecasts[op]
        operation = forecast.operation
        # Work may be reported on a machine that has left the plant.
        rows = lists[plant.work_center_of.get(forecast.machine, operation.step.work_center)]
        if forecast.is_finished or len(rows) == _LONGEST_LIST:
            continue
        row = written.of(op) | {
            "started": forecast.start is not None,
            "lots": len(operation.lots),
            "lots_done": len(forecast.done),
        }
        row |= _setting_up(revised, op)
        if op in loads:
            row["load_starts"] = written.iso(int(turns[op]))
            row["load_lots"] = [network.lot_number(lot.point) for lot in loads[op] if lot.op == op]
        arrival = _first_arrival(revised, op)
        if arrival is not None:
            row["first_lot_arrives"] = written.iso(arrival)
        if why := reason(revised, op):
            row["reason"] = why
        rows.append(row)
    return lists


def steadied(rows: Sequence[Document], shown: Sequence[Document]) -> list[Document]:
    """A list that keeps each time of the `shown` one until that is a minute off."""
    before = {(row["order"], row["step"]): row for row in shown}
    return [_steadied(row, before.get((row["order"], row["step"]), {})) for row in rows]


def _first_arrival(revised: RevisedPlan, op: int) -> int | None:
    operation = revised.forecasts[op].operation
    if not operation.position:
        return None
    network, lot = revised.fitted.network, operation.lots[0].number
    if lot not in network.lot_points[op - 1]:
        return None
    return network.arrival(op, lot, revised.settled.time)


def _steadied(row: Document, shown: Document) -> Document:
    times = (key for key in _TIMES if key in row and key in shown)
    row = row | {key: shown[key] for key in times if _is_close(row[key], shown[key])}
    is_same = {**row, "reason": ""} == {**shown, "reason": ""}
    return shown if is_same else row


def _is_close(time: str, other: str) -> bool:
    apart = datetime.fromisoformat(time) - datetime.fromisoformat(other)
    return abs(apart.total_seconds()) < MINUTE


def _setting_up(revised: RevisedPlan, op: int) -> Document:
    """What the setter must know. A row has only what applies to it."""
    operation, plant = revised.forecasts[op].operation, revised.plant
    setup = 0 if revised.times.is_set_up[op] else int(revised.times.setups[op])
    facts = {
        "setup_s": setup,
        "changeover_s": max(0, setup - operation.step.setup),
        "traits": dict(plant.traits(operation.order, operation.step)),
        "pinned": bool(plant.pins) and str(operation.key) in plant.pins,
    }
    return {key: value for key, value in facts.items() if value}
