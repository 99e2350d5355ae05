"""Synthetic order lists, read into the starter plant."""

from functools import cache

import openpyxl

from lotwise.files.order_lists.preview import preview
from lotwise.files.plants import read_plant
from tests.support.plants import EXAMPLES


@cache
def starter():
    """Its product is pane. It has the same again as 4711 and as door."""
    document = read_plant(EXAMPLES / "starter.yaml").document
    products = dict.fromkeys(("pane", "door", "4711"), document["products"]["pane"])
    return {**document, "products": products}


def shown(tmp_path, text, name="list.csv", **keys):
    (tmp_path / name).write_text(text, "utf-8")
    return preview(starter() | keys, tmp_path / name)


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    return book


def shown_book(tmp_path, book, **keys):
    book.save(tmp_path / "list.xlsx")
    return preview(starter() | keys, tmp_path / "list.xlsx")


def orders_of(found):
    """Each as `id product quantity due`."""
    assert found["mistakes"] == []
    keys = ("id", "product", "quantity", "due")
    orders = found["plant"]["orders"]
    return [" ".join(str(order[key]) for key in keys if key in order) for order in orders]


def skipped_rows(found):
    return {int(row["place"].rpartition(" ")[2]): row["reason"] for row in found["skipped"]}


def says(found, words):
    return any(words in notice for notice in found["notices"])
