"""Work in progress, free text and dates alone, in every form of file."""

from datetime import datetime

import openpyxl
import pytest

from lotwise.errors import BadInput, Mistakes
from lotwise.files.plants import read_plant, write_plant
from lotwise.files.tables.schedules import schedule_sheets
from lotwise.schedule.model import Run, Schedule
from tests.files.test_tables import FORMS, edited
from tests.support.plants import ROOT, document, order, plant

HOUR = 3600
TEXTS = ["007", "=1+1", "# 4", "#N/A", "1.200 h", 'a, b, c, "d"\n10,20,30,40\n\n- e;f', "null"]
BEGUN = document(orders=[order("A", done={"cut": 60, "grind": 20}), order("B", done={"cut": 5})])


def closed(*ends, **more):
    periods = [{"from": "2027-03-02", "to": end} for end in ends]
    return document(calendars={"c": {"shifts": [], "closed": periods}}, **more)


def with_list(tmp_path, text, content=BEGUN, form="plant.json"):
    write_plant(tmp_path / form, content)
    (tmp_path / "erp.csv").write_text(text)
    return read_plant(tmp_path / form, tmp_path / "erp.csv").orders


@pytest.mark.parametrize("number", [1, 2])
def test_every_key_survives_a_trip_through_all_forms(tmp_path, number):
    orders = [
        order("007", done={"cut": 60, "grind": 0}, release="2027-03-02", due="2027-03-03"),
        order("B", cancelled=True, replaces="gone", due="2027-03-03T00:00", deadline="2027-03-04"),
        *(order(f"T{n}", customer=text, note=text) for n, text in enumerate(TEXTS)),
    ]
    keys = {"format": number, "start": "2027-03-01", "objective": "tardiness", "clock": "wall"}
    content = current = closed("2027-03-03", "2027-03-03T00:00", orders=orders, **keys)
    for form in FORMS:
        write_plant(tmp_path / form, current)
        current = read_plant(tmp_path / form).document
        assert current == content


@pytest.mark.parametrize(
    ("hour", "shown", "due"),
    [
        (0, "mm-dd-yy", 42),
        (0, "DD.MM.YYYY", 42),
        (0, r"[$-x-sysdate]dddd\,\ mmmm\ dd\,\ yyyy", 42),
        (0, 'd mmm "this year"', 42),
        (0, "DD.MM.YYYY HH:MM", 18),
        (14, "yyyy-mm-dd", 32),
    ],
)
def test_a_cells_format_tells_a_date_from_midnight(tmp_path, hour, shown, due):
    path = edited(tmp_path, document(), orders={"F2": (datetime(2027, 3, 2, hour), shown)})
    assert read_plant(path).orders["A"].due == due * HOUR


@pytest.mark.parametrize(
    ("form", "place"),
    [
        ("plant.yaml", "calendars.c.closed[1].to"),
        ("plant.xlsx", "sheet closed, row 3, column C (to)"),
        ("plant", "closed.csv, row 3, column C (to)"),
    ],
)
def test_format_1_says_that_it_leaves_the_last_day_out(tmp_path, caplog, form, place):
    for number in (2, 1):
        write_plant(tmp_path / form, closed("2027-03-03T00:00", "2027-03-04", format=number))
        read_plant(tmp_path / form)
    [note] = [message for message in caplog.messages if "date alone" in message]
    assert note.startswith(f"{form}: {place}: in format 1")
    assert "write format 2 to include the day, or 2027-03-04T00:00" in note


def test_mistakes_in_done_name_their_cells(tmp_path):
    rows = [("A", "cut", 1), ("B", "gring", 1), ("AA", "cut", 1), ("B", "grind", None)]
    cells = {
        f"{letter}{number}": value
        for number, row in enumerate(rows, 5)
        for letter, value in zip("ABC", row, strict=True)
    }
    with pytest.raises(Mistakes) as caught:
        read_plant(edited(tmp_path, BEGUN, done={"C3": 61, **cells}, orders={"M1": "Done"}))
    found = dict(caught.value.mistakes)
    expected = {
        "sheet orders, row 1, column M": "a table of its own",
        "sheet done, row 3, columns step and good": "only 60 at cut",
        "sheet done, row 5, column B (step)": "given twice",
        "sheet done, row 6, columns step and good": "'grind'?",
        "sheet done, row 7, column A (order)": "'A'?",
        "sheet done, row 8, column C (good)": "required",
    }
    assert found.keys() == expected.keys()
    for place, words in expected.items():
        assert words in found[place]


def test_any_cell_will_do_as_a_note(tmp_path, caplog):
    content = document(orders=[order(name) for name in "ABC"])
    cells = {"K2": 4711, "L2": 2.5, "L3": (datetime(2027, 3, 2), "d.m.yy"), "L4": "#REF!"}
    cells |= {"L6": "ask sales", "M1": "Note", "M2": "x", "N1": "#note", "O1": "Notes", "O2": "y"}
    orders = read_plant(edited(tmp_path, content, orders=cells)).orders
    assert [found.note for found in orders.values()] == ["2.5", "2027-03-02", None]
    assert orders["A"].customer == "4711"
    assert "row 4, column L (note) was left out" in caplog.text
    assert "row 6 names no order" in caplog.text


def test_a_note_too_long_for_a_cell_is_not_cut_short(tmp_path):
    with pytest.raises(BadInput, match="sheet orders, row 2: a cell holds 32,767"):
        write_plant(tmp_path / "plant.xlsx", document(orders=[order(note="x" * 40_000)]))


@pytest.mark.parametrize(
    "text",
    [
        'id,product,quantity,note\nA,pane,20,"12 inch\nB,pane,30,14 inch"\n',
        'id,customer,product,quantity\nA,"Glas Nord,pane,20\nB,Süd",pane,30\n',
    ],
)
def test_a_stray_quotation_mark_in_free_text_swallows_no_order(tmp_path, text):
    with pytest.raises(BadInput, match=r"row 2.*never closed"):
        with_list(tmp_path, text)


@pytest.mark.parametrize("form", FORMS)
def test_a_list_keeps_the_done_of_the_orders_that_stay(tmp_path, caplog, form):
    orders = with_list(tmp_path, "id,product,qty\nC,pane,10\nA,pane,90\n", form=form)
    assert [found.done for found in orders.values()] == [{}, {"cut": 60, "grind": 20}]
    assert "'done' is kept for A" in caplog.text
    assert "'done' is left out for B" in caplog.text


def test_the_table_done_may_name_orders_that_only_the_list_has(tmp_path):
    path = edited(tmp_path, document(orders=[]), done={"A2": 17, "B2": "cut", "C2": 4})
    (tmp_path / "erp.csv").write_text("id,product,qty\n17,pane,10\n")
    assert read_plant(path, tmp_path / "erp.csv").orders["17"].done == {"cut": 4}


def test_a_workbook_of_orders_may_bring_its_own_done(tmp_path, caplog):
    write_plant(tmp_path / "plant.json", BEGUN)
    path = edited(tmp_path, document(orders=[order("A"), order("B", done={"grind": 3})]))
    orders = read_plant(tmp_path / "plant.json", path).orders
    assert [found.done for found in orders.values()] == [{}, {"grind": 3}]
    assert "replaces the plant's 'done' of A, B" in caplog.text


def test_other_sheets_of_an_export_are_not_taken_for_orders_or_done(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Order", "Article", "Qty"], ["A", "pane", 70]):
        book.active.append(row)
    book.create_sheet("Customers").append(["ID", "Customer", "Note"])
    book.create_sheet("Done").append(["Order", "Shipped"])
    book.save(tmp_path / "erp.xlsx")
    write_plant(tmp_path / "plant.json", BEGUN)
    [found] = read_plant(tmp_path / "plant.json", tmp_path / "erp.xlsx").orders.values()
    assert (found.quantity, found.done) == (70, {"cut": 60, "grind": 20})


def test_a_list_that_undoes_a_cancellation_or_a_remake_says_so(tmp_path, caplog):
    content = document(orders=[order("A", cancelled=True), order("B", replaces="A")])
    orders = with_list(tmp_path, "id,product,qty\nA,pane,1\nB,pane,1\n", content)
    assert (orders["A"].cancelled, orders["B"].replaces) == (False, None)
    assert "work is planned for A" in caplog.text
    assert "left out for B" in caplog.text


def test_a_lists_columns_are_used_where_they_mean_the_same(tmp_path, caplog):
    heading = "Customer;Order;Article;Qty;Cancelled;Replaces;Note\nNord;;;;;;\n"
    orders = with_list(tmp_path, f"{heading}Nord;X;pane;9;ja;W;1.200 h\n;Y;pane;9;;;\n")
    assert [(o.customer, o.cancelled, o.replaces, o.note) for o in orders.values()] == [
        ("Nord", True, "W", "1.200 h"),
        (None, False, None, None),
    ]
    orders = with_list(tmp_path, f"{heading};X;pane;9;1;X;\n;Y;pane;9;5;;\n")
    assert (orders["X"].cancelled, orders["X"].replaces) == (False, None)
    assert "row 4, column E (cancelled): '5' is not yes or no" in caplog.text


@pytest.mark.parametrize("form", FORMS)
def test_files_without_these_keys_load_without_a_word(caplog, form):
    assert len(read_plant(ROOT / "tests/stored/format-1" / form).orders) == 3
    assert not caplog.messages


def test_an_export_has_the_orders_text_and_the_runs_of_a_machine_that_has_left():
    example = plant(orders=[order(customer="Nord", note="rush"), order("B", cancelled=True)])
    runs = Run("A", "cut", "OLD-1", 0, HOUR, ()), Run("A", "grind", "GRIND-1", HOUR, 2 * HOUR, ())
    sheets = schedule_sheets(example, Schedule(runs))
    assert [row[0] for row in sheets["operations"]] == ["machine", "GRIND-1", "OLD-1"]
    assert [list(row[-4:]) for row in sheets["orders"]] == [
        ["end", "customer", "note", "cancelled"],
        [datetime(2027, 3, 1, 8), "Nord", "rush", False],
        [None, None, None, True],
    ]
