"""Stores a release, unless it is a replan of one that has been replaced."""

import asyncio
import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace

from nats.js.errors import APIError

from lotwise.bus.connection import Bus
from lotwise.bus.objects import put_object, release_document, release_id
from lotwise.bus.subjects import INPUT, Subjects
from lotwise.bus.written import last_release
from lotwise.errors import LotwiseError
from lotwise.floor.release import Alert, Document, Release, State
from lotwise.runtime.logs import CORRELATION, correlation_id
from lotwise.schedule.model import Run

_MOST_CHANGES, _LONGEST_CHANGE = 30, 300
_WRONG_SEQUENCE = (10071, 10164)
"""The server's answers when another message has come first, or is just being stored."""


async def store_release(
    bus: Bus, subjects: Subjects, release: Release, force: bool, changes: Sequence[str] | None
) -> tuple[Release, int]:
    """Returns it with its id, and its place in the input stream. `changes` are for the history."""
    document = await asyncio.to_thread(release_document, release)
    digest = await asyncio.to_thread(_digest, document)
    headers, basis = {CORRELATION: correlation_id()}, release.plan.based_on
    if basis and basis.release and not force:
        last = await bus.last(INPUT, subjects.of("release"))
        await _require_current(bus, subjects, basis.release, digest)
        headers["Nats-Expected-Last-Subject-Sequence"] = str(last.seq if last else 0)
    name = await put_object(bus, subjects.token, "release", document)
    pointer = {
        "format": 1,
        "plant": release.plant.name,
        "object": name,
        "released_by": release.released_by,
        "digest": digest,
        "orders": len(release.plant.orders),
        "end": release.plant.timeline.iso(release.plan.makespan),
    }
    if changes is not None:
        pointer["changes"] = _abridged(changes)
    try:
        sequence = await bus.publish(subjects.of("release"), json.dumps(pointer).encode(), headers)
    except APIError as error:
        if basis and error.err_code in _WRONG_SEQUENCE:
            raise _replaced(basis.release, "another release just now") from None
        raise
    return release._replace(id=release_id(name)), sequence


async def _require_current(bus: Bus, subjects: Subjects, basis: str, digest: str) -> None:
    last = await last_release(bus, subjects)
    if not last:
        return
    pointer = last.document
    current = release_id(pointer["object"])
    # To release the same plan again does no harm, and a retry does just that.
    if basis != current and digest != pointer.get("digest"):
        by = f" by {pointer['released_by']}" if "released_by" in pointer else ""
        raise _replaced(basis, f"release {current}{by}")


def state_at(release: Release, revision: Document) -> State:
    """As far as a release's first revision tells it, which has no times of lots."""
    seconds = release.plant.timeline.seconds
    rows = {(row["order"], row["step"]): row for row in revision["changed"]}

    def as_revised(run: Run) -> Run:
        row = rows[run.key]
        return run._replace(
            machine=row["machine"], start=seconds(row["start"]), end=seconds(row["end"])
        )

    runs = tuple(map(as_revised, release.plan.runs))
    now = seconds(revision["now"]) if "now" in revision else None
    alerts = tuple(
        Alert(**row | {"orders": tuple(row.get("orders", ()))}) for row in revision["alerts"]
    )
    schedule = replace(release.plan, runs=runs, lower_bound=0, tardiness_bound=None, now=now)
    return State(
        release,
        schedule,
        revision["revision"],
        revision["events_applied"],
        lags=(),
        alerts=alerts,
        reasons=(),
    )


def _abridged(changes: Sequence[str]) -> list[str]:
    kept = [text[:_LONGEST_CHANGE] for text in changes[:_MOST_CHANGES]]
    more = len(changes) - len(kept)
    return [*kept, f"and {more} more"] if more else kept


def _digest(document: Document) -> str:
    return hashlib.sha256(json.dumps([document["plant"], document["plan"]]).encode()).hexdigest()


def _replaced(basis: str, by: str) -> LotwiseError:
    return LotwiseError(
        f"this replan is based on release {basis}, which has been replaced by {by}; "
        "replan again, or release it with --force to discard what that one changed"
    )
