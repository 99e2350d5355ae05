"""The whole job on the synthetic 140-operation plant: plan, release, run, reschedule."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from lotwise.cli.display import note, revision_summary, state_summary
from lotwise.cli.planning import run_plan
from lotwise.cli.stack import Stack
from lotwise.cli.wiring import Where, interruptible, require_posix
from lotwise.errors import BadInput
from lotwise.files.starter import example
from lotwise.floor.release import Document, Release
from lotwise.plant.units import DAY, HOUR
from lotwise.plant.validation import parse_plant
from lotwise.requests.budget import Budget
from lotwise.requests.planning import Request
from lotwise.requests.problem import Problem
from lotwise.simulator.mes import Mes
from lotwise.work.events import Event

_STRETCH = 4 * DAY + 12 * HOUR  # to Friday evening
_SHOWN = 8


def demo(
    out: Annotated[Path, typer.Option(help="The folder for the plan and the report.")] = Path(
        "lotwise-demo"
    ),
    time_limit: Annotated[float, typer.Option(min=2, max=3600, help="Seconds to plan for.")] = 20,
    keep: Annotated[
        bool, typer.Option("--keep", help="Go on running, for the board, until Ctrl-C.")
    ] = False,
) -> None:
    """Start the services, plan an example, release it, and play five days of shop floor."""
    require_posix("demo")
    from lotwise.cli.playing import play  # NATS is slow to import

    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BadInput(
            f"{out}: cannot make this folder ({error.strerror}); choose another"
        ) from None
    plant, shown = parse_plant(json.loads(example("glass-mixed-140.json"))), list[int]()

    def show(revision: Document) -> None:
        if (
            len(revision["changed"]) > 1
            and len(shown) < _SHOWN
            and revision["revision"] > 15 * len(shown)
        ):
            shown.append(revision["revision"])
            print(revision_summary(revision, plant, most_changes=2))

    print("1. Starting NATS and the five services")
    with (
        interruptible() as stop,
        TemporaryDirectory() as data,
        Stack(Path(data), any_ports=True) as stack,
    ):
        where = Where(Path(data))
        print(f"\n2. Planning a synthetic glass plant for {time_limit:g} s")
        plan = run_plan(
            where,
            Request(Problem(plant), Budget(time_limit)),
            out / "plan.json",
            out / "report.html",
        )
        print(
            "\n3. Releasing the plan, and playing five days with random speeds and scrap. "
            "Some revisions:"
        )
        where.client().release(Release(plant, plan))
        mes = Mes(plant, plan, seed=1)
        events = mes.events()
        play(where.settings(), plant, mes, _until(events, _STRETCH), 0, stop, lambda _: None, show)
        print("\n4. Where the plant stands")
        print(state_summary(where.client().state(plant.name), most_alerts=6))
        print(f"\nThe report: {(out / 'report.html').absolute()}")
        if keep:
            print(f"The board: {stack.endpoints['board']}")
            note("The floor runs on at an hour a second. Ctrl-C stops everything.")
            play(where.settings(), plant, mes, events, HOUR, stop, lambda _: None)
            stack.supervise(stop, note)


def _until(events: Iterator[Event], time: int) -> Iterator[Event]:
    """Unlike `takewhile`, this loses no event for whoever reads on."""
    for event in events:
        yield event
        if event.time >= time:
            return
