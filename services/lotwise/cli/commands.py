"""All the commands, as the help lists them."""

from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from lotwise.cli import confining, demo, files, live, operating, planning, replanning, solving
from lotwise.cli.groups import with_groups_spelled_out
from lotwise.cli.questions import explain, quote, risk, what_if

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Plan": (planning.plan, planning.check, solving.solve, demo.demo),
    "Ask": (risk.risk, explain.explain, what_if.what_if, quote.quote),
    "Run live": (live.release, live.schedule, live.watch, replanning.replan, live.mes, live.replay),
    "Files": (files.init, files.convert, files.export, files.schema),
    "Operate": (
        operating.up,
        operating.serve,
        operating.account,
        operating.backup,
        operating.restore,
        confining.confine,
        operating.compile_,
    ),
}
for _panel, _commands in _COMMANDS.items():
    for _command in _commands:
        _name = _command.__name__.strip("_").replace("_", "-")
        app.command(_name, rich_help_panel=_panel)(with_groups_spelled_out(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"lotwise {version('lotwise')}")
        raise typer.Exit


@app.callback()
def _lotwise(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Plans a make-to-order plant, and keeps the plan true as the shop floor reports."""
