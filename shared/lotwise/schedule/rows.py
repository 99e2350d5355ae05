"""Reads the mappings of a schedule file, so that all its mistakes show at once."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeAlias, TypeVar

from lotwise.errors import Mistake
from lotwise.plant.fields import name, whole
from lotwise.plant.units import Timeline

T = TypeVar("T")
U = TypeVar("U")
_Seconds: TypeAlias = Callable[[object], int]


class Row:
    """Reads a mapping's values, noting each mistake and going on."""

    def __init__(
        self, values: dict[str, Any], place: str, seconds: _Seconds, mistakes: list[Mistake]
    ) -> None:
        self.values, self.place, self.seconds, self.mistakes = values, place, seconds, mistakes

    def name(self, key: str) -> str:
        return self._read(key, name, "")

    def count(self, key: str) -> int:
        return self._read(key, total, 0)

    def time(self, key: str) -> int:
        return self._read(key, self.seconds, 0)

    def optional(self, key: str, parse: Callable[[Any], T]) -> T | None:
        return None if self.values.get(key) in (None, "") else self._read(key, parse, None)

    def part(self, key: str, content: str) -> "Row | None":
        if (values := self.values.get(key)) is None:
            return None
        if not isinstance(values, dict):
            self.mistakes.append(Mistake(self.place + key, f"write a mapping with {content} here"))
            return None
        return Row(values, f"{self.place}{key}.", self.seconds, self.mistakes)

    def rows(self, key: str) -> Iterator["Row"]:
        rows = self.values.get(key)
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            self.mistakes.append(Mistake(self.place + key, "write a list of mappings here"))
            return
        for index, row in enumerate(rows):
            yield Row(row, f"{self.place}{key}[{index}].", self.seconds, self.mistakes)

    def optional_rows(self, key: str) -> Iterator["Row"]:
        if key in self.values:
            yield from self.rows(key)

    def _read(self, key: str, parse: Callable[[Any], T], stand_in: U) -> T | U:
        try:
            return parse(self.values[key])
        except KeyError:
            self.mistakes.append(Mistake(self.place + key, "this key is required; add it"))
        except ValueError as error:
            self.mistakes.append(Mistake(self.place + key, str(error)))
        return stand_in


def top_row(document: dict[str, Any], timeline: Timeline) -> Row:
    return Row(document, "", _remembering(timeline), [])


def total(value: object) -> int:
    """Bookings add up, so they may pass the limit of a single one."""
    return value if type(value) is int and 0 <= value < 1 << 60 else whole(value)


def _remembering(timeline: Timeline) -> _Seconds:
    """Reads each text once, since most lots start as another ends."""
    known = cache(timeline.seconds)
    return lambda text: known(text) if isinstance(text, str) else timeline.seconds(text)
