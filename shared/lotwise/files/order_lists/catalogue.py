"""The plant's products, found by the names that other systems give them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from lotwise.files.order_lists.headings import text_of
from lotwise.plant import spelling

_CODE_FIRST = re.compile(r"(?:\S+ - )?\[([^\]]+)\] ?(.*)")  # Odoo: [code] Name
_CODE_LAST = re.compile(r".+ \(([^()]+)\)")  # SAP Fiori: Name (code)
_OPERATION = re.compile(r"(?:(?:make|produce|assemble) )?(.+?)(?: @ .*)?", re.IGNORECASE)


class Catalogue:
    def __init__(self, products: Iterable[str]) -> None:
        self.products = frozenset(products)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for product in self.products:
            self._alike[_loosely(product)].append(product)

    def find(self, cell: object) -> str | None:
        """None unless exactly one product fits."""
        exact = spelling.name(cell)
        if exact in self.products:
            return str(exact)
        for name in _names_in(text_of(cell)[:500]):
            if name in self.products:
                return name
            alike = self._alike.get(_loosely(name), [])
            if len(alike) == 1:
                return alike[0]
        return None


def code_in(cell: object) -> str:
    """The name that the plant would need for it."""
    text = text_of(cell)
    coded = _CODE_FIRST.fullmatch(text)
    return coded[1] if coded else text


def _names_in(text: str) -> Iterator[str]:
    yield text
    if coded := _CODE_FIRST.fullmatch(text):
        yield from coded.groups()
    elif coded := _CODE_LAST.fullmatch(text):
        yield coded[1]
    elif ": " in text:  # ERPNext: code: Name
        yield text.partition(": ")[0]
    elif operation := _OPERATION.fullmatch(text):  # frePPLe: Make item @ location
        yield operation[1]


def _loosely(name: str) -> str:
    """SAP and Business Central write codes in capitals, and SAP pads numbers with zeros."""
    text = unicodedata.normalize("NFKC", name)
    return text.lstrip("0") if text.isdigit() else text.casefold()
