"""A folder of credentials: the accounts, the NATS users that match them, and the service token."""

import json
import secrets
from collections.abc import Iterable
from pathlib import Path

from lotwise.bus.permissions import nats_accounts, nats_authorization
from lotwise.errors import BadInput
from lotwise.files.text import write_text
from lotwise.runtime.accounts import (
    NAME,
    SERVICE,
    Account,
    Role,
    accounts_by_name,
    accounts_document,
)

ACCOUNTS, NATS_USERS, SERVICE_TOKEN = "accounts.json", "nats-users.conf", "service-token"
NATS_ACCOUNTS = "nats-accounts.conf"
"""The same entries with no block around them, for a NATS that has accounts of its own."""


class Credentials:
    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise BadInput(
                f"{folder}: cannot make this folder ({error.strerror}); choose another"
            ) from None
        self._folder = folder
        self.accounts = accounts_by_name(folder / ACCOUNTS) if (folder / ACCOUNTS).exists() else {}
        self.is_confining = not _content(folder / NATS_USERS).startswith("authorization")
        """False for users with no accounts, whose streams must be moved before that changes."""
        self.ensure(SERVICE, [Role.SERVICE])

    def ensure(self, name: str, roles: Iterable[Role]) -> Account:
        return self.accounts.get(name) or self.issue(name, roles)

    def issue(self, name: str, roles: Iterable[Role], plant: str | None = None) -> Account:
        """With a new secret, in place of any account of that name."""
        if not NAME.fullmatch(name):
            raise BadInput(f"{name!r} cannot name an account; use letters, digits, - and _")
        self.accounts[name] = Account(name, frozenset(roles), secrets.token_urlsafe(24), plant)
        return self.accounts[name]

    def save(self) -> None:
        accounts = list(self.accounts.values())
        entries = nats_accounts(accounts)
        block = f"accounts {{\n{entries}}}\n" if self.is_confining else nats_authorization(accounts)
        files = {
            ACCOUNTS: json.dumps(accounts_document(accounts), indent=1) + "\n",
            NATS_USERS: block,
            NATS_ACCOUNTS: entries,
            SERVICE_TOKEN: self.accounts[SERVICE].token + "\n",
        }
        for name, text in files.items():
            write_if_changed(self._folder / name, text)


def write_if_changed(path: Path, text: str) -> None:
    """So that a stack can start on a full disk."""
    if _content(path) != text:
        write_text(path, text, private=True)


def _content(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
