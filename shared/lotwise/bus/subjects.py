"""The names of streams, subjects and headers."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

INPUT, OUTPUT, OBJECTS = "LOTWISE_INPUT", "LOTWISE_OUTPUT", "LOTWISE_OBJECTS"
REPLICAS = "lotwise-replicas"
SERVICE_INBOX = "_LOTWISE"
INPUT_SEQUENCE = "Lotwise-Input-Sequence"
"""On what the rescheduler publishes: how far into the input stream it reaches."""


def token_of(name: str) -> str:
    """A name as one token of a subject. Any that could not stand there gets a slug and a hash."""
    if re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    slug = re.sub(r"[^A-Za-z0-9]+", "-", letters).strip("-")[:40]
    return f"{slug}--{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:12]}"


def reach_of(headers: Mapping[str, str] | None) -> tuple[int, int]:
    """The input message that an output answers, and which of its answers that is."""
    sequence, _, index = (headers or {}).get(INPUT_SEQUENCE, "0").partition(".")
    return int(sequence), int(index or 0)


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
