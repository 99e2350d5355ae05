"""What nobody has reported of an operation, and yet follows from other reports."""

from collections.abc import Sequence

from lotwise.plant.clock import after, before
from lotwise.plant.lots import Lot, lot_work
from lotwise.plant.model import Plant
from lotwise.work.estimators import paced
from lotwise.work.forecast import Forecast
from lotwise.work.reports import Worked
from lotwise.work.runs import LotRun


def arrival(previous: Forecast | None, lot: int) -> int | None:
    """When the step before had freed that lot, if that is known."""
    if previous is None:
        return 0
    step, done = previous.operation.step, previous.done
    if lot not in done or not (step.overlap or previous.is_finished):
        return None
    end = done[lot].end if step.overlap else max(part.end for part in done.values())
    return end + step.min_wait


def infer_unreported(plant: Plant, forecasts: Sequence[Forecast], position: int) -> None:
    """What the next step has worked was worked here too: as released, if that was in time."""
    here, there = forecasts[position], forecasts[position + 1]
    if not there.done and not there.begun:
        return
    previous = forecasts[position - 1] if position else None
    slots = {lot.lot: lot for lot in here.released.lots}
    lots, free, seen = [], 0, 0
    for lot in here.operation.lots:
        number, slot = lot.number, slots.get(lot.number)
        is_open = number not in here.done
        if is_open and number in there.done:
            ready = max(free, arrival(previous, number) or 0)
            _complete(here, lot, slot, there.done[number], ready)
        elif is_open and number in there.begun:
            lot = _catch_up(plant, here, lot, slot, there.begun[number], seen)
        if number in here.done and not here.operation.step.is_fired:
            free = here.done[number].end
        seen += lot.pieces
        lots.append(lot)
    here.operation = here.operation._replace(lots=tuple(lots))


def infer_start(plant: Plant, forecast: Forecast) -> None:
    parts = (*forecast.done.values(), *forecast.begun.values())
    first = min((part.start for part in parts), default=None)
    reported, run = forecast.history.start, forecast.released
    if first is None:
        forecast.start = reported
    elif reported is not None:
        forecast.start = min(reported, first)
    elif run.lots and first == min(lot.start for lot in run.lots):
        forecast.start = run.start
    else:
        setting = plant.setup_clock(forecast.operation.step, forecast.machine)
        forecast.start = before(setting, first, forecast.operation.setup)


def _complete(here: Forecast, lot: Lot, slot: LotRun | None, later: Worked, ready: int) -> None:
    """The next step is through with the lot, which this one could start when it was `ready`."""
    likely = max(slot.end if slot else 0, after(here.clock, ready, lot.work))
    end = min(later.start - here.operation.step.min_wait, likely)
    part = _worked(here, lot.number, lot.pieces, lot.work, end)
    if slot and lot.number in here.released.done and slot.end <= later.end:
        machine = slot.machine or here.released.machine
        part = part._replace(start=slot.start, end=slot.end, machine=machine)
    here.done[lot.number] = part
    here.begun.pop(lot.number, None)


def _catch_up(
    plant: Plant, here: Forecast, lot: Lot, slot: LotRun | None, later: Worked, seen: int
) -> Lot:
    """The next step has had some of the lot. Returns it with the work that is left here."""
    own = here.begun.get(lot.number)
    if later.pieces <= (own.pieces if own else 0):
        return lot
    step, pieces = here.operation.step, later.pieces
    calibration = plant.calibration(step)
    work = lot_work(step, calibration, seen, pieces)
    part = _worked(here, lot.number, pieces, work, later.start - step.min_wait)
    if slot and slot.booked:
        part = part._replace(start=slot.start)
    if slot and slot.booked >= pieces and not own:  # they were made before the plan moved the rest
        part = part._replace(machine=slot.machine or here.released.machine)
    here.begun[lot.number] = part
    rest = lot_work(step, calibration, seen + pieces, lot.pieces - pieces)
    return lot._replace(work=paced(rest, here.speed))


def _worked(here: Forecast, number: int, pieces: int, work: int, end: int) -> Worked:
    """So many pieces by then, with what has been reported of them."""
    if own := here.begun.get(number):
        return own._replace(pieces=pieces, end=max(end, own.end))
    return Worked(pieces, 0, before(here.clock, end, work), end, here.machine)
