"""What an operation's forecast and its released times mean for each of its points."""

from typing import NamedTuple

from lotwise.plant.clock import Clock, after, next_open, worked
from lotwise.plant.model import Plant
from lotwise.plant.spans import NEVER
from lotwise.schedule.model import Run
from lotwise.schedule.pinning import pinned_start
from lotwise.timing.network import work_of
from lotwise.work.forecast import Forecast


class Columns(NamedTuple):
    """One entry for each point, as if the operation had to wait for its machine."""

    fact: list[int]
    given: list[int]
    """The times of the facts."""
    has_begun: list[int]
    """At the starts of operations and lots whose rest is still open."""
    began: list[int]
    not_before: list[int]
    work: list[int]
    plain_work: list[int]
    """Without a planned wait after the setup."""
    released_time: list[int]
    is_unscheduled: list[int]
    """At the start of work that the plan does not have, and that so cannot be under way."""


class OperationPoints(NamedTuple):
    columns: Columns
    may_pause: bool
    is_off_shift: bool
    """Its `not_before` lies off shift on purpose."""


def points_for(forecast: Forecast, released: Plant, latest: int) -> OperationPoints:
    """The plan's own times hold the operation back until `latest` at most."""
    operation, run = forecast.operation, forecast.released
    clock = setting = released.clock(operation.step, run.machine)
    if operation.setup:
        setting = released.setup_clock(operation.step, run.machine)
    # Frozen work may have been frozen with pauses in it, and the plan counts on those.
    is_kept = run.frozen or run.is_running
    set_up = after(setting, run.ahead, operation.setup)
    waits = _after_pauses(clock, run, set_up) if is_kept else set()
    may_pause = operation.step.may_pause or bool(waits)
    plain_work = work_of(operation)
    work = plain_work.copy()
    if may_pause and _waits_as_released(forecast) and latest == NEVER and operation.lots:
        # A planned wait between the setup and the first lot moves along with them.
        work[0] = max(work[0], _time_before_first_lot(setting, run))
    not_before = _not_before(forecast, waits, latest)
    pinned = pinned_start(released, operation.key)
    if pinned is not None and forecast.start is None:
        not_before[0] = max(not_before[0], pinned)
    fact, given = _known(_facts(forecast))
    has_begun, began = _known(_beginnings(forecast))
    columns = Columns(
        fact=fact,
        given=given,
        has_begun=has_begun,
        began=began,
        not_before=not_before,
        work=work,
        plain_work=plain_work,
        released_time=_released_times(forecast),
        is_unscheduled=_unscheduled(forecast),
    )
    is_off_shift = next_open(setting, run.ahead) != run.ahead or not operation.work
    return OperationPoints(columns, may_pause, is_off_shift)


def is_cut_short(forecast: Forecast) -> bool:
    """Whether it has been closed since the release, with fewer pieces than planned."""
    if not forecast.closed or forecast.released.closed:
        return False
    planned = sum(lot.pieces for lot in forecast.released.lots)
    return sum(lot.pieces for lot in forecast.operation.lots) < planned


def _time_before_first_lot(setting: Clock, run: Run) -> int:
    lots = run.open_lots
    return worked(setting, lots[0].ahead) - worked(setting, run.ahead) if lots else 0


def _known(times: list[int | None]) -> tuple[list[int], list[int]]:
    return [time is not None for time in times], [time or 0 for time in times]


def _facts(forecast: Forecast) -> list[int | None]:
    lots: list[int | None] = []
    for lot in forecast.operation.lots:
        done = forecast.done.get(lot.number)
        lots += (done.start, done.end) if done else (None, None)
    if not forecast.is_over:
        return [None, *lots, None]
    return [forecast.closed_at if forecast.start is None else forecast.start, *lots, 0]


def _beginnings(forecast: Forecast) -> list[int | None]:
    times = [None if forecast.is_over else forecast.start]
    for lot in forecast.operation.lots:
        begun = forecast.begun.get(lot.number)
        times += (begun.start if begun else None, None)
    return [*times, None]


def _not_before(forecast: Forecast, waits: set[int], latest: int) -> list[int]:
    operation, run = forecast.operation, forecast.released
    least = operation.order.release if forecast.start is None else (forecast.through or 0)
    as_released = min(run.ahead, latest) if _waits_as_released(forecast) else 0
    not_before = [max(0, least, as_released)]
    resumed = forecast.history.news_at if run.started else forecast.start
    is_early = resumed is not None and resumed < run.ahead
    slots = {} if is_early else {lot.lot: min(lot.ahead, latest) for lot in run.lots}
    for lot in operation.lots:
        has_own_time = operation.step.may_pause or not lot.work or lot.number in waits
        not_before += [slots.get(lot.number, 0) if has_own_time else 0, 0]
    return [*not_before, 0]


def _released_times(forecast: Forecast) -> list[int]:
    run = forecast.released
    times, slots = [run.ahead], {lot.lot: (lot.ahead, lot.end) for lot in run.lots}
    for lot in forecast.operation.lots:
        times += slots.get(lot.number, (run.end, run.end))
    return [*times, run.end]


def _unscheduled(forecast: Forecast) -> list[int]:
    """A lot that is new, or has had all its planned pieces; and the setup, if that lot is next."""
    planned = {lot.lot: lot.pieces for lot in forecast.released.open_lots}
    flags, open_lots = [], []
    for lot in forecast.operation.lots:
        begun, is_open = forecast.begun.get(lot.number), lot.number not in forecast.done
        is_new = is_open and planned.get(lot.number, 0) <= (begun.pieces if begun else 0)
        flags += [is_new, False]
        if is_open:
            open_lots.append(is_new)
    is_next_new = bool(open_lots) and open_lots[0]
    return [is_next_new, *flags, False]


def _waits_as_released(forecast: Forecast) -> bool:
    """Whether the released start is still ahead of it. Begun work may resume when it can."""
    return forecast.start is None or forecast.is_put_off


def _after_pauses(clock: Clock, run: Run, set_up: int) -> set[int]:
    """The lots, of those not yet done, that the machine waits for."""
    lots, ready = set(), worked(clock, set_up)
    if run.is_running and run.good is not None:
        ready = -1  # its next lot has a time of its own
    elif run.resumes is None and run.done:
        ready = max(worked(clock, lot.end) for lot in run.lots if lot.lot in run.done)
    for lot in sorted(run.open_lots, key=lambda lot: lot.ahead):
        if worked(clock, lot.ahead) > ready:
            lots.add(lot.lot)
        ready = worked(clock, lot.end)
    return lots
