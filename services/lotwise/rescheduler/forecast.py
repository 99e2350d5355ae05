"""One order's lots as they now stand: facts where reported, estimates for the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from lotwise.plant.clock import Clock, after, before, next_open, worked
from lotwise.plant.lots import ENDLESS, Lot, first_lots, lot_work, planned_scrap, survivors
from lotwise.plant.model import Plant
from lotwise.plant.operations import Operation
from lotwise.plant.parts import Order
from lotwise.plant.spans import Span
from lotwise.rescheduler.estimators import Sample, Weights, scrap_rate, speed_factor
from lotwise.rescheduler.ledger import Reports
from lotwise.schedule.model import Run


@dataclass
class Forecast:
    """Of one operation. It is not changed once its order's forecast is complete."""

    operation: Operation
    released: Run
    reports: Reports
    machine: str
    clock: Clock
    start: int | None = None
    done: dict[int, Span] = field(default_factory=dict)
    """The lots that it or a later step has reported."""
    speed: Fraction = Fraction(1)

    @property
    def is_finished(self) -> bool:
        return len(self.done) == len(self.operation.lots)


def forecast_order(
    plant: Plant,
    order: Order,
    released: Sequence[Run],
    reports: Sequence[Reports],
    weights: Weights,
    leads: bool,
) -> list[Forecast]:
    """`leads` says that nothing can have kept the first operation from starting as released."""
    forecasts: list[Forecast] = []
    arriving = first_lots(order, plant.products[order.product])
    for position, (step, run, here) in enumerate(
        zip(plant.route(order), released, reports, strict=True)
    ):
        named = [event for event in (here.started, *here.lots.values()) if event and event.machine]
        machine = (max(named).machine if named else None) or run.machine
        forecast = Forecast(
            Operation(order, step, position, ()), run, here, machine, plant.clock(step, machine)
        )
        onward = {
            n: e.good + e.scrap
            for r in reversed(reports[position + 1 :])
            for n, e in r.lots.items()
        }
        pieces = {n: max(count, onward.get(n, 0)) for n, count in arriving.items()}
        pieces |= {number: event.good + event.scrap for number, event in here.lots.items()}
        previous = forecasts[-1] if forecasts else None
        _estimate(
            plant,
            forecast,
            dict(sorted(pieces.items())),
            onward,
            previous,
            weights,
            leads and not position,
        )
        forecasts.append(forecast)
        arriving = survivors(forecast.operation.lots)
    for position in reversed(range(len(forecasts))):
        _infer_unreported(forecasts, position)
        _infer_start(forecasts[position])
    return forecasts


def _estimate(
    plant: Plant,
    forecast: Forecast,
    pieces: Mapping[int, int],
    onward: Mapping[int, int],
    previous: Forecast | None,
    weights: Weights,
    leads: bool,
) -> None:
    step, reported = forecast.operation.step, forecast.reports.lots
    calibration = plant.work_centers[step.work_center].calibration
    seen, before_it, work = 0, {}, {}
    for number, count in pieces.items():
        before_it[number], work[number] = seen, lot_work(step, calibration, seen, count)
        seen += count
    taken = _time_reported_lots(forecast, work, previous, plant.downtime(forecast.machine), leads)
    samples = [
        Sample(
            pieces[n],
            e.scrap,
            planned_scrap(step.scrap, before_it[n], pieces[n]),
            work[n],
            taken.get(n),
        )
        for n, e in reported.items()
    ]
    size = plant.products[forecast.operation.order.product].lot_size
    speed = forecast.speed = speed_factor(samples, lot_work(step, None, 0, size), weights)
    rate, lots = scrap_rate(samples, step.scrap, size, weights), []
    for number, count in pieces.items():
        if number in reported:
            good = reported[number].good
        else:
            good = max(count - planned_scrap(rate, before_it[number], count), onward.get(number, 0))
        seconds = max(-(-work[number] * speed.numerator // speed.denominator), min(work[number], 1))
        lots.append(Lot(number, count, good, min(seconds, ENDLESS)))
    forecast.operation = forecast.operation._replace(lots=tuple(lots))


def _time_reported_lots(
    forecast: Forecast,
    work: Mapping[int, int],
    previous: Forecast | None,
    down: Sequence[Span],
    leads: bool,
) -> dict[int, int]:
    """Notes when each reported lot ran, and returns the working time of those with a known start.

    With no `started`, a lot started when it could: the lot before was done and it had arrived.
    Where that is not known either, it is taken to have needed its planned time.
    """
    clock, operation, taken = forecast.clock, forecast.operation, {}
    slots = {lot.lot: lot.start for lot in forecast.released.lots}
    started = forecast.reports.started.time if forecast.reports.started else None
    started = forecast.released.start if started is None and leads else started
    free = None if started is None else after(clock, started, operation.step.setup)
    numbers = list(work)
    for count, event in enumerate(
        sorted(forecast.reports.lots.values(), key=lambda e: (e.time, e.lot))
    ):
        start, arrival = event.started, _arrival(previous, event.lot)
        if (
            start is None
            and free is not None
            and arrival is not None
            and numbers[count] == event.lot
        ):
            start = max(free, arrival)
            if operation.step.may_pause and slots.get(event.lot, start) < event.time:
                start = max(start, slots.get(event.lot, start))
            start = next_open(clock, start) if work[event.lot] else event.time
            start = start if start < event.time else None
        # A lot that ends while its machine is said to be down gives no measure of working time.
        is_clear = not any(since < event.time < until for since, until in down)
        if (
            start is not None
            and is_clear
            and (seconds := worked(clock, event.time) - worked(clock, start))
        ):
            taken[event.lot] = seconds
        if start is None:
            start = before(clock, event.time, work[event.lot])
            start = max(start, free if free is not None and free < event.time else start)
        forecast.done[event.lot], free = (start, event.time), event.time
    return taken


def _arrival(previous: Forecast | None, lot: int) -> int | None:
    if previous is None:
        return 0
    step = previous.operation.step
    if lot not in previous.done or not (step.overlap or previous.is_finished):
        return None
    end = previous.done[lot][1] if step.overlap else max(end for _, end in previous.done.values())
    return end + step.min_wait


def _infer_unreported(forecasts: Sequence[Forecast], position: int) -> None:
    """A lot that the next step has done was done here too: as released, if that was in time."""
    if position + 1 == len(forecasts) or not forecasts[position + 1].done:
        return
    here, there = forecasts[position], forecasts[position + 1]
    slots, free = {lot.lot: lot.end for lot in here.released.lots}, 0
    for lot in here.operation.lots:
        if lot.number in there.done and lot.number not in here.done:
            ready = max(free, _arrival(forecasts[position - 1], lot.number) or 0 if position else 0)
            end = max(slots.get(lot.number, 0), after(here.clock, ready, lot.work))
            end = min(end, there.done[lot.number][0] - here.operation.step.min_wait)
            here.done[lot.number] = before(here.clock, end, lot.work), end
        free = here.done.get(lot.number, (0, free))[1]


def _infer_start(forecast: Forecast) -> None:
    first = min((start for start, _ in forecast.done.values()), default=None)
    run = forecast.released
    if started := forecast.reports.started:
        forecast.start = started.time if first is None else min(started.time, first)
    elif first is not None:
        as_released = run.lots and first == run.lots[0].start
        forecast.start = (
            run.start if as_released else before(forecast.clock, first, forecast.operation.setup)
        )
