"""CSV, with whichever separator it was saved."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from lotwise.errors import BadInput
from lotwise.files.tables.layout import Table
from lotwise.files.tables.sheets import MOST_ROWS, Sheet, headings_found
from lotwise.files.text import LARGEST_PLANT, read_text
from lotwise.plant.spelling import Unclear

_END = "\x04"  # inside a cell, it shows that a quotation ran to the end of the file
_FORMULA = re.compile(r"'*[=+\-@\t]")


def read_csv(path: Path, table: Table) -> Sheet:
    text = read_text(path, LARGEST_PLANT)
    if text.count("\n") > MOST_ROWS:
        raise BadInput(f"{path}: it has over {MOST_ROWS:,} rows; is it the right file?")
    text = re.sub(r'\A"?sep=."?[,;]*$', "", text, flags=re.MULTILINE | re.IGNORECASE)
    top = "\n".join(text.split("\n", 60)[:60])
    separator = max(
        ",;\t|", key=lambda s: headings_found(table, _parsed(path, top, s, strict=False))[0]
    )
    return _parsed(path, text, separator, strict=True)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """With the mark that tells Excel it is UTF-8, and a ' before what Excel would run."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_written, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _parsed(path: Path, text: str, separator: str, strict: bool) -> Sheet:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                break
            if any(
                _END in cell or (cell.count("\n") and cell.count(separator) > 2) for cell in cells
            ):
                raise csv.Error("a quotation mark is never closed")
            rows.append((number, [_read(cell, separator) for cell in cells]))
    except csv.Error as error:
        if strict:
            raise BadInput(
                f"{path}, row {len(rows) + 1}: this is not CSV ({error}); correct it"
            ) from None
    return Sheet(path.name, rows)


def _read(cell: str, separator: str) -> object:
    # Where the comma is the decimal mark, a point before three digits may group thousands.
    if separator == ";" and (
        match := re.fullmatch(r"\s*([1-9]\d{0,2})\.(\d{3})\s*(s|min|h|d)\s*", cell)
    ):
        whole, part, unit = match.groups()
        return Unclear(
            f"{cell} could be {whole}{part}{unit} or {whole}.{part}0{unit}; write one of the two"
        )
    if match := re.fullmatch(r'="([^"]*)"', cell):  # how exports keep leading zeros from Excel
        return match[1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _written(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
