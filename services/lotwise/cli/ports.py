"""Where the parts of a local stack listen."""

import socket
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from lotwise.errors import LotwiseError

SERVICES = ("gateway", "solver", "simulator", "conflict-analyzer", "rescheduler")
_NATS, _NATS_MONITOR, _HTTP = 4222, 8222, 7480
_GRPC, _ADMIN = range(7400, 7405), range(7490, 7495)


class Ports(NamedTuple):
    nats: int
    nats_monitor: int
    http: int
    grpc: dict[str, int]
    """By service, like the next."""
    admin: dict[str, int]

    def endpoints(self) -> dict[str, object]:
        return {
            "grpc": f"127.0.0.1:{self.grpc['gateway']}",
            "http": f"http://127.0.0.1:{self.http}",
            "services": {name: f"127.0.0.1:{port}" for name, port in self.grpc.items()},
            "metrics": {
                name: f"http://127.0.0.1:{port}/metrics" for name, port in self.admin.items()
            },
        }


def local_ports(any_ports: bool) -> Ports:
    usual = [_NATS, _NATS_MONITOR, _HTTP, *_GRPC, *_ADMIN]
    try:
        free = iter(free_ports([0] * len(usual) if any_ports else usual))
    except OSError as error:
        raise LotwiseError(
            f"a port is taken ({error.strerror}); free it, or add --free-ports"
        ) from None
    return Ports(
        nats=next(free),
        nats_monitor=next(free),
        http=next(free),
        grpc={name: next(free) for name in SERVICES},
        admin={name: next(free) for name in SERVICES},
    )


def free_ports(wanted: Sequence[int]) -> list[int]:
    """0 stands for any port. Raises OSError if a port is taken."""
    with ExitStack() as held:
        sockets = [held.enter_context(socket.create_server(("127.0.0.1", port))) for port in wanted]
        return [listener.getsockname()[1] for listener in sockets]
