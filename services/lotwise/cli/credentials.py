"""A folder of credentials: the accounts, the NATS users that match them, and the service token."""

import secrets
from collections.abc import Iterable
from pathlib import Path

from lotwise.bus.permissions import nats_authorization
from lotwise.errors import BadInput
from lotwise.files.documents import write_json
from lotwise.files.text import write_text
from lotwise.runtime.accounts import NAME, Account, Role, accounts_document, read_accounts

ACCOUNTS, NATS_USERS, SERVICE_TOKEN = "accounts.json", "nats-users.conf", "service-token"


class Credentials:
    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise BadInput(
                f"{folder}: cannot make this folder ({error.strerror}); choose another"
            ) from None
        self._folder = folder
        stored = read_accounts(folder / ACCOUNTS) if (folder / ACCOUNTS).exists() else []
        self.accounts = {account.name: account for account in stored}
        self.ensure("service", [Role.SERVICE])

    def ensure(self, name: str, roles: Iterable[Role]) -> Account:
        return self.accounts.get(name) or self.issue(name, roles)

    def issue(self, name: str, roles: Iterable[Role], plant: str | None = None) -> Account:
        """With a new secret, in place of any account of that name."""
        if not NAME.fullmatch(name):
            raise BadInput(f"{name!r} cannot name an account; use letters, digits, - and _")
        self.accounts[name] = Account(name, frozenset(roles), secrets.token_urlsafe(24), plant)
        return self.accounts[name]

    def save(self) -> None:
        write_json(self._folder / ACCOUNTS, accounts_document(self.accounts.values()), private=True)
        write_text(
            self._folder / NATS_USERS, nats_authorization(self.accounts.values()), private=True
        )
        write_text(
            self._folder / SERVICE_TOKEN, self.accounts["service"].token + "\n", private=True
        )
