"""release, schedule, watch, mes and replay."""

import json
from itertools import takewhile
from pathlib import Path
from typing import Annotated

import typer

from lotwise.cli import options
from lotwise.cli.display import note, print_json, revision_summary, state_summary
from lotwise.cli.outputs import require_outputs
from lotwise.cli.wiring import interruptible
from lotwise.errors import counted, listed
from lotwise.files.events import read_events
from lotwise.files.plants import read_schedule, write_schedule
from lotwise.files.text import write_text
from lotwise.floor.difference import late_orders, with_delays
from lotwise.floor.release import Document, Release, State
from lotwise.floor.runnable import require_runnable, require_valid
from lotwise.plant.spans import NEVER
from lotwise.plant.tokens import token_of
from lotwise.plant.units import spoken
from lotwise.rescheduler.journal import Journal
from lotwise.rescheduler.revisions import state_of
from lotwise.simulator.mes import Faults, Mes, garbled
from lotwise.work.estimators import Estimator
from lotwise.work.events import Event, event_document


def release(
    plant_file: options.PlantFile,
    schedule_file: options.ScheduleFile,
    estimator: options.Estimating = Estimator.WEIGHTED,
    hold: options.Holding = None,
    force: Annotated[
        bool, typer.Option("--force", help="Even if the release it is based on has been replaced.")
    ] = False,
    *,
    orders: options.Orders,
    where: options.ViaGateway,
) -> None:
    """Release a plan to the floor. Reported progress carries over."""
    plant = orders.read_plant(plant_file)
    plan = read_schedule(schedule_file, plant)
    require_valid(plant, plan)
    state, warnings = where.client().release(Release(plant, plan, estimator, hold=hold), force)
    print(
        f"Released {plant.name} as revision {state.revision}, "
        f"with {counted(state.events_applied, 'event')} carried over. "
        f"Events go to lotwise.{token_of(plant.name)}.mes.<type>"
    )
    late = late_orders(plant, state.schedule)
    end = plant.timeline.spoken(state.schedule.makespan)
    print(f"Its id is {state.release.id}. The work ends {end}")
    print(
        f"{counted(len(late), 'order')} late: {listed(with_delays(late))}"
        if late
        else "No order is late"
    )
    for warning in warnings:
        note(f"warning: {warning}")


def schedule(
    name: options.PlantName,
    out: options.Out = None,
    as_json: options.AsJson = False,
    *,
    where: options.ViaGateway,
) -> None:
    """Show or save the current schedule."""
    _put_out(where.client(patience=10).state(name), out, as_json)


def watch(
    name: options.PlantName,
    as_json: options.AsJson = False,
    *,
    where: options.ViaGateway,
) -> None:
    """Show the current state, and then each revision as it comes."""
    alerts = set[tuple[str, ...]]()
    plant = where.client().state(name).release.plant
    with interruptible() as stop:
        for update in where.client(patience=3600).watch(name, stop):
            if isinstance(update, State):
                current = {_subject(alert.document()): alert.message for alert in update.alerts}
                text = json.dumps(update.document()) if as_json else state_summary(update)
            else:
                current = {_subject(alert): alert["message"] for alert in update["alerts"]}
                lines = [revision_summary(update, plant, 10)]
                lines += [f"  ! {message}" for key, message in current.items() if key not in alerts]
                lines += [
                    f"  cleared: {' '.join(filter(None, key))}"
                    for key in sorted(alerts - current.keys())
                ]
                text = json.dumps(update) if as_json else "\n".join(lines)
            alerts = set(current)
            print(text)


def mes(
    plant_file: options.PlantFile,
    schedule_file: options.ScheduleFile,
    seed: options.Seed = 0,
    out: Annotated[Path | None, typer.Option(help="Write the events here, one a line.")] = None,
    mean: Annotated[bool, typer.Option("--mean", help="No spread: all goes as planned.")] = False,
    until: Annotated[
        str | None, typer.Option(help="Stop this long after the plant's start.")
    ] = None,
    speed: Annotated[
        float, typer.Option(min=0, help="Plant seconds a second; 0 for full speed.")
    ] = 0,
    duplicate: Annotated[
        float, typer.Option(min=0, max=1, help="The share of events sent twice.")
    ] = 0,
    delay: Annotated[
        float, typer.Option(min=0, max=1, help="The share sent up to 30 events late.")
    ] = 0,
    reorder: Annotated[
        float, typer.Option(min=0, max=1, help="The share swapped with the next.")
    ] = 0,
    *,
    orders: options.Orders,
    where: options.ViaNats,
) -> None:
    """Simulate the shop floor. With --data or --nats it publishes, and obeys the revisions."""
    plant = orders.read_plant(plant_file)
    plan = read_schedule(schedule_file, plant)
    require_runnable(plant, plan)
    require_outputs([plant_file, schedule_file, orders.path], [out])
    last = options.seconds_of("--until", until) if until else NEVER
    simulated = Mes(plant, plan, None if mean else seed)
    in_order = takewhile(lambda event: event.time <= last, simulated.events())
    events = garbled(in_order, Faults(duplicate, delay, reorder), seed)
    sent: list[Event] = []
    try:
        with interruptible() as stop:
            if where.is_given:
                from lotwise.cli.playing import play  # NATS is slow to import

                play(where.settings(), plant, simulated, events, speed, stop, sent.append)
            else:
                sent += events
    finally:
        lines = "".join(json.dumps(event_document(event, plant.timeline)) + "\n" for event in sent)
        if out and (sent or not out.exists()):
            write_text(out, lines)
    if not out and not where.is_given:
        print(lines, end="")
    note(f"{counted(len(sent), 'event')}; machines starved for {spoken(simulated.model.starved)}")


def replay(
    plant_file: options.PlantFile,
    schedule_file: options.ScheduleFile,
    events_file: Annotated[
        Path, typer.Argument(metavar="EVENTS", help="One event in JSON a line, or a JSON list.")
    ],
    out: options.Out = None,
    estimator: options.Estimating = Estimator.WEIGHTED,
    hold: options.Holding = None,
    as_json: options.AsJson = False,
    *,
    orders: options.Orders,
) -> None:
    """Run the rescheduler offline. Events that it refuses are listed and passed over."""
    require_outputs([plant_file, schedule_file, events_file, orders.path], [out])
    plant = orders.read_plant(plant_file)
    released = Release(plant, read_schedule(schedule_file, plant), estimator, hold=hold)
    _put_out(replayed(released, events_file), out, as_json)


def replayed(released: Release, events: Path) -> State:
    require_valid(released.plant, released.plan)
    journal = Journal()
    refused = bygone = 0
    journal.release(released)
    for place, data in read_events(events):
        for rejection in journal.receive(data):
            if rejection.is_bygone:
                bygone += 1
                continue
            refused += 1
            name = f" {rejection.id!r}" if rejection.id else ""
            note(f"{place}: rejected{name}: {rejection.reason}")
    if refused:
        note(f"{counted(refused, 'event')} rejected")
    if bygone:
        note(f"note: {counted(bygone, 'earlier event')} about orders or machines that have gone")
    revised = journal.catch_up()
    return state_of(revised, revision=revised.applied)


def _subject(alert: Document) -> tuple[str, ...]:
    return tuple(alert.get(key, "") for key in ("kind", "order", "step", "machine"))


def _put_out(state: State, out: Path | None, as_json: bool) -> None:
    if out:
        write_schedule(out, state.release.plant, state.schedule, state.document())
    if as_json:
        print_json(state.document())
    else:
        print(state_summary(state, most_alerts=20))
