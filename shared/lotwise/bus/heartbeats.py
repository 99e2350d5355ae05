"""What each rescheduler says twice a second. It needs no disk, so it tells of a full one too."""

import json
from collections.abc import Awaitable, Callable, Mapping
from enum import StrEnum
from typing import NamedTuple

from nats.aio.msg import Msg

from lotwise.bus.connection import Bus
from lotwise.bus.subjects import REPLICAS

BEAT_SECONDS = 0.5


class Word(StrEnum):
    HELLO = "hello"
    HERE = "here"
    BYE = "bye"


class Stall(NamedTuple):
    """A plant whose schedule has stopped following its events."""

    sequence: int
    """Of the revision at which it stands, in the output stream."""
    cause: str


class Beat(NamedTuple):
    word: Word
    replica: str
    stalls: Mapping[str, Stall]
    """By the plants' tokens."""


async def say(bus: Bus, beat: Beat) -> None:
    await bus.client.publish(f"{REPLICAS}.beat", json.dumps(beat).encode())


async def listen(bus: Bus, hear: Callable[[Beat], Awaitable[None]]) -> None:
    async def read(message: Msg) -> None:
        word, replica, rows, *_ = json.loads(message.data)  # a later release may say more
        stalls = {token: Stall(sequence, cause) for token, (sequence, cause, *_) in rows.items()}
        await hear(Beat(Word(word), replica, stalls))

    await bus.client.subscribe(f"{REPLICAS}.*", cb=read)
