"""The names of streams, subjects and headers."""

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


def token_in(subject: str) -> str:
    return subject.split(".")[1]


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
