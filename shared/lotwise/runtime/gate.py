"""Tells from a caller's token which account it has."""

import hmac
from pathlib import Path

import structlog

from lotwise.errors import BadInput, Unauthenticated
from lotwise.runtime.accounts import SERVICE, Account, Role, accounts_by_name, version_of

log = structlog.get_logger()

ANONYMOUS = Account("anonymous", frozenset([Role.SERVICE]), "")


class Gate:
    """It follows the accounts file. With none, everybody may do everything."""

    def __init__(self, path: str) -> None:
        self._path = Path(path) if path else None
        self._version = version_of(self._path) if self._path else None
        self._accounts = accounts_by_name(self._path) if self._path else {}

    def identify(self, authorization: str | None) -> Account:
        if self._path is None:
            return ANONYMOUS
        self._follow(self._path)
        scheme, _, token = (authorization or "").partition(" ")
        name, _, secret = token.strip().partition(":")
        account = self._accounts.get(name)
        given = secret.encode(errors="replace")
        if (
            account
            and scheme.lower() == "bearer"
            and hmac.compare_digest(account.secret.encode(), given)
        ):
            return account
        raise Unauthenticated("the token is missing or wrong; send `authorization: Bearer <token>`")

    def _follow(self, path: Path) -> None:
        if (version := version_of(path)) == self._version:
            return
        try:
            accounts = accounts_by_name(path)
        except BadInput as error:
            log.warning("the accounts stay as they were", error=str(error))
        else:
            # The services go on using the token that they were started with.
            if SERVICE in self._accounts:
                accounts[SERVICE] = self._accounts[SERVICE]
            self._accounts = accounts
        self._version = version
