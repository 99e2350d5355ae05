"""A file of events: one on each line, or a JSON list."""

from pathlib import Path

from lotwise.errors import BadInput
from lotwise.files.documents import parse_json
from lotwise.files.text import read_lines
from lotwise.work.events import listed_events


def read_events(path: Path) -> list[tuple[str, bytes]]:
    """Each with its place. A damaged line does not spoil the others, but a damaged list does."""
    lines = read_lines(path)
    text = b"\n".join(line for _, line in lines).strip(b" \t\x1a")
    if (events := listed_events(text)) is not None and (len(lines) > 1 or text.startswith(b"[")):
        return [(f"{path}, event {number}", event) for number, event in enumerate(events, 1)]
    if text.startswith(b"[") and listed_events(lines[0][1]) is None:
        parse_json(_as_numbered(lines).decode(errors="replace"), str(path))
        raise BadInput(f"{path}: it is not a JSON list in UTF-8; save it as that")
    return [(f"{path}, line {number}", line) for number, line in lines]


def _as_numbered(lines: list[tuple[int, bytes]]) -> bytes:
    """With the blank lines back in, so that an error names the right one."""
    by_number = dict(lines)
    return b"\n".join(by_number.get(number, b"") for number in range(1, max(by_number) + 1))
