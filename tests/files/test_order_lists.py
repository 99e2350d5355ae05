"""Any list of orders: its formats, the user's mapping, and what is told about it."""

import copy
import csv
import io
import json
import random
from datetime import date, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from lotwise.errors import BadInput, Mistakes
from lotwise.files.order_lists.preview import preview
from lotwise.files.plants import read_plant, write_plant
from lotwise.plant.validation import parse_plant
from tests.files.lists import book_of, orders_of, says, shown, shown_book, skipped_rows, starter
from tests.files.test_tables import FORMS

HEAD = ["Order", "Article", "Qty", "Due date"]
ODD = "Job;Thing;How many;By when\nJ1;pane;5;03.03.2027\n"
MAPPING = {"Job": "id", "Thing": "product", "how  many": "quantity", "By when": "due"}


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def with_column(tmp_path, key, cells, separator=",", **choices):
    """The values that the cells give as quantity or due, or else the first advice."""
    rows = [[f"A{n}", "pane", 1, None] for n in range(len(cells))]
    for row, cell in zip(rows, cells, strict=True):
        row[2 if key == "quantity" else 3] = cell
    found = shown(tmp_path, as_csv([HEAD, *rows], separator), order_list=choices)
    if found["mistakes"]:
        return found["mistakes"][0]["advice"]
    return [order.get(key) for order in found["plant"]["orders"]]


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1.200", "120,000"], ";", [1200, 120]),
        (["1,200", "120.000"], ";", [1200, 120]),
        (["1,000", "80"], ",", [1000, 80]),
        (["1.000", "80"], ";", [1000, 80]),
        (["120,000", "80,000"], ";", [120, 80]),
        (["1,000", "2.0"], "\t", [1000, 2]),
        (["1 200", "1'200", "20 pcs", "20Stk.", "1.200E+03"], ",", [1200, 1200, 20, 20, 1200]),
    ],
)
def test_a_column_settles_its_decimal_mark(tmp_path, cells, separator, expected):
    assert with_column(tmp_path, "quantity", cells, separator) == expected


@pytest.mark.parametrize(
    ("cells", "separator", "words"),
    [
        (["1,000"], ",", "could be 1000 or 1; write one of the two, or set order_list.decimal"),
        (["120,000", "80"], ";", "could be 120000 or 120"),
        (["2.500", "120.000"], ",", "could be 2500 or 2.5"),
        (["20 kg"], ",", "not a number of pieces"),
        (["2.5"], ",", "whole number"),
        (["20-"], ",", "at least 0"),
    ],
)
def test_a_quantity_in_doubt_is_refused(tmp_path, cells, separator, words):
    assert words in with_column(tmp_path, "quantity", cells, separator)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["4/5/2027", "25/3/2027"], ["2027-05-04", "2027-03-25"]),
        (["4/5/27 2:00 PM", "3/25/27"], ["2027-04-05T14:00", "2027-03-25"]),
        (["04.05.27", "4. März 2027", "04-Mar-27"], ["2027-05-04", "2027-03-04", "2027-03-04"]),
        (["27-03-04", "27-03-28"], ["2027-03-04", "2027-03-28"]),
        (["25.03.30", "2027-03-04T14:00:00.000"], ["2030-03-25", "2027-03-04T14:00"]),
        (["20270304", "00000000", "31.12.9999"], ["2027-03-04", None, None]),
        (["Thu, March 4th, 2027", "Do 04.03.2027 14:00 Uhr"], ["2027-03-04", "2027-03-04T14:00"]),
        # 2027-01-01 is day 46388, and January and February have 59 days.
        (["46447", "46447.25"], ["2027-03-01", "2027-03-01T06:00"]),
    ],
)
def test_a_column_settles_its_dates(tmp_path, cells, expected):
    assert with_column(tmp_path, "due", cells) == expected


@pytest.mark.parametrize("cells", [["4/5/2027"], ["4/5/2027", "25/3/2027", "3/25/2027"]])
def test_dates_in_doubt_are_refused_with_the_mend(tmp_path, cells):
    advice = with_column(tmp_path, "due", cells)
    assert "could be 2027-05-04 or 2027-04-05" in advice
    assert "set order_list.dates" in advice


def test_the_plant_may_state_the_formats(tmp_path):
    assert with_column(tmp_path, "due", ["4/5/2027"], dates="day-first") == ["2027-05-04"]
    assert with_column(tmp_path, "due", ["4.5.2027"], dates="month-first") == ["2027-04-05"]
    assert "as order_list.dates" in with_column(tmp_path, "due", ["3/25/2027"], dates="day-first")
    assert with_column(tmp_path, "quantity", ["1,000"], decimal="comma") == [1]
    assert with_column(tmp_path, "quantity", ["1,000"], decimal="point") == [1000]


def test_a_column_that_is_not_used_may_settle_the_dates(tmp_path):
    found = shown(tmp_path, "Order,Part,Qty,Due,Created\nA,pane,1,4/5/2027,2/17/2027\n")
    assert orders_of(found) == ["A pane 1 2027-04-05"]
    assert says(found, "its dates are month-first")


@pytest.mark.parametrize("seed", range(40))
def test_a_list_gives_the_orders_that_it_was_written_from_or_is_refused(tmp_path, seed):
    rng = random.Random(seed)
    separator, marks, written = rng.choice(
        [(",", ",.", "%m/%d/%Y"), (",", ",.", "%d/%m/%y"), (";", ".,", "%d.%m.%Y")]
    )
    decimals = rng.choice([0, 2, 3])
    rows, expected = [[*HEAD, "Status"]], []
    for number in range(rng.randint(1, 6)):
        quantity = rng.choice([rng.randint(1, 999), rng.randint(1000, 3000), 1000])
        day = date(2027, 3, 1) + timedelta(days=rng.randrange(60))
        amount = f"{quantity:,.{decimals}f}".translate(str.maketrans(",.", marks))
        status = rng.choice(["Open", "Open", "Completed"])
        rows.append([f"A{number}", "pane", amount, day.strftime(written), status])
        expected += [f"A{number} pane {quantity} {day}"] * (status == "Open")
    rows.append(["Total", None, "1"])
    order = rng.sample(range(5), 5)
    text = as_csv([[[*row, None, None][n] for n in order] for row in rows], separator)
    choices = {
        "dates": "month-first" if written.startswith("%m") else "day-first",
        "decimal": "point" if marks == ",." else "comma",
    }
    assert orders_of(shown(tmp_path, text, order_list=choices)) == expected
    found = shown(tmp_path, text)
    if found["mistakes"]:
        assert all("set order_list." in mistake["advice"] for mistake in found["mistakes"])
    else:
        assert orders_of(found) == expected
        assert found["read"] + len(found["skipped"]) == len(rows) - 1


def test_unknown_headings_are_offered_for_mapping(tmp_path):
    found = shown(tmp_path, f"Report of today\n{ODD}")
    assert (found["plant"], found["missing"]) == (None, ["id", "product", "quantity"])
    column = {"letter": "C", "heading": "How many", "column": None, "samples": ["5"]}
    assert found["columns"][2] == column
    [mistake] = found["mistakes"]
    assert mistake["place"] == "list.csv, row 2"
    assert "order_list.columns" in mistake["advice"]
    assert found["gone"] == []
    mapped = shown(tmp_path, ODD, order_list={"columns": MAPPING})
    assert orders_of(mapped) == ["J1 pane 5 2027-03-03"]
    assert set(MAPPING.values()) <= set(found["choices"])


def test_the_choices_survive_every_form_of_plant_file(tmp_path):
    columns = {"# of pieces": "quantity", "007": "ignore", "=Ink": "trait: Ink"}
    choices = {"skip_unknown": True, "dates": "day-first", "decimal": "comma", "columns": columns}
    current = starter() | {"order_list": choices}
    for form in FORMS:
        write_plant(tmp_path / form, current)
        current = read_plant(tmp_path / form).document
        assert current["order_list"] == choices


def test_a_wrong_choice_is_refused_by_its_place():
    with pytest.raises(Mistakes) as caught:
        parse_plant(starter() | {"order_list": {"columns": {"By": "dew"}, "date": "day-first"}})
    found = dict(caught.value.mistakes)
    assert "'due'?" in found["order_list.columns.By"]
    assert "'dates'?" in found["order_list.date"]


def test_headings_that_compete(tmp_path):
    text = "Sales Order,Order,Item,Material,Qty,Delivery date,Due date\n"
    text += "S,A,10,pane,5,2027-03-09,2027-03-03\n"
    found = shown(tmp_path, text)
    assert orders_of(found) == ["A pane 5 2027-03-03"]
    assert says(found, "'Due date' was read as due, and not 'Delivery date'")
    mapped = shown(tmp_path, text, order_list={"columns": {"Delivery date": "due"}})
    assert orders_of(mapped) == ["A pane 5 2027-03-09"]
    twice = "Order,Part,Qty,Qty\nA,pane,5,6\n"
    assert "second column for quantity" in shown(tmp_path, twice)["mistakes"][0]["advice"]
    mapped = shown(tmp_path, twice, order_list={"columns": {"Qty (2)": "quantity"}})
    assert orders_of(mapped) == ["A pane 6"]


@pytest.mark.parametrize(
    ("head", "weight", "expected"),
    [
        ("id,product,quantity", 250, {"deadline": "2027-03-03", "weight": 250}),
        ("Order,Part,Qty", 2, {"deadline": "2027-03-03", "weight": 2}),
        ("Order,Part,Qty", 250, {"deadline": "2027-03-03"}),
        ("Work Order,Part,Qty", 2, {"due": "2027-03-03"}),
    ],
)
def test_a_deadline_or_weight_is_never_taken_silently(tmp_path, head, weight, expected):
    text = f"{head},Deadline,Weight\nA,pane,5,2027-03-03,{weight}\n"
    found = shown(tmp_path, text)
    assert found["plant"]["orders"] == [{"id": "A", "product": "pane", "quantity": 5, **expected}]
    assert says(found, "'Deadline' is")
    assert says(found, "'Weight' ")
    columns = {"Deadline": "deadline", "Weight": "weight"}
    mapped = shown(tmp_path, text, order_list={"columns": columns})
    [order] = mapped["plant"]["orders"]
    assert (order["deadline"], order["weight"], mapped["notices"]) == ("2027-03-03", weight, [])


def test_a_plain_list_is_not_refused_over_a_column_of_another_sense(tmp_path):
    found = shown(tmp_path, "Order,Part,Qty,Ship date,Status,Line\nA,pane,5,week 12,hot,L1\n")
    assert orders_of(found) == ["A pane 5"]
    assert says(found, "the whole column was not used")
    assert says(found, "status 'hot' are planned")


def test_totals_are_skipped_and_an_order_called_total_is_not(tmp_path):
    rows = [
        ["Total", "pane", 1, "2027-03-03"],
        ["Total Glass 7", "pane", 2, None],
        ["Subtotal", "pane", 3, None],
        [None, "pane Total", 3, None],
        ["Gesamtergebnis", None, 3, None],
        [None, None, 3, None],
        ["2 records"],
    ]
    found = shown(tmp_path, as_csv([HEAD, *rows]))
    assert orders_of(found) == ["Total pane 1 2027-03-03", "Total Glass 7 pane 2"]
    assert list(skipped_rows(found).values()) == [*["it is a total"] * 4, "it names no product"]


@pytest.mark.parametrize(
    ("row", "place"),
    [
        (",pane,5,2027-03-03", "column A (id)"),
        ("B", "column B (product)"),
        ("B,,5,2027-03-03", "column B (product)"),
        ("A,pane,5,2027-03-03", "column A (id)"),
        ("B,pane,1,200,2027-03-03", "column E"),
    ],
)
def test_a_damaged_or_repeated_row_is_a_mistake(tmp_path, row, place):
    found = shown(tmp_path, f"{','.join(HEAD)}\nA,pane,5,2027-03-03\n{row}\n")
    assert found["mistakes"][0]["place"] == f"list.csv, row 3, {place}"


def test_a_line_keeps_its_id_when_it_is_the_last_one_left(tmp_path):
    text = "Order,Line,Part,Qty\nA,020.0,pane,5\nB,10,pane,6\n"
    own = [{"id": "A/20", "product": "pane", "quantity": 5}]
    assert orders_of(shown(tmp_path, text, orders=own)) == ["A/20 pane 5", "B pane 6"]


def test_unknown_products_are_refused_or_skipped_on_request(tmp_path, caplog):
    text = "Order,Part,Qty\nA,pane,5\nB,[bolt] Bolt,2.5\nC,bolt,1\n"
    found = shown(tmp_path, text)
    [mistake] = found["mistakes"]
    assert "2 rows, use --skip-unknown" in mistake["advice"]
    assert found["unknown_products"] == ["bolt"]
    found = shown(tmp_path, text, order_list={"skip_unknown": True})
    assert (orders_of(found), list(skipped_rows(found))) == (["A pane 5"], [3, 4])
    write_plant(tmp_path / "plant.json", starter())
    plant = read_plant(tmp_path / "plant.json", tmp_path / "list.csv", skip_unknown=True)
    assert (list(plant.orders), "order_list" in plant.document) == (["A"], False)
    assert "skipped rows 3, 4: the plant has no product 'bolt'" in caplog.text
    assert "1 order read; 1 new: A; 3 gone: A-100, A-101, A-102" in caplog.text


def test_the_preview_tells_new_changed_and_gone_and_alters_nothing(tmp_path):
    before = copy.deepcopy(starter())
    rows = [["A-100", "pane", 120, "3.3.2027 14:00"], ["A-101", "pane", 100], ["B", "pane", 1]]
    found = json.loads(json.dumps(shown(tmp_path, as_csv([HEAD, *rows]))))
    changes = ["quantity 80 → 100", "due 2027-03-04T14:00 → none"]
    assert found["changed"] == [{"order": "A-101", "changes": changes}]
    assert (found["read"], found["new"], found["gone"]) == (3, ["B"], ["A-102"])
    assert starter() == before


def test_delivered_pieces_that_the_plant_has_as_done_count_once(tmp_path):
    own = [{"id": "A", "product": "pane", "quantity": 120, "done": {"temper": 40}}]
    text = "Order,Part,Qty,Delivered qty\nA,pane,120,40\nB,pane,120,40\n"
    assert orders_of(shown(tmp_path, text, orders=own)) == ["A pane 120", "B pane 80"]


def test_a_finished_order_takes_its_pins_and_links_along(tmp_path):
    pins = [{"operation": f"{name}/cut", "machine": "CUT-1"} for name in ("A-100", "A-101")]
    links = [{"from": "A-100/cut", "to": "A-101/cut"}]
    text = "Order,Part,Qty,Status\nA-100,pane,120,Done\nA-101,pane,80,Open\n"
    found = shown(tmp_path, text, pins=pins, links=links)
    assert (found["plant"]["pins"], found["plant"]["links"]) == (pins[1:], [])
    assert says(found, "the pins are left out for A-100")


def test_what_a_workbook_hides_is_read_and_shown(tmp_path):
    rows = [HEAD, ["A", "pane", 1, 46447], ["B", "pane", 2, 46448]]
    book = book_of(Old=[HEAD, ["Z", "pane", 9]], Now=rows)
    book["Old"].sheet_state = "hidden"
    book["Now"].row_dimensions[3].hidden = True
    book["Now"].column_dimensions["D"].hidden = True
    book.active = 1
    found = shown_book(tmp_path, book)
    assert orders_of(found) == ["A pane 1 2027-03-01", "B pane 2 2027-03-02"]
    for text, words in zip(found["hidden"], ("row 3", "D (Due date)", "sheet Old"), strict=True):
        assert words in text


def test_day_numbers_count_from_the_workbooks_own_year(tmp_path):
    book = book_of(Orders=[HEAD, ["A", "pane", 1, 46447 - 1462]])
    book.epoch = MAC_EPOCH
    assert orders_of(shown_book(tmp_path, book)) == ["A pane 1 2027-03-01"]


def test_two_sheets_of_orders_are_a_mistake(tmp_path):
    book = book_of(One=[HEAD, ["A", "pane", 1]], Two=[HEAD, ["B", "pane", 1]])
    assert "name the right one 'orders'" in shown_book(tmp_path, book)["mistakes"][0]["advice"]


def test_only_a_file_that_is_no_table_raises(tmp_path):
    assert "empty" in shown(tmp_path, "")["mistakes"][0]["advice"]
    with pytest.raises(BadInput, match=r"save it as \.xlsx"):
        shown(tmp_path, "MIME-Version: 1.0\n<html>", "export.xls")
    with pytest.raises(BadInput, match="cannot read it"):
        preview(starter(), tmp_path / "absent.csv")
