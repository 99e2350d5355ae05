"""CSV folders, order lists, and workbooks by their cells and by their XML."""

import csv
import io
import json
import re
import zipfile
from datetime import date, datetime, time, timedelta
from functools import cache

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils.datetime import MAC_EPOCH

from lotwise.errors import BadInput, Mistakes
from lotwise.files.order_lists.preview import preview
from lotwise.files.tables.csv_files import csv_bytes
from lotwise.files.tables.layout import TABLES
from lotwise.files.tables.workbooks import workbook_bytes
from lotwise.files.tables.writing import plant_sheets
from lotwise.plant.validation import parse_plant
from tests.files.lists import starter
from tests.files.test_order_exports import EXPORTS
from tests.fuzz.documents import READ, REFUSED, read_and_convert
from tests.fuzz.mutations import NUMERALS, TEXTS, damaged, odd_value
from tests.fuzz.samples import STORED, floors

HEADINGS = sorted({column for table in TABLES.values() for column in table.columns})
CELLS = [
    *(date(1899, 12, 30), date(1900, 1, 1), date(1904, 1, 2), date.max, datetime.max),
    *(datetime(2027, 3, 28, 2, 30), datetime(9999, 12, 31, 23, 59, 59, 600_000), time(), time.max),
    *(timedelta(), timedelta(days=-1), timedelta(days=1), timedelta(days=999_999_999)),
    *("=1/0", "#N/A", "#REF!", True, False, 1, 60, 0.25, 2_958_465.999995, 2_958_466, -1),
]
FORMATS = ["0%", "000", "@", "h:mm", "[h]:mm:ss", "yyyy-mm-dd", "yyyy-mm-dd h:mm", '"%"0', "0.0"]
ATTRIBUTES = [
    *("", "0", "-1", "1.5", "99999", "1e999", "nan", "A0", "A1", "ZZ9", "XFD1048576", "A1:A9"),
    *("A9:A1", "A1:ZZZZ99999999", "b", "d", "e", "n", "s", "str", "inlineStr", "../x", "&e;"),
    *("9999-12-31T23:59:59.999", "2027-03-01T06:00:00Z", "12:00:00", "PT36H", "P9999999999D"),
]
ELEMENTS = [
    '<mergeCells><mergeCell ref="A1:A9999"/><mergeCell ref="B2:C1"/></mergeCells>',
    '<c r="ZZ99999999999"><f>1</f></c>',
    '<c r="B0"><f>1</f></c>',
    '<row r="1048577"><c r="A1048577"><v>1</v></c></row>',
    '<c t="d"><v>9999-12-31T23:59:59.999</v></c>',
    '<!DOCTYPE x [<!ENTITY e "e">]>',
    "<f>A1</f>",
    "<a>" * 3000,
]


@cache
def _sheets(number):
    return plant_sheets(floors()[number][0].document, commented=bool(number % 2))


@cache
def _workbook(number):
    return workbook_bytes(_sheets(number))


def _tables(rng, odd_cell, only=None):
    sheets = _sheets(rng.randrange(len(floors())) if only is None else 1)
    sheets = {
        title: [[*row] for row in rows]
        for title, rows in sheets.items()
        if only is None or title in only
    }
    for _ in range(rng.choice([1, 1, 2, 4])):
        title = rng.choice([title for title, rows in sheets.items() if rows] or [None])
        if title:
            _mutate(rng, sheets, title, odd_cell)
    return sheets


def _mutate(rng, sheets, title, odd_cell):
    rows = sheets[title]
    row = rng.choice(rows)
    column = rng.randrange(len(row) or 1)
    match rng.randrange(16):
        case 0:
            rows.remove(row)
        case 1:
            rows.insert(rng.randrange(len(rows)), [*row])
        case 2:
            del row[column:]
        case 3:
            row.insert(column, odd_cell(rng, None))
        case 4:
            sheets[title] = [cells[:column] + cells[column + 1 :] for cells in rows]
        case 5:
            sheets[rng.choice([*TABLES, "Orders ", "#x", "x"])] = sheets.pop(title)
        case 6:
            row[column : column + 1] = [rng.choice(HEADINGS) + rng.choice(["", " (h)", " [%]"])]
        case 7:
            other = rng.choice(rows)
            row[column : column + 1] = other[column : column + 1]
        case 8:
            filling = odd_cell(rng, None)
            for cells in rows:
                cells.append(rng.choice(HEADINGS) if {*cells} & {*HEADINGS} else filling)
        case _:
            row[column : column + 1] = [odd_cell(rng, row[column] if row else None)]


def _odd_text(rng, old):
    return str(odd_value(rng, old))


def _odd_cell(rng, old):
    value = rng.choice(CELLS) if rng.random() < 0.4 else odd_value(rng, old)
    if isinstance(value, list | dict | str) or (isinstance(value, int) and value > 1e300):
        text = str(value).encode(errors="replace").decode()
        return ILLEGAL_CHARACTERS_RE.sub("", text).replace("\uffff", "")
    return value


def _csv(rng, rows, chance):
    if rng.random() < 0.5 and all(str(cell).isascii() for row in rows for cell in row):
        data = csv_bytes(rows)
    else:
        text = io.StringIO()
        csv.writer(text, delimiter=rng.choice(",;\t|"), escapechar="\\").writerows(rows)
        data = text.getvalue().encode(errors="surrogatepass")
    return damaged(rng, data) if rng.random() < chance else data


def _xlsx(rng, sheets):
    book = openpyxl.Workbook()
    if rng.random() < 0.3:
        book.epoch = MAC_EPOCH
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if not isinstance(cell.value, str)):
            if rng.random() < 0.01:
                cell.number_format = rng.choice(FORMATS)
        if rng.random() < 0.03:
            top, column = rng.randint(1, 4), rng.randint(1, 4)
            sheet.merge_cells(None, top, column, top + rng.randint(1, 3), column)
    book.save(file := io.BytesIO())
    return file.getvalue()


def csv_folders(rng, folder):
    (tables := folder / "plant").mkdir()
    for title, rows in _tables(rng, _odd_text).items():
        (tables / f"{title}.csv").write_bytes(_csv(rng, rows, chance=0.02))
    if rng.random() < 0.01:
        (tables / "links.tsv").mkdir()
    return read_and_convert(rng, folder, tables)


def order_lists(rng, folder):
    if rng.random() < 0.2:
        sheets = _tables(rng, _odd_cell, only=["orders", "done"])
        (path := folder / "orders.xlsx").write_bytes(_xlsx(rng, sheets))
    else:
        [rows] = _tables(rng, _odd_text, only=["orders"]).values()
        (path := folder / "orders.csv").write_bytes(_csv(rng, rows, chance=0.3))
    return read_and_convert(rng, folder, STORED[1] / "plant.json", path)


def erp_exports(rng, folder):
    """The preview refuses nothing that is a table, and a plant that it gives is valid."""
    text = rng.choice([*EXPORTS.values()])[0]
    separator = max(",;\t|", key=text.count)
    sheets = {"list": list(csv.reader(io.StringIO(text), delimiter=separator))}
    sheets["list"] = [row for row in sheets["list"] if row]
    in_workbook = rng.random() < 0.1
    for _ in range(rng.choice([1, 2, 4])):
        title = next(iter(sheets))
        if sheets[title]:
            _mutate(rng, sheets, title, _odd_cell if in_workbook else _odd_text)
    path = folder / ("list.xlsx" if in_workbook else "list.csv")
    [rows] = sheets.values()
    path.write_bytes(_xlsx(rng, sheets) if in_workbook else _csv(rng, rows, chance=0.1))
    try:
        found = json.loads(json.dumps(preview(starter(), path), allow_nan=False))
    except Mistakes:
        raise
    except BadInput:
        return REFUSED
    assert bool(found["plant"]) != bool(found["mistakes"])
    if found["mistakes"]:
        return REFUSED
    assert len(parse_plant(found["plant"]).orders) == found["read"]
    return READ


def workbook_cells(rng, folder):
    (path := folder / "plant.xlsx").write_bytes(_xlsx(rng, _tables(rng, _odd_cell)))
    return read_and_convert(rng, folder, path)


def workbook_xml(rng, folder):
    with zipfile.ZipFile(io.BytesIO(_workbook(rng.randrange(3)))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for name in rng.sample(sorted(members), rng.choice([1, 1, 2])):
        members[name] = _odd_xml(rng, members[name])
        if rng.random() < 0.05:
            del members[name]
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    data = damaged(rng, file.getvalue()) if rng.random() < 0.1 else file.getvalue()
    (path := folder / "plant.xlsx").write_bytes(data)
    if rng.random() < 0.2:
        return read_and_convert(rng, folder, STORED[1] / "plant.json", orders=path)
    return read_and_convert(rng, folder, path)


def _odd_xml(rng, xml):
    pattern, choices = rng.choice(
        [
            (rb'(?<==")[^"]*', ATTRIBUTES),
            (rb"(?<=>)[^<]+", [*ATTRIBUTES, *NUMERALS, *TEXTS]),
            (rb"(?=<)", ELEMENTS),
            (rb"<(c|row|sheet|xf|si)\b[^>]*?(/>|>.*?</\1>)", [""]),
        ]
    )
    spans = [match.span() for match in re.finditer(pattern, xml)]
    if not spans or rng.random() < 0.1:
        return damaged(rng, xml)
    start, end = rng.choice(spans)
    return xml[:start] + rng.choice(choices).encode(errors="replace") + xml[end:]
