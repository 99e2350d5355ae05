"""Quantities as a list writes them. Its decimal mark is settled from all of them together."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

from lotwise.files.order_lists.headings import PIECES
from lotwise.plant.spelling import Unclear

MARKS = ("point", "comma")
_WITH_UNIT = re.compile(rf"(.*?\d[.,-]?) ?(?:{PIECES})\.?", re.IGNORECASE)
_NUMBER = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{group} '’])\d{{3}}(?:\2\d{{3}})*|{lakhs})"
        rf"(?:{sign}(\d*))?(e[+-]?\d\d?)?",
        re.IGNORECASE | re.ASCII,
    )
    for mark, sign, group, lakhs in (
        ("point", r"\.", ",", r"[1-9]\d?(?:,\d\d)+,\d{3}"),
        ("comma", ",", ".", "(?!)"),
    )
}
_CLEAR_AMOUNT = re.compile(r"\d{1,3}(\.\d{3})+,\d+|\d{1,3}(,\d{3})+\.\d+|\d+[.,]\d\d|0[.,]000")


def number_in(cell: object, mark: str | None) -> Decimal | Unclear | None:
    """None if it is no number. Without a mark, a cell must be clear by itself."""
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        return None
    if not isinstance(cell, str):
        number = Decimal(str(cell))
        return number if number.is_finite() else None
    readings = {_read(cell, each) for each in ([mark] if mark else MARKS)}
    numbers = sorted(number for number in readings if number is not None)
    if len(numbers) > 1:
        return Unclear(
            f"{cell} could be {numbers[1].normalize():f} or {numbers[0].normalize():f}; write one "
            "of the two, or set order_list.decimal in the plant to point or comma"
        )
    return numbers[0] if numbers else None


def is_ambiguous(cell: object) -> bool:
    return isinstance(number_in(cell, None), Unclear)


def decimal_mark(
    quantities: Sequence[object], others: Iterable[object], customs: Sequence[str]
) -> str | None:
    """The mark that the cells settle, if they do.

    `others` are the list's other cells. `customs` are the marks that usually go with its dates
    and its separator, the more telling first. One of them decides nothing alone.
    """
    texts = [cell for cell in quantities if isinstance(cell, str)]
    shown = _marks_shown(texts)
    if not shown:
        amounts = (c for c in others if isinstance(c, str) and _CLEAR_AMOUNT.fullmatch(c))
        shown = _marks_shown(amounts)
    if shown:
        return shown.pop() if len(shown) == 1 else None
    doubtful = [text for text in texts if is_ambiguous(text)]
    whole = [mark for mark in MARKS if all(_is_whole(text, mark) for text in doubtful)]
    by_shape = _mark_by_shape(quantities, doubtful)
    likely = by_shape if by_shape in customs[:1] else None
    # A bare 0 shows that not every row has decimals.
    says_little = by_shape is None or "0" in texts
    if says_little and len(customs) == 2 and customs[0] == customs[1]:
        likely = customs[0]
    if len(whole) == 1:
        return whole[0] if likely in (None, whole[0]) else None
    return likely


def _marks_shown(texts: Iterable[str]) -> set[str]:
    """By the cells that can be read with only one of them."""
    fitting = ([mark for mark in MARKS if _read(text, mark) is not None] for text in texts)
    return {marks[0] for marks in fitting if len(marks) == 1}


def _mark_by_shape(quantities: Sequence[object], doubtful: Sequence[str]) -> str | None:
    """A system that prints three decimals prints them in every row."""
    signs = {"point" if "." in text else "comma" for text in doubtful}
    if len(signs) != 1:
        return None
    [sign] = signs
    numbers = (number_in(cell, None) for cell in quantities)
    if any(isinstance(number, Decimal) and 0 < number < 1000 for number in numbers):
        return "comma" if sign == "point" else "point"
    return sign if len(doubtful) > 1 else None


def _is_whole(text: str, mark: str) -> bool:
    number = _read(text, mark)
    return number is not None and number == number.to_integral_value()


def _read(cell: str, mark: str) -> Decimal | None:
    text = unicodedata.normalize("NFKC", cell[:60]).replace("−", "-").strip()
    if counted := _WITH_UNIT.fullmatch(text):
        text = counted[1]
    sign = "-" if text.startswith("-") or text.endswith("-") else ""  # SAP puts it last
    match = _NUMBER[mark].fullmatch(text.strip("+-"))
    if len(cell) > 60 or not match or not (match[1] or match[3]):
        return None
    digits = re.sub(r"\D", "", match[1])
    if match[4] and digits != match[1]:  # nobody groups thousands before an exponent
        return None
    return Decimal(f"{sign}{digits or 0}.{match[3] or 0}{match[4] or ''}")
