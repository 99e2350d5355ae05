import csv
import io
import itertools
import re
import zipfile
from datetime import datetime, time

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from lotwise.errors import BadInput, Mistakes
from lotwise.files.plants import read_plant, write_plant, write_schedule
from lotwise.plant.validation import parse_plant
from tests.support.plants import CASES, EXAMPLES, at, document, inserted, load, order
from tests.support.random_plants import random_document

FORMS = ["plant.json", "plant.yaml", "plant.xlsx", "plant"]
NAMES = [
    "<script>",
    "=SUM(A1)",
    "a.b *",
    "Öfen 1",
    "007",
    "'=x",
    "-1",
    "#1",
    'a,"b";c',
    "1e3",
    "null",
]


def odd_names():
    route = [{"step": name, "work_center": name, "cycle": "1min"} for name in NAMES]
    return document(
        *route,
        orders=[order(name, 1) for name in NAMES],
        centers={n: {"machines": [n]} for n in NAMES},
    )


@pytest.fixture
def starter():
    content = read_plant(EXAMPLES / "starter.yaml").document
    content["orders"][0]["id"], content["orders"][1]["id"] = "007", "Öfen 1"
    content["products"]["pane"]["route"][1]["min_wait"] = "1.5h"
    return content


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("folder", "seeds"),
    [
        pytest.param(CASES, range(2), id="cases"),
        pytest.param(EXAMPLES, range(2, 10), id="examples", marks=pytest.mark.slow),
    ],
)
def test_plants_survive_the_trip_unchanged(tmp_path, form, folder, seeds):
    for content in (*map(load, folder.glob("*.json")), odd_names()):
        write_plant(tmp_path / form, parse_plant(content).document)
        assert read_plant(tmp_path / form).document == content
    for plant in (parse_plant(random_document(seed)) for seed in seeds):
        write_plant(tmp_path / form, plant.document)
        assert read_plant(tmp_path / form).file == plant.file


def german(cell):
    cell = re.sub(r"^(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", cell).replace(
        "mon tue wed thu fri", "Mo-Fr"
    )
    cell = {"0.02": "2 %", "0.03": "3%", "true": "WAHR", "1.5h": "1,5 h"}.get(cell, cell)
    return re.sub(r"^0\.", "0,", cell)


LAYOUTS = {
    "plain": lambda rows: rows,
    "headings": lambda rows: [[f" {h.replace('_', ' ').title()} " for h in rows[0]], *rows[1:]],
    "title": lambda rows: [["Exported 1 March"], [], *rows],
    "gaps": lambda rows: [row for full in rows for row in (["", *full, ""], [""] * 4)],
    "reversed": lambda rows: [row[::-1] for row in rows],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_csv_as_people_save_it_gives_the_same_plant(tmp_path, starter, encoding):
    write_plant(clean := tmp_path / "clean", starter)
    (saved := tmp_path / "saved").mkdir()
    for separator, layout, local in itertools.product(",;\t", LAYOUTS.values(), (str, german)):
        for file in clean.iterdir():
            rows = [
                [*map(local, row)] for row in csv.reader(io.StringIO(file.read_text("utf-8-sig")))
            ]
            csv.writer(text := io.StringIO(), delimiter=separator).writerows(layout(rows))
            (saved / file.name.title()).write_bytes(text.getvalue().encode(encoding))
        assert read_plant(saved).file == parse_plant(starter).file


def edited(tmp_path, content, **sheets):
    write_plant(path := tmp_path / "plant.xlsx", content)
    book = openpyxl.load_workbook(path)
    for title, cells in sheets.items():
        for address, value in cells.items():
            value, shown = value if isinstance(value, tuple) else (value, "General")
            book[title][address].number_format, book[title][address] = shown, value
    book.save(path)
    return path


def test_excels_own_cells(tmp_path, starter):
    path = edited(
        tmp_path,
        starter,
        orders={"A2": (7, "000"), "C2": "120", "F2": (datetime(2027, 3, 3, 14), "m/d/yy h:mm")},
        shifts={"B2": (time(6), "h:mm"), "C2": (14 / 24, "h:mm")},
        steps={
            "D1": "Cycle (min)",
            "D2": 2,
            "D3": 5,
            "D4": (time(0, 25), "h:mm"),
            "G1": "scrap [%]",
            "G2": (0.02, "0%"),
            "G3": 3,
        },
    )
    assert read_plant(path).file == parse_plant(starter).file


def test_what_is_unclear_names_sheet_row_and_column(tmp_path, starter):
    path = edited(
        tmp_path,
        starter,
        orders={
            "C2": "1,200",
            "F2": "03/04/2027",
            "F3": "=F2+1",
            "E4": "28.03.2027 02:30",
            "A4": "007",
            "P3": "stray",
        },
        steps={"D2": 90, "E1": "set up time", "F3": "#N/A"},
        machines={"B2": "cuting"},
    )
    with pytest.raises(Mistakes) as caught:
        read_plant(path)
    found = dict(caught.value.mistakes)
    expected = {
        "sheet orders, row 2, column C (quantity)": "1200 or 1.2",
        "sheet orders, row 2, column F (due)": "2027-04-03 or 2027-03-04",
        "sheet orders, row 3, column F (due)": "no result",
        "sheet orders, row 3, column P": "no heading",
        "sheet orders, row 4, column E (release)": "skips",
        "sheet orders, row 4, column A (id)": "also at sheet orders, row 2",
        "sheet steps, row 1, column E": "'setup'?",
        "sheet steps, row 2, column D (cycle)": "no unit",
        "sheet steps, row 3, column F (batch)": "#N/A",
        "sheet machines, row 2, column B (work_center)": "'cutting'?",
    }
    assert found.keys() == expected.keys()
    for place, words in expected.items():
        assert words in found[place]


def test_a_merged_cell_holds_for_all_its_rows(tmp_path, starter):
    book = openpyxl.load_workbook(path := edited(tmp_path, starter))
    book["orders"].merge_cells("F2:F4")
    book.save(path)
    assert [o["due"] for o in read_plant(path).document["orders"]] == ["2027-03-03T14:00"] * 3


def test_orders_from_an_erp_export(tmp_path, caplog):
    (export := tmp_path / "erp.csv").write_text(
        "sep=;\nOrder No.;Customer;Site;Article;Qty;Due date\n"
        "0042;X;1;pane;1 200;05.03.2027 14:00\n"
    )
    plant = read_plant(EXAMPLES / "starter.yaml", export)
    assert plant.document["orders"] == [
        {
            "id": "0042",
            "product": "pane",
            "quantity": 1200,
            "customer": "X",
            "due": "2027-03-05T14:00",
        }
    ]
    assert "not used: 'Site'" in caplog.text


def test_a_workbook_that_unpacks_too_far_or_is_none_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "plant.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(65 << 20))
    with pytest.raises(BadInput, match="over 64 MiB"):
        read_plant(path)
    path.write_text("id,product")
    with pytest.raises(BadInput, match="not a readable workbook"):
        read_plant(path)


def test_exports_keep_names_as_text_and_list_each_machines_work(tmp_path):
    plant = parse_plant(odd_names())
    write_schedule(tmp_path / "plan.xlsx", plant, plan := inserted(plant))
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row[:1]} == {"s"}
    rows = list(book["machine =SUM(A1)"].values)[1:]
    assert [row[1] for row in rows] == NAMES
    assert rows[0][4:6] == (datetime(2027, 3, 1, 6, 1), datetime(2027, 3, 1, 6, 2))
    write_schedule(tmp_path / "plan.csv", plant, plan)
    cells = {
        cell for row in csv.reader((tmp_path / "plan.csv").read_text().splitlines()) for cell in row
    }
    assert "'=SUM(A1)" in cells
    assert not any(cell.startswith(("=", "-")) for cell in cells)


def test_a_quotation_that_is_never_closed_swallows_no_order(tmp_path):
    (export := tmp_path / "erp.csv").write_text(
        'id,product,quantity,notes\nA,pane,20,"12 inch\nB,pane,30\n'
    )
    with pytest.raises(BadInput, match=r"row 2.*never closed"):
        read_plant(EXAMPLES / "starter.yaml", export)


def test_a_code_page_is_guessed_aloud_and_only_for_western_text(tmp_path, caplog, monkeypatch):
    def first_order(name, code_page):
        (export := tmp_path / "erp.csv").write_text(
            f"id,product,quantity\n{name},pane,1", code_page
        )
        return next(iter(read_plant(EXAMPLES / "starter.yaml", export).orders))

    assert (first_order("Größe", "cp1252"), "read as cp1252" in caplog.text) == ("Größe", True)
    with pytest.raises(BadInput, match="LOTWISE_ENCODING"):
        first_order("Печь", "cp1251")
    monkeypatch.setenv("LOTWISE_ENCODING", "cp1251")
    assert first_order("Печь", "cp1251") == "Печь"


def test_an_empty_export_is_not_a_plant_without_orders(tmp_path):
    (export := tmp_path / "erp.csv").touch()
    with pytest.raises(BadInput, match="empty"):
        read_plant(EXAMPLES / "starter.yaml", export)


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH], ids=["1900", "1904"])
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm", "yyyy-mm-dd h:mm"])
def test_a_cell_of_24_00_in_either_date_system(tmp_path, epoch, shown):
    shift = {"shifts": [{"from": "06:00", "to": "14:00"}]}
    write_plant(path := tmp_path / "plant.xlsx", document(calendars={"day": shift}))
    book = openpyxl.load_workbook(path)
    book.epoch = epoch
    for sheet, old in (("shifts", "14:00"), ("steps", "3min")):
        [cell] = [cell for row in book[sheet] for cell in row if cell.value == old]
        cell.value, cell.number_format = 1, shown
    book.save(path)
    read = read_plant(path).document
    assert read["calendars"]["day"]["shifts"][0]["to"] == "24:00"
    assert (read["start"], read["products"]["pane"]["route"][0]["cycle"]) == (at(0), "1d")


def test_a_folder_that_may_not_be_listed_is_refused(tmp_path, monkeypatch):
    def refuse(_):  # the tests may run as root, whom no permission stops
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(type(tmp_path), "iterdir", refuse)
    with pytest.raises(BadInput, match="cannot read this folder"):
        read_plant(tmp_path)
