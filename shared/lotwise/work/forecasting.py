"""From an order's reports to the forecasts of its operations.

This is the one derivation of the remaining work. A plan adds machines, turns and earliest starts.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from lotwise.plant.lots import Lot, lot_work, planned_scrap, survivors
from lotwise.plant.model import Plant
from lotwise.plant.operations import Operation
from lotwise.plant.parts import Order
from lotwise.work.estimators import PlanWeights, paced, scrap_rate, speed_factor
from lotwise.work.filling import opening_booking, opening_goods, starting_lots
from lotwise.work.forecast import Estimate, Forecast
from lotwise.work.inference import arrival, infer_start, infer_unreported
from lotwise.work.reports import Context, Reports, history_of, is_as_released
from lotwise.work.runs import Run
from lotwise.work.turns import changeover_in


class Released(NamedTuple):
    """What the released plan says of an order."""

    runs: Sequence[Run]
    now: int | None = None
    leads: bool = False
    """Nothing can have kept its first operation from starting as released."""


def forecast_order(
    plant: Plant,
    order: Order,
    released: Released,
    reports: Sequence[Reports],
    weights: PlanWeights,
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
        arrival_of = partial(arrival, forecasts[-1] if forecasts else None)
        leads = released.leads and not position and bool(run.lots)
        old = earlier[position] if earlier else None
        if old and (old.reports, old.sizes) == (here, sizes) and not (is_stirred and any(here)):
            history, estimate = old.history, old.estimate
        else:
            context = Context(plant, step, run, released.now, leads, arrival_of)
            history = history_of(context, here, sizes)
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
    _follow_back(plant, order, forecasts)
    _place_unbegun(forecasts)
    return forecasts


def _follow_back(plant: Plant, order: Order, forecasts: Sequence[Forecast]) -> None:
    """From the last step to the first. One that nothing more is wanted from is closed."""
    is_unwanted = order.cancelled
    for position in reversed(range(len(forecasts))):
        forecast = forecasts[position]
        if position + 1 < len(forecasts):
            infer_unreported(plant, forecasts, position)
        if is_unwanted:
            _close(forecast)
        infer_start(plant, forecast)
        is_unwanted = forecast.closed


def _first_sizes(
    plant: Plant, order: Order, first: Run, reports: Sequence[Reports]
) -> dict[int, int]:
    """A lot that was reported by its number stands for the pieces that it was planned with."""
    named = {number for here in reports for number in here.lots}
    kept = {lot.lot: lot.stands_for for lot in first.lots if lot.lot in named}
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
    plant: Plant, forecast: Forecast, onward: Mapping[int, int], weights: PlanWeights
) -> Estimate:
    step, history = forecast.operation.step, forecast.history
    calibration = plant.calibration(step)
    size = plant.products[forecast.operation.order.product].lot_size
    forecast.speed = speed_factor(history.samples, lot_work(step, None, 0, size), weights)
    if is_as_released(history, forecast.reports, forecast.released):
        _adopt_released(forecast)
    if step.has_a_set_pace:
        forecast.speed = 1
    rate = scrap_rate(history.samples, step.scrap, size, weights)
    lots, seen = [], 0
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


def _place_unbegun(forecasts: Sequence[Forecast]) -> None:
    """An operation that was closed before it began stands at the end of its order's past."""
    ends = [forecast.through for forecast in forecasts if forecast.closed]
    last = max((end for end in ends if end is not None), default=0)
    for forecast in forecasts:
        forecast.closed_at = last if forecast.closed else 0
