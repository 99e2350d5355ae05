"""Has a running local stack take up what `lotwise account` has changed in its folder."""

import signal
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

from lotwise.cli.credentials import ACCOUNTS, NATS_USERS, SERVICE_TOKEN
from lotwise.cli.processes import Supervised, end_all
from lotwise.cli.supervising import NATS
from lotwise.errors import BadInput
from lotwise.runtime.accounts import SERVICE, accounts_by_name, version_of

_RELOADS, _RELOAD_SECONDS = 2, 0.5
"""NATS takes a new account in at one reload, and its imports only at the next."""


class AccountFollower:
    """The services read the accounts by themselves, but for their own token."""

    def __init__(self, data: Path, children: Mapping[str, Supervised]) -> None:
        self._data, self._children = data, children
        self._seen = self._versions()
        self.accounts = accounts_by_name(data / ACCOUNTS)

    def round(self) -> Iterator[str]:
        """What it has done or found since the last one."""
        if (versions := self._versions()) == self._seen:
            return
        self._seen = versions
        service = self.accounts.get(SERVICE)
        try:
            self.accounts = accounts_by_name(self._data / ACCOUNTS)
        except BadInput as error:
            yield str(error)
            return
        for _ in range(_RELOADS):
            self._children[NATS].process.send_signal(signal.SIGHUP)
            time.sleep(_RELOAD_SECONDS)
        if self.accounts.get(SERVICE) != service:
            yield "the services are restarted with their new token"
            end_all([child for name, child in self._children.items() if name != NATS], grace=4)

    def _versions(self) -> list[tuple[int, ...]]:
        return [version_of(self._data / name) for name in (NATS_USERS, SERVICE_TOKEN)]
