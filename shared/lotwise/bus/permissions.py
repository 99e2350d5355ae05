"""The roles, as the accounts and users of a NATS server.

Permissions cover the subject of a message, but not its reply subject, nor the subject to which a
consumer delivers. So the streams live in an account of the services, and each client has an
account of its own that imports only what its role allows. Whatever it names as a reply stays there.

A consumer delivers in the streams' account, though only to a subject that somebody has subscribed
to with no wildcard. So `lotwise.>` is handed to a reader as if it were a service, which leaves no
trace of its subscriptions there, and the services subscribe with a wildcard or a secret name.
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

from lotwise.bus.subjects import ALL, READABLE, Subjects
from lotwise.plant.tokens import token_of
from lotwise.runtime.accounts import Account, Action

SERVICES_ACCOUNT = "LOTWISE"
GLOBAL_ACCOUNT = "$G"
"""Where a server with no accounts keeps everything. It can export nothing."""

_EVERY_SUBJECT = "lotwise.>"
_COMMON_INBOX = "_INBOX.>"
_LONGEST_PULL = "1h"

_Block: TypeAlias = dict[str, Any]


def _for_readable_streams(*patterns: str) -> list[str]:
    return [pattern.format(stream) for stream in READABLE for pattern in patterns]


_ANSWERED_ONCE = [
    "$JS.API.INFO",
    "$JS.API.STREAM.NAMES",
    *_for_readable_streams(
        "$JS.API.STREAM.INFO.{}",
        "$JS.API.STREAM.MSG.GET.{}",
        "$JS.API.DIRECT.GET.{}.>",
        "$JS.API.CONSUMER.CREATE.{}",
        "$JS.API.CONSUMER.CREATE.{}.>",
        "$JS.API.CONSUMER.DURABLE.CREATE.{}.*",
        "$JS.API.CONSUMER.INFO.{}.*",
        "$JS.ACK.{}.>",
        "$JS.ACK.*.*.{}.>",
        "$JS.FC.{}.>",
        "$JS.FC.*.*.{}.>",
    ),
]
_PULLS = _for_readable_streams("$JS.API.CONSUMER.MSG.NEXT.{}.*")


def inbox_of(name: str) -> str:
    return f"_INBOX_{name}"


def nats_accounts(accounts: Sequence[Account]) -> str:
    """The entries for the `accounts` block of a server's configuration."""
    clients = [account for account in accounts if not account.may(Action.INTERNAL)]
    services = [account for account in accounts if account.may(Action.INTERNAL)]
    blocks = {
        SERVICES_ACCOUNT: _services_block(services, clients),
        **{_account_of(client): _client_block(client) for client in clients},
    }
    return "".join(_entry(name, block) for name, block in blocks.items())


def nats_authorization(accounts: Iterable[Account]) -> str:
    """The users with no accounts, for a server whose streams are still in the global one."""
    return _entry("authorization", {"users": [_user(account) for account in accounts]})


def _reads(client: Account) -> bool:
    """A consumer can filter on any plant, so one who may read only one must use the gateway."""
    return client.may_for_all(Action.READ)


def _services_block(services: Sequence[Account], clients: Sequence[Account]) -> _Block:
    readers = [client for client in clients if _reads(client)]
    inboxes = [_COMMON_INBOX, *map(_own_inbox, readers)]
    many_answers = {"response_type": "stream", "response_threshold": _LONGEST_PULL}
    return {
        "jetstream": "enabled",
        "users": [_user(service) for service in services],
        "exports": [
            *({"service": subject} for subject in (ALL.of("mes.>"), *_ANSWERED_ONCE)),
            *({"service": subject, **many_answers} for subject in _PULLS),
            *({"stream": inbox} for inbox in inboxes),
        ],
        "imports": [
            _imported("service", _account_of(reader), subject)
            for reader in readers
            for subject in _handed_to(reader)
        ],
    }


def _client_block(client: Account) -> _Block:
    imports = [_imported("service", SERVICES_ACCOUNT, subject) for subject in _published(client)]
    exports = []
    if _reads(client):
        inboxes = (_COMMON_INBOX, _own_inbox(client))
        imports += [_imported("stream", SERVICES_ACCOUNT, inbox) for inbox in inboxes]
        # A reader never answers, so the way back need not be kept for long.
        unanswered = {"accounts": [SERVICES_ACCOUNT], "response_threshold": "1s"}
        exports = [{"service": subject, **unanswered} for subject in _handed_to(client)]
    return {"users": [_user(client)], "imports": imports, "exports": exports}


def _handed_to(reader: Account) -> list[str]:
    """Events that were handed to one who may also report them would go round in a circle."""
    if reader.may(Action.REPORT):
        return ALL.outputs
    return [*ALL.outputs, *ALL.inputs]


def _account_of(client: Account) -> str:
    return f"{SERVICES_ACCOUNT}_CLIENT_{client.name}"


def _user(account: Account) -> _Block:
    user: _Block = {"user": account.name, "password": account.secret}
    if not account.may(Action.INTERNAL):
        user["permissions"] = {
            "publish": {"allow": _published(account)},
            "subscribe": {"allow": _heard(account)},
        }
    return user


def _published(client: Account) -> list[str]:
    """A release is not among them: it goes through the gateway, which checks and records it."""
    subjects = []
    if client.may(Action.REPORT):
        plant = Subjects(token_of(client.plant)) if client.plant else ALL
        subjects.append(plant.of("mes.>"))
    if _reads(client):
        subjects += [*_ANSWERED_ONCE, *_PULLS]
    return subjects


def _heard(client: Account) -> list[str]:
    if _reads(client):
        return [_own_inbox(client), _COMMON_INBOX, _EVERY_SUBJECT]
    return [_own_inbox(client)]


def _own_inbox(client: Account) -> str:
    return f"{inbox_of(client.name)}.>"


def _imported(kind: str, account: str, subject: str) -> _Block:
    return {kind: {"account": account, "subject": subject}}


def _entry(name: str, block: _Block) -> str:
    # JSON is valid in that format, but only without \u escapes.
    return f"{name}: {json.dumps(block, indent=2, ensure_ascii=False)}\n"
