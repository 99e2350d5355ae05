"""The whole numbers of a benchmark file, with the lines that errors name."""

import re
from collections import deque
from pathlib import Path
from typing import NamedTuple

from lotwise.errors import BadInput


class Word(NamedTuple):
    line: int
    text: str


class Numbers:
    """Gives them in turn. Brackets count as spaces, and # begins a comment."""

    def __init__(self, text: str, path: Path) -> None:
        lines = [re.findall(r"[^\s\[\]]+", line.partition("#")[0]) for line in text.split("\n")]
        self.on_first_line = len(next(filter(None, lines), []))
        self.left = deque(Word(n, word) for n, line in enumerate(lines, 1) for word in line)
        self._path = path
        self._line = 0

    @property
    def line_goes_on(self) -> bool:
        """Whether more follows on the line of the last word that was taken."""
        return bool(self.left) and self.left[0].line == self._line

    def word(self, what: str) -> str:
        if not self.left:
            raise self.error(f"it ends where {what} should follow; is it complete?")
        self._line, text = self.left.popleft()
        return text

    def take(self, what: str, least: int = 0, most: int = 10**9) -> int:
        word = self.word(what)
        if not re.fullmatch(r"-?[0-9]{1,12}", word) or not least <= int(word) <= most:
            wanted = f"{least}" if least == most else f"a whole number from {least} to {most}"
            raise self.error(f"{what} is {word!r}; it must be {wanted}")
        return int(word)

    def several(self, count: int, what: str, least: int = 0, most: int = 10**9) -> list[int]:
        return [self.take(what, least, most) for _ in range(count)]

    def finish(self) -> None:
        if self.left:
            advice = "there is more than the first line announces; check its counts"
            raise self.error(advice, self.left[0].line)

    def error(self, advice: str, line: int | None = None) -> BadInput:
        """Without a line, it is about that of the last word taken."""
        line = line or self._line
        place = f"{self._path}, line {line}" if line else self._path
        return BadInput(f"{place}: {advice}")
