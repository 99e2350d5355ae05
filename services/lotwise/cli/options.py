"""The arguments and options that several commands share."""

import math
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from lotwise.cli import STARTED
from lotwise.cli.groups import Group
from lotwise.cli.wiring import Where
from lotwise.errors import BadInput
from lotwise.files.plants import read_plant
from lotwise.plant import spelling
from lotwise.plant.model import Plant
from lotwise.plant.units import parse_duration
from lotwise.project.model import Engine
from lotwise.requests.budget import Budget
from lotwise.requests.problem import Objective
from lotwise.work.estimators import Estimator
from lotwise.work.hold_rules import HoldRule

_STACK = "Through the services"


class OrderSource(NamedTuple):
    """A list whose orders take the place of the plant's own, if there is one."""

    path: Path | None = None
    skip_unknown: bool = False

    def read_plant(self, plant_file: Path) -> Plant:
        return read_plant(plant_file, self.path, self.skip_unknown)


PlantFile = Annotated[
    Path, typer.Argument(metavar="PLANT", help="JSON, YAML, a workbook or a CSV folder.")
]
ScheduleFile = Annotated[Path, typer.Argument(metavar="SCHEDULE", help="A schedule's JSON file.")]
PlantOrName = Annotated[
    Path,
    typer.Argument(metavar="PLANT", help="The plant's file; for the live state, also its name."),
]
PlanOrLive = Annotated[
    Path | None, typer.Argument(metavar="[SCHEDULE]", help="Leave it out for the live state.")
]
PlantName = Annotated[str, typer.Argument(metavar="NAME", help="The plant's name.")]
Out = Annotated[Path | None, typer.Option(help="Write the schedule here: .json, .xlsx or .csv.")]
Report = Annotated[Path | None, typer.Option(help="Write a self-contained HTML report here.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
TimeLimit = Annotated[float, typer.Option(help="Seconds for the whole command.")]
Seed = Annotated[
    int,
    typer.Option(
        min=-(1 << 62), max=1 << 62, show_default=False, help="For the random draws; 0 by default."
    ),
]
Workers = Annotated[int, typer.Option(min=0, max=1024, help="Cores to use; 0 for all.")]
Reproducible = Annotated[
    bool, typer.Option("--reproducible", help="Count work, not time: one seed, one result.")
]
Goal = Annotated[
    Objective | None, typer.Option(help="What to minimise; by default the plant's objective.")
]
Solving = Annotated[Engine, typer.Option(help="mip is the paper's time-indexed model.")]
Estimating = Annotated[Estimator, typer.Option(help="How reported lots change the estimates.")]
Holding = Annotated[
    HoldRule | None,
    typer.Option(
        help="When to put a start off so that it will not starve. "
        "By default priced, and always with --estimator paper."
    ),
]
SimulatedHolding = Annotated[
    HoldRule | None,
    typer.Option(help="How the floor is rescheduled. By default as released, or else priced."),
]

_OrdersFile = Annotated[
    Path | None, typer.Option("--orders", help="Take the orders from this CSV file or workbook.")
]
_SkipUnknown = Annotated[
    bool,
    typer.Option("--skip-unknown", help="Leave out the rows of --orders with unknown products."),
]
Orders = Annotated[OrderSource, Group(path=_OrdersFile, skip_unknown=_SkipUnknown)]

_Data = Annotated[
    Path | None,
    typer.Option(
        envvar="LOTWISE_DATA", help="The folder of a running `lotwise up`.", rich_help_panel=_STACK
    ),
]
_Gateway = Annotated[
    str | None,
    typer.Option(
        envvar="LOTWISE_GATEWAY", help="host:port of a remote gateway.", rich_help_panel=_STACK
    ),
]
_Nats = Annotated[
    str | None,
    typer.Option(envvar="LOTWISE_NATS", help="The URL of a remote NATS.", rich_help_panel=_STACK),
]
_TokenFile = Annotated[
    Path | None,
    typer.Option(
        envvar="LOTWISE_TOKEN_FILE",
        help="Holds the token; or set LOTWISE_TOKEN.",
        rich_help_panel=_STACK,
    ),
]
TlsCa = Annotated[
    Path | None,
    typer.Option(
        envvar="LOTWISE_TLS_CA", help="Use TLS, trusting this CA.", rich_help_panel=_STACK
    ),
]
ViaGateway = Annotated[
    Where, Group(data=_Data, gateway=_Gateway, token_file=_TokenFile, tls_ca=TlsCa)
]
ViaNats = Annotated[Where, Group(data=_Data, nats=_Nats, token_file=_TokenFile, tls_ca=TlsCa)]

_TO_FINISH = 0.15


def budget_of(
    seconds: float, seed: int = 0, workers: int = 0, reproducible: bool = False
) -> Budget:
    if not (math.isfinite(seconds) and 0 < seconds <= 10**7):
        raise BadInput(f"--time-limit: {seconds:g} does not fit; give seconds above 0")
    if not reproducible:
        seconds -= _TO_FINISH
    return Budget(seconds, seed, workers, reproducible, STARTED)


def seconds_of(option: str, text: str) -> int:
    spelled = spelling.duration(text)
    try:
        if isinstance(spelled, spelling.Unclear):
            raise ValueError(spelled.advice)
        seconds = math.ceil(parse_duration(spelled))
        if seconds < 0:
            raise ValueError("it is negative; write 0s or more")
    except ValueError as error:
        raise BadInput(f"{option}: {error}") from None
    return seconds
