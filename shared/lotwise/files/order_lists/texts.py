"""A list as text: CSV with any separator, or a printed list in a frame of | and -."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import Path

from lotwise.errors import BadInput
from lotwise.files.order_lists.grids import HEADINGS_WITHIN, Grid, grid_of, likeness
from lotwise.files.tables.csv_files import SEPARATORS, csv_text, parsed
from lotwise.files.tables.sheets import Sheet

_WEB_PAGE = re.compile(r"\s*(<\?xml|<!doctype|<html|<table|mime-version:)", re.IGNORECASE)
_RULE = re.compile(r"^ *[|+]? ?:?-{3}[-|+: ]*$", re.MULTILINE)
_FRAMED = re.compile(r"^ *\|.*\|.*\|", re.MULTILINE)


def text_grid(path: Path, mapped: Collection[str]) -> Grid:
    text = csv_text(path)
    if _WEB_PAGE.match(text):
        raise BadInput(f"{path}: it is a web page or XML; open it in Excel and save it as .xlsx")
    top = "\n".join(text.split("\n", HEADINGS_WITHIN)[:HEADINGS_WITHIN])
    if _RULE.search(top) and _FRAMED.search(top):
        return grid_of(Sheet(path.name, _out_of_frame(text)), mapped, "|")

    def fit(separator: str) -> tuple[int, int]:
        rows = parsed(path, top, separator, strict=False).rows
        return max((likeness(cells, mapped) for _, cells in rows), default=(0, 0))

    separator = max(SEPARATORS, key=fit)
    return grid_of(parsed(path, text, separator, strict=True), mapped, separator)


def _out_of_frame(text: str) -> list[tuple[int, Sequence[object]]]:
    """Nothing is quoted there, so a | within a text shows only by being out of line."""
    rows: list[tuple[int, Sequence[object]]] = []
    bars_above: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        if _RULE.fullmatch(line):
            continue
        if not line.lstrip().startswith("|"):
            rows.append((number, [line]))
            continue
        bars = [match.start() for match in re.finditer(r"\|", line)]
        if len(bars_above) > 3 and set(bars_above) < set(bars):
            bars = bars_above
        cells = [line[left + 1 : right] for left, right in pairwise([*bars, len(line)])]
        rows.append((number, cells))
        bars_above = bars
    return rows
