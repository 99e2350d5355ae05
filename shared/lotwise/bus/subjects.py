"""The names of streams, subjects and headers."""

import hashlib
import re
import unicodedata
from typing import NamedTuple

INPUT, OUTPUT, OBJECTS = "LOTWISE_INPUT", "LOTWISE_OUTPUT", "LOTWISE_OBJECTS"
OBJECT_STREAM = f"OBJ_{OBJECTS}"
STREAMS = (INPUT, OUTPUT, OBJECT_STREAM)
READABLE = (OUTPUT, OBJECT_STREAM)
"""The streams on which clients make consumers."""
REPLICAS = "lotwise-replicas"
SERVICE_INBOX = "_LOTWISE"
INPUT_SEQUENCE = "Lotwise-Input-Sequence"
"""On what the rescheduler publishes: how far into the input stream it reaches."""


def is_token(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z0-9_-]{1,64}", text))


def token_in(subject: str) -> str:
    return subject.split(".")[1]


def token_of(name: str) -> str:
    """A name as one token of a subject. Any that could not stand there gets a slug and a hash."""
    if is_token(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^A-Za-z0-9]+", "-", letters).strip("-")[:40]
    return f"{slug}--{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:12]}"


def stream_of(subject: str) -> str:
    if not subject.startswith("lotwise."):
        return OBJECT_STREAM
    return INPUT if subject.split(".")[2] in ("mes", "release") else OUTPUT


class Subjects(NamedTuple):
    """Those of one plant, given its token; `*` gives those of all."""

    token: str

    def of(self, topic: str) -> str:
        return f"lotwise.{self.token}.{topic}"

    @property
    def inputs(self) -> list[str]:
        return [self.of("mes.>"), self.of("release")]

    @property
    def public(self) -> list[str]:
        return [self.of("schedule"), self.of("rejected"), self.of("dispatch.*")]

    @property
    def outputs(self) -> list[str]:
        return [*self.public, self.of("owner"), self.of("checkpoint")]


ALL = Subjects("*")
