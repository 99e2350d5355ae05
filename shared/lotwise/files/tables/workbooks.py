"""Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries

from lotwise.errors import BadInput
from lotwise.files.tables.sheets import MOST_ROWS, Percentage, Sheet
from lotwise.files.text import LARGEST_PLANT, read_bytes
from lotwise.plant.spelling import Unclear

LARGEST_UNPACKED = 64 << 20
_MOST_COLUMNS = 256
_LONGEST_TEXT = 32_767
_FORMULA_CELL = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,2}\d+)"([^>/]*)>(.{0,9000}?)</(?:\w+:)?c>', re.DOTALL
)
_FORMULA, _RESULT = re.compile(rb"<(?:\w+:)?f[ >/]"), re.compile(rb"<(?:\w+:)?v>[^<]")


class _Cell(NamedTuple):
    row: int
    column: int
    value: object


def read_workbook(path: Path) -> list[Sheet]:
    data = read_bytes(path, LARGEST_PLANT)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise BadInput(
                f"{path}: it unpacks to over {LARGEST_UNPACKED >> 20} MiB; "
                "remove unused sheets and rows"
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return [_sheet(path, sheet, archive) for sheet in book.worksheets]
    except BadInput:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        advice = "save it from Excel as .xlsx, without a password"
        raise BadInput(
            f"{path}: it is not a readable workbook ({str(error)[:100]}); {advice}"
        ) from None


def workbook_bytes(sheets: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """The first row of a sheet that is no comment is its heading. Text stays text."""
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(_free_title(title, book.sheetnames))
        heading = next(n for n, row in enumerate(rows, 1) if not str(row[0]).startswith("# "))
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                _fill(sheet.cell(number, column), value, bold=number == heading)
        sheet.freeze_panes = f"A{heading + 1}"
        for column, values in enumerate(zip(*rows[heading - 1 : 200], strict=True), 1):
            width = max(len(str(value or "")) for value in values) + 3
            sheet.column_dimensions[get_column_letter(column)].width = min(width, 40)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _fill(cell: Any, value: object, bold: bool) -> None:
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        raise BadInput(
            f"sheet {cell.parent.title}, row {cell.row}: a cell holds {_LONGEST_TEXT:,} characters "
            f"at most; shorten the text that starts {value[:30]!r}"
        )
    cell.value = value
    if isinstance(value, str):
        cell.data_type, cell.number_format = "s", "@"
    elif isinstance(value, datetime):
        cell.number_format = "yyyy-mm-dd hh:mm"
    elif isinstance(value, date):
        cell.number_format = "yyyy-mm-dd"
    if bold:
        cell.font = Font(bold=True)


def _free_title(title: str, taken: Sequence[str]) -> str:
    stem = re.sub(r"[\\/*?:\[\]']", "_", title)[:31]
    used = {"history", *map(str.lower, taken)}
    titles = (f"{stem[:25]} ({n})" if n > 1 else stem for n in range(1, len(used) + 2))
    return next(title for title in titles if title.lower() not in used)


def _sheet(path: Path, sheet: Any, archive: zipfile.ZipFile) -> Sheet:
    sheet.reset_dimensions()  # files misstate them
    grid: dict[int, list[object]] = {}
    for number, cells in enumerate(islice(sheet.iter_rows(), 1 << 20), 1):
        if any(cell.value is not None for cell in cells[:_MOST_COLUMNS]):
            grid[number] = [_value(cell) for cell in cells[:_MOST_COLUMNS]]
            if len(grid) > MOST_ROWS:
                raise BadInput(
                    f"{path}: sheet {sheet.title} has over {MOST_ROWS:,} rows; remove some"
                )
    xml = archive.read(sheet._worksheet_path)
    for row, column, value in _unseen(xml, grid):
        cells = grid.setdefault(row, [])
        cells += [None] * (column - len(cells))
        if cells[column - 1] is None:
            cells[column - 1] = value
    return Sheet(
        f"sheet {sheet.title}",
        sorted(grid.items()),
        is_hidden=sheet.sheet_state != "visible",
        hidden_rows={row[b"r"] for row in _hidden(xml, b"row") if b"r" in row},
        hidden_columns={
            position
            for columns in _hidden(xml, b"col")
            for position in range(_MOST_COLUMNS)
            if columns.get(b"min", 0) <= position + 1 <= columns.get(b"max", 0)
        },
        epoch=1904 if sheet.parent.epoch.year == 1904 else 1900,
    )


def _hidden(xml: bytes, tag: bytes) -> Iterator[dict[bytes, int]]:
    """The numbers in the tags of hidden rows or columns, which openpyxl passes over."""
    for attributes in re.findall(rb"<(?:\w+:)?" + tag + rb"( [^<>]*)>", xml):
        if re.search(rb' hidden="(1|true)"', attributes):
            numbers = re.findall(rb' (\w+)="(\d{1,9})"', attributes)
            yield {name: int(number) for name, number in numbers}


def _unseen(xml: bytes, grid: Mapping[int, Sequence[object]]) -> Iterator[_Cell]:
    """Cells that would pass for empty: formulas with no result, and the rest of a merged cell."""
    if _FORMULA.search(xml):
        yield from _formulas_with_no_result(xml)
    yield from _merged(xml, grid)


def _formulas_with_no_result(xml: bytes) -> Iterator[_Cell]:
    for reference, attributes, content in _FORMULA_CELL.findall(xml):
        if not _FORMULA.search(content) or b't="str"' in attributes or _RESULT.search(content):
            continue
        column, row, _, _ = range_boundaries(reference.decode())
        if row and column:
            advice = "this formula has no result yet; open and save the workbook in Excel"
            yield _Cell(row, column, Unclear(advice))


def _merged(xml: bytes, grid: Mapping[int, Sequence[object]]) -> Iterator[_Cell]:
    for reference in re.findall(rb'mergeCell ref="([A-Z]{1,2}\d+:[A-Z]+\d+)"', xml)[:10_000]:
        column, top, _, bottom = range_boundaries(reference.decode())
        if column and top and bottom and len(grid.get(top, ())) >= column:
            rows = range(top + 1, min(bottom, top + 5000) + 1)
            yield from (_Cell(row, column, grid[top][column - 1]) for row in rows if row in grid)


def _value(cell: Any) -> object:
    if cell.data_type == "e":
        return Unclear(f"the cell shows the error {cell.value}; correct its formula")
    if cell.data_type == "n" and cell.value is not None:
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
            return Percentage(cell.value)
        if re.fullmatch("00+", cell.number_format or "") and float(cell.value).is_integer():
            return str(int(cell.value)).zfill(len(cell.number_format))
        return float(f"{cell.value:.15g}") if isinstance(cell.value, float) else cell.value
    if isinstance(cell.value, datetime) and _is_date_alone(cell.value, cell.number_format or ""):
        return cell.value.date()
    if isinstance(cell.value, str):
        return re.sub("_x000D_\n?", "\n", cell.value)  # how Excel stores a carriage return
    return cell.value


def _is_date_alone(value: datetime, number_format: str) -> bool:
    """Only its format tells a date from 00:00 of that day. Any other time counts, if hidden too."""
    codes = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", number_format).lower()
    return value.time() == time() and not re.search("[hs]", codes)
