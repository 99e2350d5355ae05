"""Events that look like typing errors. They count, but each is named with its mend."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from lotwise.floor.ledger import OWN_TICK
from lotwise.floor.release import Alert
from lotwise.floor.revised_plan import RevisedPlan
from lotwise.plant.model import Plant
from lotwise.plant.operations import Key
from lotwise.plant.spans import common, union, without
from lotwise.plant.units import DAY, HOUR
from lotwise.work.events import Event, Kind
from lotwise.work.filling import OPENING
from lotwise.work.forecast import Forecast
from lotwise.work.register import Ruling

_JUMP = 2 * DAY
_MANY_LOTS, _FAR_TOO_MANY_LOTS = 2, 50
_GUESS_SHOWN_FOR = 8 * HOUR
_NAMED = 3
_MEND = "if that is wrong, reverse the event and send it again with a new id"


def time_jumps(revised: RevisedPlan) -> Iterator[Alert]:
    """The latest few events, if days lie between them and all others."""
    for previous, event in pairwise(revised.latest):
        before, time = max(0, previous.time), event.time
        if time - before <= _JUMP or event.id.startswith(OWN_TICK) or _was_expected(revised, event):
            continue
        if time - before - _shut_down(revised.plant, before, time) > _JUMP:
            when, days = revised.plant.timeline.spoken, (time - before) / DAY
            text = f"event {event.label} moves now by {days:.0f} days, from {when(before)} to "
            yield Alert(
                "time-jump",
                f"{text}{when(time)}: {_MEND}",
                event.order,
                event.step,
                seconds=time - before,
                event=event.id,
            )


def _was_expected(revised: RevisedPlan, event: Event) -> bool:
    """A long lot, or a late release, may well be days away."""
    if not (run := revised.release.plan.by_key.get(Key(event.order, event.step))):
        return False
    if event.type == Kind.OPERATION_STARTED:
        return event.time <= run.ahead + DAY
    lot_end = run.end_of(event.lot)
    return event.time <= (run.end if lot_end is None else lot_end) + DAY


def _shut_down(plant: Plant, start: int, end: int) -> int:
    """The weekends and holidays in between: when no work centre is open for a day or more."""
    calendars = {center.calendar for center in plant.work_centers.values()}
    hours = union(
        span for name in calendars for span in common(plant.open_time(name), [(start, end)])
    )
    closings = (until - since for since, until in without([(start, end)], hours))
    return sum(seconds for seconds in closings if seconds >= DAY)


def unclear_reversals(revised: RevisedPlan) -> Iterator[Alert]:
    """The latest first. One that has reversed nothing stands until it is mended."""
    for ruling in reversed(revised.doubts):
        since = max(event.time for event in (ruling.reversal, *ruling.candidates))
        if not ruling.meant or since + _GUESS_SHOWN_FOR > (revised.now or 0):
            yield Alert("reversal-unclear", _doubt(ruling), event=ruling.reversal.id)


def _doubt(ruling: Ruling) -> str:
    reversal, candidates, meant = ruling
    labels = [event.label for event in candidates[:_NAMED]]
    if len(candidates) > _NAMED:
        labels.append(f"{len(candidates) - _NAMED:,} more")
    text = f"reversal {reversal.label} could mean event {' or '.join(labels)}"
    if meant:
        mend = "if that is wrong, book it again, and reverse the other with event_source"
        return f"{text}, and is taken to mean {meant.label}: {mend}"
    return f"{text}, and so reverses none: send it again with a new id and event_source"


def oversized(plant: Plant, route: Sequence[Forecast]) -> Iterator[Alert]:
    size = plant.products[route[0].operation.order.product].lot_size
    for forecast in route:
        if forecast.largest_booking > _MANY_LOTS * size:
            yield from _oversized(forecast, size)


def _oversized(forecast: Forecast, size: int) -> Iterator[Alert]:
    """A booking with no lot number may rightly cover all that its operation has."""
    whole = min(_MANY_LOTS * sum(forecast.sizes.values()), _FAR_TOO_MANY_LOTS * size)
    most = {
        Kind.LOT_COMPLETED: _MANY_LOTS * size,
        Kind.PIECES_BOOKED: max(whole, _MANY_LOTS * size),
    }
    if not forecast.reports.lots and forecast.largest_booking <= whole:
        return
    order, step = forecast.operation.key
    for event in (*forecast.reports.lots.values(), *forecast.reports.bookings):
        if event.pieces <= most[event.type] or event.id == OPENING:
            continue
        where = f"in lot {event.lot}" if event.lot else "in one booking"
        text = f"{order}/{step} has {event.pieces:,} pieces {where}, by event {event.label}"
        yield Alert(
            "off-plan",
            f"{text}, and a lot has {size:,}: {_MEND}",
            order,
            step,
            forecast.machine,
            pieces=event.pieces,
            event=event.id,
        )
