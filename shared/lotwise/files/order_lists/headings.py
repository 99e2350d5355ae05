"""The headings of a list, and the keys by which they are recognised."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from lotwise.files.tables.layout import TABLES, meaning_of
from lotwise.files.tables.sheets import letter_of
from lotwise.plant import spelling
from lotwise.plant.fields import LONGEST_NAME

PIECES = (
    "st|stk|stck|stück|stueck|pc|pcs|pce|piece|pieces|ea|each|unit|units|unit\\(s\\)|nos|no|un|x"
    "|einheit|einheiten|einheit\\(en\\)|c62|h87"
)
"""A pattern for the names of the unit that a plan counts in."""

_UNIT = re.compile(rf"[(\[] ?(=?(gmein|meins|amein|vrkme)|(in )?({PIECES})\.?) ?[)\]]$", re.I)
_OF_LINE = re.compile(
    r"^(order ?lines? ?/|order_line/|auftrags(positionen|zeilen)/|items\.|sales order item ?:)"
    r"|\((items|sales order item|artikel)\)$",
    re.I,
)
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "%": "percent"})


class Heading(NamedTuple):
    position: int
    text: str
    """As in the list. A second one of the same text ends in (2), so that it can be mapped."""
    key: str
    of_line: bool
    """It belongs to an order's line, where the list has the order's own columns as well."""

    @property
    def letter(self) -> str:
        return letter_of(self.position)

    @property
    def plain_column(self) -> str | None:
        """What it would mean in the plant's own table of orders."""
        return meaning_of(TABLES["orders"], self.text).column if self.key else None


def key_of(text: str) -> str:
    """Case, spaces and punctuation make no difference."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"[\W_]+", "", folded.translate(_SPELLED_OUT))


def keys_of(texts: str) -> tuple[str, ...]:
    """Of texts with | between them."""
    return tuple(key_of(text) for text in texts.split("|") if text)


def text_of(cell: object) -> str:
    """Any cell on one line."""
    if isinstance(cell, spelling.Unclear):
        return cell.advice
    return str(spelling.heading(cell) or "")


def headings_in(cells: Sequence[object]) -> list[Heading]:
    headings = []
    seen = Counter[str]()
    for position, cell in enumerate(cells):
        text = text_of(cell)[: LONGEST_NAME - 10].strip()
        if not text:
            continue
        bare, marks = _OF_LINE.subn("", unicodedata.normalize("NFKC", text))
        is_passed_over = text.startswith("#")
        key = "" if is_passed_over else key_of(_UNIT.sub("", bare.strip()))
        seen[text.casefold()] += 1
        count = seen[text.casefold()]
        unique = text if count == 1 else f"{text} ({count})"
        headings.append(Heading(position, unique, key, of_line=marks > 0))
    return headings
