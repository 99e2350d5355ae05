"""The `demo` command: it starts the services, and tells the story of a week."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from lotwise.cli.display import note
from lotwise.cli.stack import Stack
from lotwise.cli.wiring import Where, interruptible, require_posix
from lotwise.errors import BadInput


def demo(
    out: Annotated[Path, typer.Option(help="The folder for the plan and the report.")] = Path(
        "lotwise-demo"
    ),
    time_limit: Annotated[float, typer.Option(min=2, max=3600, help="Seconds to plan for.")] = 10,
    keep: Annotated[
        bool, typer.Option("--keep", help="Go on running, for the board, until Ctrl-C.")
    ] = False,
) -> None:
    """Start the services, plan an example, and keep the plan true through a troubled day."""
    require_posix("demo")
    from lotwise.cli.story import Story  # NATS is slow to import

    _make_folder(out)
    note("Starting NATS and the five services")
    with (
        interruptible() as stop,
        TemporaryDirectory() as data,
        Stack(Path(data), any_ports=True) as stack,
    ):
        story = Story(Where(Path(data)), out, time_limit, stop)
        story.tell()
        print(f"\nThe first plan as a chart: {(out / 'report.html').absolute()}")
        if keep:
            print(f"The live board: {stack.endpoints['board']}")
            note("The floor runs on at an hour a second. Ctrl-C stops everything.")
            story.run_on()
            stack.supervise(stop, note)


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        advice = f"{path}: cannot make this folder ({error.strerror}); choose another"
        raise BadInput(advice) from None
