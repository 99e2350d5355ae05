"""The checks that depend on what is asked for, the same on gRPC and HTTP."""

from collections.abc import Iterable

from lotwise.gateway.live_plants import kind_of
from lotwise.runtime.accounts import Account, Action
from lotwise.work.events import Kind

_OF_BREAKDOWNS = (Kind.MACHINE_DOWN, Kind.MACHINE_UP)


def readable(account: Account, plants: Iterable[str]) -> list[str]:
    return [plant for plant in plants if account.may(Action.READ, plant)]


def require_reportable(account: Account, plant: str, events: Iterable[bytes]) -> None:
    if account.may(Action.REPORT, plant):
        return
    are_breakdowns = all(kind_of(event) in _OF_BREAKDOWNS for event in events)
    account.require(Action.REPORT_BREAKDOWNS if are_breakdowns else Action.REPORT, plant)
