"""What the last trial replan of each plant has found, shared between the gateways.

It is the description of an empty object. Each write names the one before it, so of several
gateways only one gets to try a replan.
"""

import json
import secrets
from datetime import UTC, datetime
from typing import NamedTuple

from nats.js.errors import BadRequestError

from lotwise.bus.connection import Bus
from lotwise.bus.objects import description_subject
from lotwise.bus.subjects import OBJECT_STREAM, OBJECTS
from lotwise.bus.written import document_in
from lotwise.floor.release import REPLAN_PAYS, Alert


class Advice(NamedTuple):
    sequence: int = 0
    """Its place in the stream."""
    tried_at: float = 0
    """By the wall clock, in seconds since 1970."""
    release: str = ""
    revision: int = -1
    alert: Alert | None = None


async def last_advice(bus: Bus, token: str) -> Advice:
    """Whatever Lotwise did not write there counts as no advice."""
    if not (message := await bus.last(OBJECT_STREAM, description_subject(_name(token)))):
        return Advice()
    description = document_in(message.data).get("description")
    if not isinstance(description, str):
        return Advice(message.seq)
    match document_in(description.encode(errors="replace")):
        case {
            "tried_at": float(tried_at),
            "release": str(release),
            "revision": int(revision),
            "message": str(text),
            "orders": list(orders),
        }:
            alert = Alert(REPLAN_PAYS, text, orders=tuple(map(str, orders))) if text else None
            return Advice(message.seq, tried_at, release, revision, alert)
    return Advice(message.seq)


async def store_advice(bus: Bus, token: str, advice: Advice) -> Advice | None:
    """It replaces the one at its `sequence`. None if another gateway has done so first."""
    content = {
        "format": 1,
        "tried_at": float(advice.tried_at),
        "release": advice.release,
        "revision": advice.revision,
        "message": advice.alert.message if advice.alert else "",
        "orders": advice.alert.orders if advice.alert else (),
    }
    description = {
        "name": _name(token),
        "bucket": OBJECTS,
        "nuid": secrets.token_hex(11),
        "mtime": datetime.now(UTC).isoformat(),
        "size": 0,
        "chunks": 0,
        "description": json.dumps(content),
    }
    headers = {"Nats-Rollup": "sub", "Nats-Expected-Last-Subject-Sequence": str(advice.sequence)}
    subject, data = description_subject(_name(token)), json.dumps(description).encode()
    try:
        return advice._replace(sequence=await bus.publish(subject, data, headers))
    except BadRequestError:
        return None


def _name(token: str) -> str:
    return f"{token}/advice/last"
