"""up, serve, account, backup, restore and compile."""

import asyncio
import gzip
import json
import os
import sys
from collections.abc import Awaitable, Callable
from dataclasses import replace
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from lotwise.bus.backups import LARGEST_BACKUP, read_backup
from lotwise.cli import options
from lotwise.cli.credentials import SERVICE_TOKEN, Credentials
from lotwise.cli.display import note
from lotwise.cli.stack import Stack
from lotwise.cli.wiring import ENDPOINTS, Where, interruptible, require_posix
from lotwise.errors import BadInput, LotwiseError, Unreachable, counted, listed
from lotwise.files.text import write_bytes
from lotwise.runtime.accounts import OF_ONE_PLANT, SERVICE, Role
from lotwise.runtime.garbage import collect_as_usual
from lotwise.runtime.settings import Settings
from lotwise.solver.warming import compile_kernels

if TYPE_CHECKING:
    from lotwise.bus.connection import Bus

T = TypeVar("T")


class Service(StrEnum):
    GATEWAY = "gateway"
    SOLVER = "solver"
    SIMULATOR = "simulator"
    CONFLICT_ANALYZER = "conflict-analyzer"
    RESCHEDULER = "rescheduler"


def up(
    data: Annotated[
        Path, typer.Option(envvar="LOTWISE_DATA", help="For the store, credentials and logs.")
    ],
    free_ports: Annotated[
        bool, typer.Option("--free-ports", help="Use any free ports, not the usual ones.")
    ] = False,
) -> None:
    """Run NATS and every service on this machine, until Ctrl-C."""
    require_posix("up")
    with interruptible() as stop, Stack(data, any_ports=free_ports) as stack:
        # Where output is kept, as in a log, the token must not be in it.
        link = (
            stack.endpoints["board"]
            if sys.stdout.isatty()
            else f'{stack.endpoints["http"]} (sign in with the link under "board" in '
            f"{data / ENDPOINTS})"
        )
        print(f"Lotwise is up. The board: {link}")
        note(f"Add --data {data} to other commands to use it. Ctrl-C stops it.")
        stack.supervise(stop, note)


def serve(service: Service) -> None:
    """Run one service, configured by LOTWISE_* environment variables."""
    require_posix("serve")
    import structlog

    from lotwise.runtime.logs import configure_logs

    configure_logs(service)
    code = 0
    try:
        settings = Settings.from_environment(os.environ)
        module = import_module(f"lotwise.{service.name.lower()}.service")
        collect_as_usual()
        # Not asyncio.run: it would wait for threads that are retrying a lost service.
        asyncio.new_event_loop().run_until_complete(module.serve(settings))
    except LotwiseError as error:
        structlog.get_logger().error(str(error))
        code = error.exit_code
    except Exception:
        structlog.get_logger().exception("failed")
        code = 1
    os._exit(code)


def account(
    name: str,
    folder: Annotated[
        Path, typer.Option("--dir", help="The credentials folder, or a stack's data folder.")
    ],
    role: Annotated[list[Role] | None, typer.Option(help="Give it twice for two roles.")] = None,
    plant: Annotated[str | None, typer.Option(help="The one plant of an MES or a tablet.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Remove the account.")] = False,
) -> None:
    """Add an account or renew its secret, and print its token."""
    if not remove and (not role or bool(OF_ONE_PLANT.intersection(role)) != bool(plant)):
        raise BadInput("give --role, and --plant if and only if the role is mes or tablet")
    credentials = Credentials(folder)
    if remove and (name == SERVICE or not credentials.accounts.pop(name, None)):
        raise BadInput(
            f"{name!r} cannot be removed; "
            f"name one of {', '.join(credentials.accounts)} other than service"
        )
    token = None if remove else credentials.issue(name, role or [], plant).token
    credentials.save()
    if token:
        print(token)
    if (folder / ENDPOINTS).exists():
        note("The stack in this folder takes it up within a moment.")
    else:
        note("A local stack has it from its next start. Elsewhere, restart NATS and the services.")
    if not credentials.is_confining:
        note(
            "warning: with this folder's NATS users, clients can reach beyond their roles; "
            "`lotwise confine` mends that, and `lotwise up` does so by itself"
        )


def backup(
    file: Path,
    *,
    where: options.ViaNats,
) -> None:
    """Save every plant's release and events to one file."""
    from lotwise.rescheduler.backup import back_up

    document = _as_service(where, back_up)
    content = json.dumps(document).encode()
    write_bytes(file, gzip.compress(content), private=True)
    if len(content) > LARGEST_BACKUP:
        note(f"warning: restore reads {LARGEST_BACKUP >> 20:,} MiB at most; copy the store instead")
    print(f"Saved {counted(len(document['plants']), 'plant')} to {file}")


def restore(
    file: Path,
    *,
    where: options.ViaNats,
) -> None:
    """Load a backup into a running stack that does not have its plants."""
    from lotwise.rescheduler import backup as backups

    document = read_backup(file)
    _as_service(where, lambda bus: backups.restore(bus, document))
    print(f"Restored {counted(len(document['plants']), 'plant')}")
    if waiting := _as_service(where, lambda bus: backups.not_taken_up(bus, document)):
        note(f"note: {listed(waiting)} will have a schedule once a rescheduler has taken it up")


def compile_() -> None:
    """Compile the search for this machine now, rather than during the first plan."""
    compile_kernels()


def _as_service(where: Where, work: Callable[["Bus"], Awaitable[T]]) -> T:
    from lotwise.bus.connection import FAILURES, Bus

    settings = replace(
        where.settings(), stream_replicas=Settings.from_environment(os.environ).stream_replicas
    )
    if where.data:
        address = "nats://" + settings.nats.rpartition("@")[2]
        settings = Settings(nats=address, token_file=str(where.data / SERVICE_TOKEN))

    async def run() -> T:
        bus = Bus(settings)
        await bus.open_briefly()
        try:
            return await work(bus)
        except FAILURES:
            raise Unreachable(
                "JetStream does not answer; check that it runs, and use the service token"
            ) from None
        finally:
            await bus.client.close()

    return asyncio.run(run())
