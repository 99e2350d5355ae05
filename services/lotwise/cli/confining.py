"""confine: moves the streams of a NATS that has no accounts into the services' account."""

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lotwise.cli import options
from lotwise.cli.credentials import ACCOUNTS, NATS_USERS, Credentials
from lotwise.errors import BadInput, Unreachable
from lotwise.runtime.accounts import SERVICE
from lotwise.runtime.settings import Settings

if TYPE_CHECKING:
    from lotwise.bus.connection import Bus


def confine(
    file: Annotated[Path, typer.Argument(help="Holds the streams between the two runs.")],
    folder: Annotated[Path, typer.Option("--dir", help="The credentials folder.")],
    nats: Annotated[str, typer.Option(envvar="LOTWISE_NATS", help="The URL of NATS.")],
    tls_ca: options.TlsCa = None,
) -> None:
    """Give NATS's clients accounts of their own. Run it before and after NATS is restarted."""
    from lotwise.bus.connection import FAILURES, Bus, described

    if not (folder / ACCOUNTS).exists():
        raise BadInput(f"{folder}: it has no {ACCOUNTS}; name the folder of this NATS's users")
    credentials = Credentials(folder)
    token = credentials.accounts[SERVICE].token
    bus = Bus(Settings(nats=nats, token=token, tls_ca=str(tls_ca or "")))

    async def run() -> None:
        await bus.open_briefly()
        try:
            await _next_step(bus, credentials, file)
        except FAILURES as error:
            raise Unreachable(
                f"JetStream fails ({described(error)}); nothing is lost, so run this again"
            ) from None
        finally:
            await bus.client.close()

    asyncio.run(run())


async def _next_step(bus: "Bus", credentials: Credentials, file: Path) -> None:
    from lotwise.bus.moving import move_in, move_out
    from lotwise.bus.permissions import SERVICES_ACCOUNT

    if await bus.account() != SERVICES_ACCOUNT:
        await move_out(bus, file)
        credentials.is_confining = True
        credentials.save()
        print(f"The streams are in {file}, and no longer in NATS.")
        print(f"Restart NATS with the new {NATS_USERS}, and run this command again.")
    elif file.exists():
        await move_in(bus, file)
        print(f"The streams are back. Start the services; {file} is no longer needed.")
    else:
        print(f"The clients are confined. There is no {file}, so no streams were moved.")
