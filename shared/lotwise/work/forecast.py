"""One order's lots as they now stand: facts where reported, estimates for the rest.

This is the one derivation of the remaining work. A plan adds machines, turns and earliest starts.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

from lotwise.plant.clock import Clock, after, before
from lotwise.plant.lots import Lot, lot_work, planned_scrap, survivors
from lotwise.plant.model import Plant
from lotwise.plant.operations import Operation
from lotwise.plant.parts import Order
from lotwise.work.estimators import Weights, paced, scrap_rate, speed_factor
from lotwise.work.filling import opening_booking, opening_goods, starting_lots
from lotwise.work.reports import History, Reports, Setting, Worked, history_of, is_as_released
from lotwise.work.runs import LotRun, Run
from lotwise.work.turns import changeover_in


class Released(NamedTuple):
    """What the released plan says of an order."""

    runs: Sequence[Run]
    now: int | None = None
    leads: bool = False
    """Nothing can have kept its first operation from starting as released."""


class Estimate(NamedTuple):
    """An operation's lots by its own reports, before later steps have shown more."""

    onward: Mapping[int, int]
    """The pieces with which later steps have reported those lots that it has not."""
    speed: float
    lots: tuple[Lot, ...]
    done: Mapping[int, Worked]
    begun: Mapping[int, Worked]


@dataclass
class Forecast:
    """Of one operation. It is not changed once its order's forecast is complete."""

    operation: Operation
    """On its machine, with the released changeover. A lot that has begun has only its rest."""
    released: Run
    reports: Reports
    history: History
    clock: Clock
    """In which its lots' work passes."""
    sizes: Mapping[int, int]
    """The pieces that each lot was expected with."""
    speed: float = 1
    start: int | None = None
    done: dict[int, Worked] = field(default_factory=dict)
    """The lots that are complete, by its own reports or by those of a later step."""
    begun: dict[int, Worked] = field(default_factory=dict)
    closed: bool = False
    closed_at: int = 0
    """Where it stands in time, if it was closed before it began."""
    estimate: Estimate | None = field(default=None, compare=False)
    """Kept for the next forecast."""

    @property
    def machine(self) -> str:
        return self.history.machine

    @property
    def is_finished(self) -> bool:
        return len(self.done) == len(self.operation.lots)

    @property
    def is_over(self) -> bool:
        """Unlike an operation that has no lots and waits for its turn."""
        return self.closed or (self.is_finished and self.start is not None)

    @property
    def is_put_off(self) -> bool:
        """The released plan has its rest set up anew, and nothing has been heard of it since."""
        return self.released.resumes is not None and self.history.news_at is None

    @cached_property
    def largest_booking(self) -> int:
        events = (*self.reports.lots.values(), *self.reports.bookings)
        return max((event.pieces for event in events), default=0)

    @property
    def through(self) -> int | None:
        """The end of all that is known to be done."""
        ends = [part.end for part in (*self.done.values(), *self.begun.values())]
        return max([*ends, *self.history.uses.values()], default=None)

    def run(self, times: Sequence[int], is_running: bool) -> Run:
        """With the times of its start, of each lot's start and end, and of its end."""
        lots = tuple(
            self._lot_run(lot, times[2 * index + 1], times[2 * index + 2])
            for index, lot in enumerate(self.operation.lots)
        )
        run = Run(*self.operation.key, self.machine, times[0], times[-1], lots, closed=self.closed)
        if self.start is None:
            return run._replace(good=0) if self.closed else run
        last_machine = self.history.last_machine
        return run._replace(
            start=self.start,
            started=True,
            done=tuple(sorted(self.done)),
            good=self.history.good,
            scrap=self.history.scrap,
            resumes=None if is_running or self.is_over else times[0],
            speed=self.speed,
            began_on=last_machine if last_machine != self.machine else "",
        )

    def _lot_run(self, lot: Lot, start: int, end: int) -> LotRun:
        run = LotRun(lot.number, lot.pieces, lot.good, start, end)
        if not (part := self.done.get(lot.number) or self.begun.get(lot.number)):
            return run
        run = run._replace(machine=part.machine if part.machine != self.machine else "")
        if lot.number in self.begun:
            return run._replace(start=part.start, booked=part.pieces, resumes=start)
        size = self.sizes.get(lot.number, 0)
        is_odd = self.operation.position == 0 and size != lot.pieces
        return run._replace(planned=size) if is_odd else run


def forecast_order(
    plant: Plant,
    order: Order,
    released: Released,
    reports: Sequence[Reports],
    weights: Weights,
    earlier: Sequence[Forecast] = (),
) -> list[Forecast]:
    """Pieces flow down the route. What a step has done then shows what those before it have.

    An `earlier` forecast on the same plant saves reading the same reports again.
    """
    forecasts: list[Forecast] = []
    route, sizes = plant.route(order), _first_sizes(plant, order, released.runs[0], reports)
    goods = opening_goods(order, route) if order.done else [0] * len(route)
    is_stirred = False
    for position, step in enumerate(route):
        here, run = reports[position], released.runs[position]
        if goods[position]:
            available = goods[position - 1] if position else sum(sizes.values())
            opening = opening_booking(step, goods[position], available)
            here = here._replace(bookings=(opening, *here.bookings))
        arrival = partial(_arrival, forecasts[-1] if forecasts else None)
        leads = released.leads and not position and bool(run.lots)
        old = earlier[position] if earlier else None
        if old and (old.reports, old.sizes) == (here, sizes) and not (is_stirred and any(here)):
            history, estimate = old.history, old.estimate
        else:
            history = history_of(
                Setting(plant, step, run, released.now, leads, arrival), here, sizes
            )
            estimate = None
            is_stirred = True  # the lots may now reach the later steps at other times
        changeover = changeover_in(plant, step, run) if history.machine == run.machine else 0
        operation = Operation(order, plant.step_on(step, history.machine), position, (), changeover)
        clock = plant.lot_clock(step, history.machine)
        forecast = Forecast(operation, run, here, history, clock, sizes)
        onward = _onward(here, reports[position + 1 :])
        if not estimate or estimate.onward != onward:
            estimate = _estimate(plant, forecast, onward, weights)
        _adopt(forecast, estimate)
        if any(booking.final for booking in here.bookings):
            _close(forecast)
        forecasts.append(forecast)
        sizes = survivors(forecast.operation.lots)
    for position in reversed(range(len(route))):
        is_last = position + 1 == len(route)
        if not is_last:
            _infer_unreported(plant, forecasts, position)
        if order.cancelled if is_last else forecasts[position + 1].closed:
            _close(forecasts[position])
        _infer_start(plant, forecasts[position])
    _place_unbegun(forecasts)
    return forecasts


def _first_sizes(
    plant: Plant, order: Order, first: Run, reports: Sequence[Reports]
) -> dict[int, int]:
    """A lot that was reported by its number stands for the pieces that it was planned with."""
    named = {number for here in reports for number in here.lots}
    kept = {
        lot.lot: lot.pieces if lot.planned is None else lot.planned
        for lot in first.lots
        if lot.lot in named
    }
    return starting_lots(order, plant.products[order.product], kept)


def _onward(here: Reports, later: Sequence[Reports]) -> dict[int, int]:
    """The pieces with which each lot that is not reported here was next reported."""
    return {
        number: reports.lots[number].pieces
        for reports in reversed(later)
        for number in reports.lots.keys() - here.lots.keys()
    }


def _adopt(forecast: Forecast, estimate: Estimate) -> None:
    forecast.estimate, forecast.speed = estimate, estimate.speed
    forecast.operation = forecast.operation._replace(lots=estimate.lots)
    forecast.done, forecast.begun = dict(estimate.done), dict(estimate.begun)


def _estimate(
    plant: Plant, forecast: Forecast, onward: Mapping[int, int], weights: Weights
) -> Estimate:
    step, history = forecast.operation.step, forecast.history
    calibration = plant.calibration(step)
    size = plant.products[forecast.operation.order.product].lot_size
    forecast.speed = speed_factor(history.samples, lot_work(step, None, 0, size), weights)
    if is_as_released(history, forecast.reports, forecast.released):
        _adopt_released(forecast)
    if step.has_a_set_pace:
        forecast.speed = 1
    rate, lots, seen = scrap_rate(history.samples, step.scrap, size, weights), [], 0
    for number in sorted(forecast.sizes.keys() | history.lots.keys()):
        part, expected = history.lots.get(number), forecast.sizes.get(number, 0)
        booked, lost = (part.pieces, part.scrap) if part else (0, 0)
        if part and (number in forecast.reports.lots or booked >= expected):
            forecast.done[number] = part
            pieces, good, booked = booked, booked - lost, 0
        else:
            pieces = max(expected, onward.get(number, 0))
            lost += planned_scrap(rate, seen + booked, pieces - booked)
            good = max(pieces - lost, onward.get(number, 0))
            if part:
                forecast.begun[number] = part
        work = lot_work(step, calibration, seen + booked, pieces - booked)
        if pieces or part:
            lots.append(Lot(number, pieces, good, paced(work, forecast.speed)))
        seen += pieces
    return Estimate(onward, forecast.speed, tuple(lots), forecast.done, forecast.begun)


def _adopt_released(forecast: Forecast) -> None:
    """Gaps in reports are filled in from the plan, so a new plan must not fill them in anew."""
    released, parts = forecast.released, forecast.history.lots
    forecast.speed = released.speed or 1
    for lot in released.lots:
        if part := parts.get(lot.lot):
            part = part._replace(machine=lot.machine or released.machine)
            if lot.lot in released.done and part.pieces == lot.pieces:
                part = part._replace(start=lot.start, end=lot.end)
            parts[lot.lot] = part._replace(start=lot.start) if lot.booked else part


def _close(forecast: Forecast) -> None:
    """The lots that have begun end with what they have, and the others are given up."""
    lots = []
    for lot in forecast.operation.lots:
        if part := forecast.begun.pop(lot.number, None):
            forecast.done[lot.number] = part
            lots.append(lot._replace(pieces=part.pieces, good=part.pieces - part.scrap))
        elif lot.number in forecast.done:
            lots.append(lot)
    forecast.operation = forecast.operation._replace(lots=tuple(lots))
    forecast.closed = True


def _arrival(previous: Forecast | None, lot: int) -> int | None:
    if previous is None:
        return 0
    step, done = previous.operation.step, previous.done
    if lot not in done or not (step.overlap or previous.is_finished):
        return None
    end = done[lot].end if step.overlap else max(part.end for part in done.values())
    return end + step.min_wait


def _infer_unreported(plant: Plant, forecasts: Sequence[Forecast], position: int) -> None:
    """What the next step has worked was worked here too: as released, if that was in time."""
    here, there = forecasts[position], forecasts[position + 1]
    if not there.done and not there.begun:
        return
    step, released = here.operation.step, here.released
    calibration = plant.calibration(step)
    previous = forecasts[position - 1] if position else None
    slots, lots, free, seen = {lot.lot: lot for lot in released.lots}, [], 0, 0
    for lot in here.operation.lots:
        number, slot = lot.number, slots.get(lot.number)
        later, own = there.done.get(number) or there.begun.get(number), here.begun.get(number)
        is_complete = number in there.done
        is_behind = later and (is_complete or later.pieces > (own.pieces if own else 0))
        if later and is_behind and number not in here.done:
            pieces = lot.pieces if is_complete else later.pieces
            work = lot.work if is_complete else lot_work(step, calibration, seen, pieces)
            end = later.start - step.min_wait
            if is_complete:
                ready = max(free, _arrival(previous, number) or 0)
                end = min(end, max(slot.end if slot else 0, after(here.clock, ready, work)))
            part = Worked(pieces, 0, before(here.clock, end, work), end, here.machine)
            if own:
                part = own._replace(pieces=pieces, end=max(end, own.end))
            if is_complete:
                if slot and number in released.done and slot.end <= later.end:
                    machine = slot.machine or released.machine
                    part = part._replace(start=slot.start, end=slot.end, machine=machine)
                here.done[number] = part
                here.begun.pop(number, None)
            else:
                here.begun[number] = (
                    part._replace(start=slot.start) if slot and slot.booked else part
                )
                rest = lot_work(step, calibration, seen + pieces, lot.pieces - pieces)
                lot = lot._replace(work=paced(rest, here.speed))
        if number in here.done and not step.is_fired:
            free = here.done[number].end
        seen += lot.pieces
        lots.append(lot)
    here.operation = here.operation._replace(lots=tuple(lots))


def _infer_start(plant: Plant, forecast: Forecast) -> None:
    parts, run = (*forecast.done.values(), *forecast.begun.values()), forecast.released
    first, reported = min((part.start for part in parts), default=None), forecast.history.start
    if first is None or reported is not None:
        forecast.start = reported if first is None or reported is None else min(reported, first)
    elif run.lots and first == min(lot.start for lot in run.lots):
        forecast.start = run.start
    else:
        setting = plant.setup_clock(forecast.operation.step, forecast.machine)
        forecast.start = before(setting, first, forecast.operation.setup)


def _place_unbegun(forecasts: Sequence[Forecast]) -> None:
    """An operation that was closed before it began stands at the end of its order's past."""
    ends = [forecast.through for forecast in forecasts if forecast.closed]
    last = max((end for end in ends if end is not None), default=0)
    for forecast in forecasts:
        forecast.closed_at = last if forecast.closed else 0
