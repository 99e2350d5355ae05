"""A revised schedule's facts, as events that would give them again."""

from collections.abc import Iterator

from lotwise.schedule.model import Run, Schedule
from lotwise.work.events import Event, Kind


def retold(schedule: Schedule) -> list[Event]:
    now = schedule.now or 0
    events = [event for run in schedule.runs if run.started for event in _reports(run, now)]
    events += [
        Event(start, "", Kind.MACHINE_DOWN, machine=machine, until=end)
        for machine, start, end in schedule.breakdowns
    ]
    events.append(Event(now, "", Kind.TICK))
    return [event._replace(id=f"told-{number}") for number, event in enumerate(events)]


def _reports(run: Run, now: int) -> Iterator[Event]:
    report = Event(
        run.start, "", Kind.OPERATION_STARTED, *run.key, machine=run.began_on or run.machine
    )
    yield report
    last = run.start
    for lot in run.lots:
        work = report._replace(machine=lot.machine or run.machine)
        if lot.lot in run.done:
            lost, last = lot.pieces - lot.good, max(last, lot.end)
            yield work._replace(
                time=lot.end,
                type=Kind.LOT_COMPLETED,
                lot=lot.lot,
                good=lot.good,
                scrap=lost,
                started=lot.start,
            )
        elif lot.booked:
            lost = min(run.open_scrap, lot.booked)
            # After the complete lots, or it would fill up any of those that is short.
            ends = (other.end + 1 for other in run.lots if other.lot in run.done)
            time = min(now, lot.ahead) if run.is_running else lot.start
            last = min(now, max(time, *ends, last))
            yield work._replace(
                time=last, type=Kind.PIECES_BOOKED, good=lot.booked - lost, scrap=lost
            )
    if run.closed:
        yield report._replace(time=last, type=Kind.PIECES_BOOKED, final=True)
