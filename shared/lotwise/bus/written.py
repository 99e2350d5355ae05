"""Finds what Lotwise has written in its streams, and passes over whatever else stands there."""

import json
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from lotwise.bus.connection import Bus, Stored
from lotwise.bus.subjects import INPUT, INPUT_SEQUENCE, OUTPUT, Subjects
from lotwise.errors import NotFound
from lotwise.floor.release import Document
from lotwise.plant.tokens import token_of

_FIRST_LOOK_BACK = 16


class Written(NamedTuple):
    sequence: int
    """Its place in its stream."""
    document: Document
    reach: int = 0
    """The input message that it answers."""
    part: int = 0
    """Which of the answers to that message it is."""


class Reach(NamedTuple):
    """How far into the input stream a message of the rescheduler's goes."""

    sequence: int = 0
    part: int = 0


async def last_release(bus: Bus, subjects: Subjects) -> Written | None:
    def read(message: Stored) -> Written | None:
        pointer = release_pointer(message.data, subjects)
        return Written(message.seq, pointer) if pointer else None

    return await last_written(bus, INPUT, subjects.of("release"), read)


async def last_revision(bus: Bus, subjects: Subjects) -> Written | None:
    return await last_written(
        bus, OUTPUT, subjects.of("schedule"), lambda m: revision_in(m, subjects)
    )


async def current_revision(bus: Bus, plant: str) -> Written:
    """The last one of the plant with this name, which must have been released."""
    revision = await last_revision(bus, Subjects(token_of(plant)))
    if not revision:
        raise NotFound(f"no plan is released for plant {plant!r}; check the name, or release one")
    return revision


async def latest_releases(bus: Bus, subjects: Subjects, most: int) -> list[Written]:
    """Their pointers, each with the `time` at which it was stored."""

    def read(message: Stored) -> Written | None:
        pointer = release_pointer(message.data, subjects)
        return Written(message.seq, {**pointer, "time": message.time}) if pointer else None

    return await latest_written(bus, INPUT, subjects.of("release"), read, most)


async def last_rejection(bus: Bus, subjects: Subjects) -> Written | None:
    return await last_written(bus, OUTPUT, subjects.of("rejected"), _rejection_in)


async def latest_rejections(bus: Bus, subjects: Subjects, most: int) -> list[Written]:
    return await latest_written(bus, OUTPUT, subjects.of("rejected"), _rejection_in, most)


def _rejection_in(message: Stored) -> Written | None:
    answer = _answer(message)
    return answer if answer and answer.document.get("sequence") == answer.reach else None


async def last_checkpoint(bus: Bus, subjects: Subjects) -> Written | None:
    def read(message: Stored) -> Written | None:
        answer = _answer(message)
        name = answer.document.get("snapshot") if answer else None
        return answer if _is_object(name, subjects, "snapshot") else None

    return await last_written(bus, OUTPUT, subjects.of("checkpoint"), read)


def release_pointer(data: bytes, subjects: Subjects) -> Document | None:
    pointer = document_in(data)
    is_own = _is_about(pointer, subjects) and _is_object(pointer.get("object"), subjects, "release")
    return pointer if is_own else None


def revision_in(message: Stored, subjects: Subjects) -> Written | None:
    answer = _answer(message)
    if not answer or not _is_about(answer.document, subjects):
        return None
    return answer if isinstance(answer.document.get("revision"), int) else None


def reach_of(headers: Mapping[str, str] | None) -> Reach | None:
    match = re.fullmatch(r"(\d{1,19})(?:\.(\d{1,9}))?", (headers or {}).get(INPUT_SEQUENCE, ""))
    return Reach(int(match[1]), int(match[2] or 0)) if match else None


async def last_written(
    bus: Bus, stream: str, subject: str, read: Callable[[Stored], Written | None]
) -> Written | None:
    return next(iter(await latest_written(bus, stream, subject, read, most=1)), None)


async def latest_written(
    bus: Bus, stream: str, subject: str, read: Callable[[Stored], Written | None], most: int
) -> list[Written]:
    """Newest first. A stream is read forwards only, so this searches ever longer stretches."""
    if not (last := await bus.last(stream, subject)):
        return []
    found = list(filter(None, [read(last)]))
    end, length = last.seq, _FIRST_LOOK_BACK
    while len(found) < most and end > 1:
        start = position = max(0, end - 1 - length)
        stretch = []
        while (message := await bus.next(stream, subject, position)) and message.seq < end:
            stretch.append(read(message))
            position = message.seq
        found += filter(None, reversed(stretch))
        end = start + 1
        length *= 2
    return found[:most]


def _answer(message: Stored) -> Written | None:
    reach = reach_of(message.headers)
    return Written(message.seq, document_in(message.data), *reach) if reach else None


def document_in(data: bytes) -> Document:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _is_about(document: Document, subjects: Subjects) -> bool:
    plant = document.get("plant")
    return isinstance(plant, str) and token_of(plant) == subjects.token


def _is_object(name: object, subjects: Subjects, kind: str) -> bool:
    pattern = f"{re.escape(subjects.token)}/{kind}/[0-9a-f]{{16}}"
    return isinstance(name, str) and bool(re.fullmatch(pattern, name))
