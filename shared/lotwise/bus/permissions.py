"""The roles, as the users of a NATS server."""

import json
from collections.abc import Iterable

from lotwise.bus.subjects import ALL, OBJECTS, OUTPUT, Subjects, token_of
from lotwise.runtime.accounts import Account, Action

_READING = [
    "$JS.API.INFO",
    "$JS.API.STREAM.NAMES",
    *(
        subject.format(stream)
        for stream in (OUTPUT, f"OBJ_{OBJECTS}")
        for subject in (
            "$JS.API.STREAM.INFO.{}",
            "$JS.API.STREAM.MSG.GET.{}",
            "$JS.API.DIRECT.GET.{}.>",
            "$JS.API.CONSUMER.CREATE.{}",
            "$JS.API.CONSUMER.CREATE.{}.>",
            "$JS.API.CONSUMER.DURABLE.CREATE.{}.*",
            "$JS.API.CONSUMER.INFO.{}.*",
            "$JS.API.CONSUMER.MSG.NEXT.{}.*",
            "$JS.ACK.{}.>",
            "$JS.ACK.*.*.{}.>",
        )
    ),
    "$JS.FC.>",
]


def inbox_of(name: str) -> str:
    """An MES gets its acknowledgements here, since on the common inbox it could listen in."""
    return f"_INBOX_{name}"


def nats_authorization(accounts: Iterable[Account]) -> str:
    """A block for the server's configuration."""
    users = [{"user": a.name, "password": a.secret, **_permissions(a)} for a in accounts]
    # JSON is valid in that format, but only without \u escapes.
    return f"authorization: {json.dumps({'users': users}, indent=2, ensure_ascii=False)}\n"


def _permissions(account: Account) -> dict[str, object]:
    if account.may(Action.INTERNAL):
        return {}
    publish, subscribe = [], [f"{inbox_of(account.name)}.>"]
    if account.may(Action.REPORT):
        publish.append((Subjects(token_of(account.plant)) if account.plant else ALL).of("mes.>"))
    if account.may(Action.READ):  # a release goes through the gateway, which checks and records it
        publish += _READING
        subscribe += ["_INBOX.>", "lotwise.>"]
    return {"permissions": {"publish": {"allow": publish}, "subscribe": {"allow": subscribe}}}
