"""Takes the streams out of one NATS account and puts them into another, consumers and all.

In between they are a zip file of the server's own snapshots. Either half can be run again after it
has been cut off.
"""

import asyncio
import io
import json
import secrets
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nats.js.errors import NotFoundError

from lotwise.bus.connection import Bus, answer_in
from lotwise.bus.streams import SUBJECTS, Config
from lotwise.bus.subjects import STREAMS
from lotwise.errors import BadInput, LotwiseError
from lotwise.files.text import require_writable, write_bytes

_CLOSED = "lotwise-closed"
_CHUNK = 64 << 10
_SECONDS = 120


class _Snapshot(NamedTuple):
    config: Config
    state: Config
    archive: bytes


async def move_out(bus: Bus, file: Path) -> None:
    await _require_alone(bus)
    require_writable(file)
    infos = {stream: info for stream in STREAMS if (info := await _info(bus, stream))}
    if not file.exists():
        for info in infos.values():
            # From here on nothing is acknowledged, so senders keep their events and try again.
            await _listen_on(bus, info["config"], [f"{_CLOSED}.{secrets.token_hex(8)}.*"])
        await asyncio.sleep(1)  # for what was on its way
        _write(file, {stream: await _take_snapshot(bus, stream) for stream in infos})
    snapshots = _read(file)
    for stream in infos:
        info = await _info(bus, stream)
        if not (info and stream in snapshots and _is_closed_copy(info, snapshots[stream])):
            raise BadInput(f"{file}: it does not hold what {stream} has now; name a new file")
    for stream in infos:
        await bus.ask(f"STREAM.DELETE.{stream}", seconds=_SECONDS)


async def move_in(bus: Bus, file: Path) -> None:
    await _require_alone(bus)
    for stream, snapshot in _read(file).items():
        info = await _info(bus, stream)
        if not info or not info["state"]["last_seq"]:
            if info:
                await bus.ask(f"STREAM.DELETE.{stream}", seconds=_SECONDS)
            await _restore(bus, snapshot)
        elif not _is_closed_copy(info, snapshot):
            raise BadInput(
                f"{stream} is in use already, so {file} was not loaded into it; "
                "if its plants are missing, save what it has and delete it first"
            )
    for stream in STREAMS:
        if info := await _info(bus, stream):
            await _listen_on(bus, info["config"], SUBJECTS[stream])


async def _require_alone(bus: Bus) -> None:
    """A service that starts in between would make new streams, and take events into them."""
    user = bus.settings.own_token.partition(":")[0]
    answers = await bus.client.subscribe(bus.client.new_inbox())
    request = json.dumps({"user": user}).encode()
    await bus.client.publish("$SYS.REQ.ACCOUNT.PING.CONNZ", request, reply=answers.subject)
    connections = 0
    with suppress(TimeoutError):
        while True:  # one answer from each server
            answer = json.loads((await answers.next_msg(1)).data)
            connections += answer.get("data", {}).get("total", 0)
    await answers.unsubscribe()
    if connections > 1:
        raise BadInput("Lotwise is still connected; stop every gateway and rescheduler first")


async def _info(bus: Bus, stream: str) -> Config | None:
    with suppress(NotFoundError):
        return await bus.ask(f"STREAM.INFO.{stream}")
    return None


def _is_closed_copy(info: Config, snapshot: _Snapshot) -> bool:
    is_same = info["config"]["subjects"] == snapshot.config["subjects"]
    return is_same and all(info["state"][k] == snapshot.state[k] for k in ("messages", "last_seq"))


async def _listen_on(bus: Bus, config: Config, subjects: list[str]) -> None:
    await bus.ask(f"STREAM.UPDATE.{config['name']}", config | {"subjects": subjects}, _SECONDS)


async def _take_snapshot(bus: Bus, stream: str) -> _Snapshot:
    chunks = await bus.client.subscribe(bus.client.new_inbox())
    request = {"deliver_subject": chunks.subject, "chunk_size": _CHUNK}
    answer = await bus.ask(f"STREAM.SNAPSHOT.{stream}", request, _SECONDS)
    archive = bytearray()
    while (chunk := await chunks.next_msg(_SECONDS)).data:
        archive += chunk.data
        if chunk.reply:
            await bus.client.publish(chunk.reply, b"")
    await chunks.unsubscribe()
    if (status := (chunk.headers or {}).get("Status", "204")) != "204":
        raise LotwiseError(f"NATS broke off the copy of {stream} ({status}); run this again")
    return _Snapshot(answer["config"], answer["state"], bytes(archive))


async def _restore(bus: Bus, snapshot: _Snapshot) -> None:
    stream, archive = snapshot.config["name"], snapshot.archive
    request = {"config": snapshot.config, "state": snapshot.state}
    subject = (await bus.ask(f"STREAM.RESTORE.{stream}", request, _SECONDS))["deliver_subject"]
    for start in range(0, len(archive), _CHUNK):
        answer = await bus.client.request(subject, archive[start : start + _CHUNK], _SECONDS)
        if answer.data:
            raise LotwiseError(f"NATS refuses the copy of {stream}: {answer.data.decode()}")
    answer_in((await bus.client.request(subject, b"", _SECONDS)).data)


def _write(file: Path, snapshots: dict[str, _Snapshot]) -> None:
    index = {name: {"config": s.config, "state": s.state} for name, s in snapshots.items()}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("streams.json", json.dumps({"format": 1, "streams": index}))
        for stream, snapshot in snapshots.items():
            archive.writestr(stream, snapshot.archive)
    write_bytes(file, content.getvalue(), private=True)


def _read(file: Path) -> dict[str, _Snapshot]:
    try:
        with zipfile.ZipFile(file) as archive:
            index = json.loads(archive.read("streams.json"))["streams"]
            return {
                name: _Snapshot(**row, archive=archive.read(name)) for name, row in index.items()
            }
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        raise BadInput(f"{file}: it is damaged, or not from `lotwise confine`; check it") from None
