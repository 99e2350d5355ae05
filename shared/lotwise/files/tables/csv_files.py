"""CSV, with whichever separator it was saved."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from lotwise.errors import BadInput
from lotwise.files.tables.layout import FREE_TEXT, Table
from lotwise.files.tables.sheets import MOST_ROWS, Sheet, heading_of, heading_row
from lotwise.files.text import LARGEST_PLANT, read_text
from lotwise.plant.spelling import Unclear

SEPARATORS = ",;\t|"
_END = "\x04"  # inside a cell, it shows that a quotation ran to the end of the file
_UNCLOSED = "a quotation mark is never closed"
_PERHAPS_THOUSANDS = re.compile(r"\s*([1-9]\d{0,2})\.(\d{3})\s*(s|min|h|d)\s*")
_FORMULA = re.compile(r"'*[=+\-@\t]")


def read_csv(path: Path, table: Table) -> Sheet:
    text = csv_text(path)
    top = "\n".join(text.split("\n", 60)[:60])
    separator = max(
        SEPARATORS, key=lambda s: heading_row(table, parsed(path, top, s, strict=False)).known
    )
    sheet = parsed(path, text, separator, strict=True)
    return _interpreted(path, sheet, table, separator)


def csv_text(path: Path) -> str:
    """Without the line by which Excel is told the separator."""
    text = read_text(path, LARGEST_PLANT)
    if text.count("\n") > MOST_ROWS:
        raise BadInput(f"{path}: it has over {MOST_ROWS:,} rows; is it the right file?")
    return re.sub(r'\A"?sep=."?[,;]*$', "", text, flags=re.MULTILINE | re.IGNORECASE)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """With the mark that tells Excel it is UTF-8, and a ' before what Excel would run."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_written, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def parsed(path: Path, text: str, separator: str, strict: bool) -> Sheet:
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=separator, skipinitialspace=True)
    rows: list[tuple[int, Sequence[object]]] = []
    try:
        for number, cells in enumerate(reader, 1):
            if cells == [_END]:
                break
            if any(_END in cell for cell in cells):
                raise csv.Error(_UNCLOSED)
            rows.append((number, [_unquoted(cell) for cell in cells]))
    except csv.Error as error:
        if strict:
            raise _not_csv(path, len(rows) + 1, str(error)) from None
    return Sheet(path.name, rows)


def _not_csv(path: Path, number: int, fault: str) -> BadInput:
    return BadInput(f"{path}, row {number}: this is not CSV ({fault}); correct it")


def _interpreted(path: Path, sheet: Sheet, table: Table, separator: str) -> Sheet:
    """Free text stays as it is."""
    headings: Sequence[object] = ()
    if sheet.rows:
        _, headings = sheet.rows[heading_row(table, sheet).position]
    columns = [heading_of(table, heading).column for heading in headings]
    require_closed_quotes(path, sheet.rows, columns, separator)
    free = {position for position, column in enumerate(columns) if column in FREE_TEXT}
    rows = []
    for number, cells in sheet.rows:
        values = [c if n in free else _read(str(c), separator) for n, c in enumerate(cells)]
        rows.append((number, values))
    return Sheet(sheet.title, rows)


def require_closed_quotes(
    path: Path,
    rows: Iterable[tuple[int, Sequence[object]]],
    columns: Sequence[str | None],
    separator: str,
) -> None:
    """A cell that spans lines may have swallowed rows."""
    free = {position for position, column in enumerate(columns) if column in FREE_TEXT}
    for number, cells in rows:
        for position, cell in enumerate(map(str, cells)):
            spans_rows = "\n" in cell and cell.count(separator) > 2
            if spans_rows and (
                position not in free or _holds_rows(cell, position, separator, columns)
            ):
                raise _not_csv(path, number, _UNCLOSED)


def _holds_rows(text: str, position: int, separator: str, columns: Sequence[str | None]) -> bool:
    """Whether its lines reach as far as rows do, and one has a number where the quantity is."""
    if "quantity" not in columns:
        return False
    quantity = columns.index("quantity")
    first_free = min(n for n, column in enumerate(columns) if column in FREE_TEXT)
    first, *later = (line.split(separator) for line in text.split("\n"))
    is_wide = any(len(line) > first_free for line in later)
    lines = [[""] * position + first, *later]
    amounts = [line[quantity] for line in lines if len(line) > quantity]
    return is_wide and any(re.fullmatch(r"\s*\d[\d.,\s]*", amount) for amount in amounts)


def _read(cell: str, separator: str) -> object:
    # Where the comma is the decimal mark, a point before three digits may group thousands.
    if separator == ";" and (match := _PERHAPS_THOUSANDS.fullmatch(cell)):
        whole, part, unit = match.groups()
        return Unclear(
            f"{cell} could be {whole}{part}{unit} or {whole}.{part}0{unit}; write one of the two"
        )
    return cell


def _unquoted(cell: str) -> str:
    if match := re.fullmatch(r'="([^"]*)"', cell):  # how exports keep leading zeros from Excel
        return match[1]
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _written(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
