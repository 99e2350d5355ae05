"""A backup file. It is checked whole first, since a restore that fails midway cannot be redone."""

import base64
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lotwise.errors import BadInput
from lotwise.files.text import read_bytes
from lotwise.floor.release import Document
from lotwise.floor.runnable import require_matching
from lotwise.plant.tokens import token_of
from lotwise.plant.units import Timeline
from lotwise.plant.validation import parse_plant
from lotwise.schedule.document import parse_schedule
from lotwise.work.estimators import Estimator
from lotwise.work.events import Refused, parse_event
from lotwise.work.hold_rules import HoldRule

FORMAT = 1
LARGEST_BACKUP = 2 << 30
"""Unpacked."""

_CHUNK = 1 << 20
_TOKEN = re.compile(r"[^. \t\r\n\ud800-\udfff]+")
_NOUNS = {dict: "a mapping", list: "a list", str: "text", int: "a whole number"}


class _Damaged(Exception):
    """With the place, and what is wrong there."""


def read_backup(path: Path, largest: int = LARGEST_BACKUP) -> Document:
    try:
        backup = json.loads(_unpacked(path, largest))
    except (OSError, EOFError, ValueError, RecursionError, zlib.error):
        raise BadInput(
            f"{path}: it is damaged, or not a backup; use one from `lotwise backup`"
        ) from None
    except MemoryError:
        raise BadInput(f"{path}: it does not fit into memory; use a machine with more") from None
    if not isinstance(backup, dict) or backup.get("format") != FORMAT:
        raise BadInput(
            f"{path}: it is not a backup of format {FORMAT}; check the file, or upgrade Lotwise"
        )
    try:
        _check(backup)
    except _Damaged as damage:
        raise BadInput(
            f"{path}: it is damaged, and nothing was restored; use another backup. At {damage}"
        ) from None
    return backup


def _unpacked(path: Path, largest: int) -> bytes:
    """It is measured first, so that a small file cannot fill the memory."""
    packed, size = read_bytes(path, largest), 0
    with gzip.open(io.BytesIO(packed)) as file:
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            if size > largest:
                raise BadInput(
                    f"{path}: it unpacks to over {largest >> 20:,} MiB; is it the right file?"
                )
    return gzip.decompress(packed)


def _check(backup: Document) -> None:
    tokens = set()
    for place, plant in _entries(backup, "", "plants", dict):
        token = _field(plant, place, "token", str)
        if not _TOKEN.fullmatch(token) or token in tokens:
            raise _Damaged(f"{place}.token: {token[:80]!r} is no subject token, or comes twice")
        tokens.add(token)
        for at, message in _entries(plant, place, "waiting", list):
            if not _is_message(message):
                raise _Damaged(f"{at}: a message's data, headers and type belong here")
        if "release" in plant:
            _field(plant, place, "revision", int)
            timeline = _check_release(_field(plant, place, "release", dict), place, token)
            _check_events(plant, place, timeline)


def _is_message(message: list[Any]) -> bool:
    match message:
        case [str(data), dict() | None as headers, str(kind)]:
            try:
                base64.b64decode(data)
            except ValueError:
                return False
            are_texts = all(isinstance(value, str) for value in (headers or {}).values())
            return are_texts and bool(_TOKEN.fullmatch(kind))
    return False


def _check_release(release: Document, owner: str, token: str) -> Timeline:
    place = f"{owner}.release"
    for key in ("released_by", "released_at"):
        _field(release, place, key, str)
    if release.get("estimator") not in [*Estimator]:
        raise _Damaged(f"{place}.estimator: one of {', '.join(Estimator)} belongs here")
    if release.get("hold", HoldRule.ALWAYS) not in [*HoldRule]:
        raise _Damaged(f"{place}.hold: one of {', '.join(HoldRule)} belongs here")
    if release.get("format", FORMAT) != FORMAT:
        raise _Damaged(f"{place}.format: this Lotwise reads format {FORMAT}")
    try:
        plant = parse_plant(release.get("plant"))
        require_matching(plant, parse_schedule(release.get("plan"), plant.timeline))
    except BadInput as error:
        raise _Damaged(f"{place}: {error}") from None
    if token_of(plant.name) != token:
        raise _Damaged(f"{owner}.token: it is not that of plant {plant.name!r}")
    return plant.timeline


def _check_events(plant: Document, place: str, timeline: Timeline) -> None:
    for at, event in _entries(plant, place, "events", dict):
        try:
            parse_event(event, timeline)
        except Refused as refusal:
            raise _Damaged(f"{at}.{refusal}") from None
    try:
        if plant.get("known_until") is not None:
            timeline.seconds(plant["known_until"])
    except ValueError as error:
        raise _Damaged(f"{place}.known_until: {error}") from None


def _field(mapping: Document, place: str, key: str, kind: type) -> Any:
    return _require(mapping.get(key), f"{place}.{key}".lstrip("."), kind)


def _entries(mapping: Document, place: str, key: str, kind: type) -> Iterator[tuple[str, Any]]:
    for index, entry in enumerate(_field(mapping, place, key, list)):
        at = f"{place}.{key}[{index}]".lstrip(".")
        yield at, _require(entry, at, kind)


def _require(value: object, place: str, kind: type) -> Any:
    if type(value) is not kind:
        raise _Damaged(f"{place}: {_NOUNS[kind]} belongs here")
    return value
