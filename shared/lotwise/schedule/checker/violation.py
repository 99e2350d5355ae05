"""A broken rule."""

from typing import NamedTuple

from lotwise.plant.units import Timeline


class Violation(NamedTuple):
    rule: str
    operation: str
    time: int | None
    detail: str

    def describe(self, timeline: Timeline) -> str:
        when = "" if self.time is None else f" at {timeline.iso(self.time)}"
        return f"{self.rule}: {self.operation}{when}: {self.detail}"
