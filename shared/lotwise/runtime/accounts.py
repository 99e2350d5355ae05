"""Who may do what. A token is `name:secret`, and the same pair is a NATS user and password."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, StrEnum
from pathlib import Path

from lotwise.errors import BadInput, Forbidden
from lotwise.files.documents import read_document

NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,62}")
SERVICE = "service"
"""The name of the account with which the services call each other."""


class Role(StrEnum):
    MES = "mes"
    OPERATOR = "operator"
    TABLET = "tablet"
    PLANNER = "planner"
    SERVICE = "service"


class Action(Enum):
    REPORT = "report events"
    REPORT_BREAKDOWNS = "report breakdowns"
    READ = "read schedules"
    PLAN = "plan and release"
    INTERNAL = "call this service"


_ALLOWED = {
    Role.MES: {Action.REPORT, Action.REPORT_BREAKDOWNS},
    Role.OPERATOR: {Action.READ},
    Role.TABLET: {Action.READ, Action.REPORT, Action.REPORT_BREAKDOWNS},
    Role.PLANNER: {Action.READ, Action.PLAN, Action.REPORT_BREAKDOWNS},
    Role.SERVICE: set(Action),
}
OF_ONE_PLANT = frozenset([Role.MES, Role.TABLET])
"""What these roles allow holds for the account's own plant alone."""


@dataclass(frozen=True)
class Account:
    name: str
    roles: frozenset[Role]
    secret: str = field(repr=False)
    plant: str | None = None
    """For the roles of one plant; None for any."""

    @property
    def token(self) -> str:
        return f"{self.name}:{self.secret}"

    def may(self, action: Action, plant: str | None = None) -> bool:
        """With no plant: whether it may do so for some plant."""
        if plant is not None and plant != self.plant:
            return self.may_for_all(action)
        return any(action in _ALLOWED[role] for role in self.roles)

    def may_for_all(self, action: Action) -> bool:
        roles = self.roles if self.plant is None else self.roles - OF_ONE_PLANT
        return any(action in _ALLOWED[role] for role in roles)

    def require(self, action: Action, plant: str | None = None) -> None:
        if not self.may(action):
            roles = " and ".join(sorted(self.roles))
            raise Forbidden(
                f"account {self.name} ({roles}) may not {action.value}; use one that may"
            )
        if not self.may(action, plant):
            raise Forbidden(f"account {self.name} may {action.value} for plant {self.plant} only")


def version_of(path: Path) -> tuple[int, ...]:
    """It differs once the file has been written, replaced or removed."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size


def accounts_by_name(path: Path) -> dict[str, Account]:
    return {account.name: account for account in read_accounts(path)}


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
