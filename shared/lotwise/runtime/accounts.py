"""Who may do what. A token is `name:secret`, and the same pair is a NATS user and password."""

import hmac
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, StrEnum
from pathlib import Path

from lotwise.errors import BadInput, Forbidden, Unauthenticated
from lotwise.files.documents import read_document

NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,62}")


class Role(StrEnum):
    MES = "mes"
    OPERATOR = "operator"
    PLANNER = "planner"
    SERVICE = "service"


class Action(Enum):
    REPORT = "report events"
    READ = "read schedules"
    PLAN = "plan and release"
    INTERNAL = "call this service"


_ALLOWED = {
    Role.MES: {Action.REPORT},
    Role.OPERATOR: {Action.READ},
    Role.PLANNER: {Action.READ, Action.PLAN},
    Role.SERVICE: set(Action),
}


@dataclass(frozen=True)
class Account:
    name: str
    roles: frozenset[Role]
    secret: str = field(repr=False)
    plant: str | None = None
    """The only plant whose events it may report; None for any."""

    @property
    def token(self) -> str:
        return f"{self.name}:{self.secret}"

    def may(self, action: Action) -> bool:
        return any(action in _ALLOWED[role] for role in self.roles)

    def require(self, action: Action, plant: str | None = None) -> None:
        if not self.may(action):
            roles = " and ".join(sorted(self.roles))
            raise Forbidden(
                f"account {self.name} ({roles}) may not {action.value}; use one that may"
            )
        if action == Action.REPORT and plant is not None and self.plant not in (None, plant):
            raise Forbidden(f"account {self.name} may report for plant {self.plant} only")


ANONYMOUS = Account("anonymous", frozenset([Role.SERVICE]), "")


class Gate:
    """With no accounts file, everybody may do everything."""

    def __init__(self, path: str) -> None:
        self._accounts = {a.name: a for a in read_accounts(Path(path))} if path else None

    def identify(self, authorization: str | None) -> Account:
        if self._accounts is None:
            return ANONYMOUS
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


def read_accounts(path: Path) -> list[Account]:
    try:
        accounts = [
            Account(
                row["name"], frozenset(map(Role, row["roles"])), row["secret"], row.get("plant")
            )
            for row in read_document(path)["accounts"]
        ]
        if all(NAME.fullmatch(a.name) and re.fullmatch(r"[\w-]{16,}", a.secret) for a in accounts):
            return accounts
    except (KeyError, TypeError, ValueError):
        pass
    raise BadInput(f"{path}: it is not an accounts file; make one with `lotwise account`")


def accounts_document(accounts: Iterable[Account]) -> dict[str, object]:
    rows = [
        {"name": a.name, "roles": sorted(a.roles), "secret": a.secret, "plant": a.plant}
        for a in accounts
    ]
    return {"format": 1, "accounts": rows}
