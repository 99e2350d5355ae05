"""Dates as a list writes them. The order of day and month is settled from all of them together."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from lotwise.plant import spelling
from lotwise.plant.spelling import Unclear

_IN_FIGURES = re.compile(
    r"(?P<first>\d\d?)(?P<mark>[./-]) ?(?P<second>\d\d?)(?P=mark) ?(?P<last>\d{4}|\d\d)"
    r"(?P<time>(?:[ ,T].*)?)",
    re.ASCII,
)
_NAMED_MONTH = re.compile(r"(\d\d?[ .-]+[a-z]{3,}\.?[ -]|[a-z]{3,} \d\d?,? )(\d\d)((?: .*)?)", re.I)
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)(?:\.0)?", re.ASCII)
_DAY_NUMBER = re.compile(r"[3-7]\d{4}([.,]\d+)?", re.ASCII)  # the years 1982 to 2119
_NO_DATE = re.compile(r"[0./: -]+|false|none|null|(0001-01-01|1753-01-01)([ T][0:.Z]+)?", re.I)
_NEVER = re.compile(r"9999-?12-?31([ T].*)?|(31.12|12.31).9999")
_WEEKDAY = re.compile(r"^(mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? ", re.IGNORECASE)
_NEEDLESS = re.compile(r" Uhr$|(?<=\d:\d\d):00(\.0+)?$|(?<=:\d\d:\d\d)\.0+|(?<=\d)(st|nd|rd|th)\b")
_GERMAN_MONTHS = {
    "januar": "jan",
    "februar": "feb",
    "mär": "mar",
    "märz": "mar",
    "mrz": "mar",
    "mai": "may",
    "juni": "jun",
    "juli": "jul",
    "okt": "oct",
    "oktober": "oct",
    "dez": "dec",
    "dezember": "dec",
}
_DAY_ZERO = {1900: datetime(1899, 12, 30), 1904: datetime(1904, 1, 1)}
_LIKELY_YEARS = 2
_POSSIBLE_YEARS = 10


class Style(NamedTuple):
    order: str | None
    """day-first, month-first or year-first; None if the cells do not settle it."""
    is_stated: bool
    year: int
    """The plant's, near which a year of two digits lies."""
    epoch: int


def order_shown(cells: Iterable[object]) -> set[str]:
    """By the dates that can be read only one way."""
    orders = set()
    for match in _in_figures(cells):
        first, second = int(match["first"]), int(match["second"])
        if second <= 12 < first <= 31:
            orders.add("day-first")
        elif first <= 12 < second <= 31:
            orders.add("month-first")
    return orders


def date_order(cells: Sequence[object], others: Iterable[object], year: int) -> str | None:
    """That of one column. The list's `others` are asked if its own dates say nothing."""
    dates = _in_figures(cells)
    if dates and all(_may_be_year_first(match, year) for match in dates):
        is_sure = any(_years_off(match["last"], year) > _POSSIBLE_YEARS for match in dates)
        if is_sure:
            return "year-first"
        if dates[0]["mark"] == "-":
            return None
    shown = order_shown(cells)
    if not shown:
        alike = {match["mark"] for match in dates}
        shown = order_shown(match[0] for match in _in_figures(others) if match["mark"] in alike)
    return shown.pop() if len(shown) == 1 else None


def moment_in(cell: object, style: Style) -> object:
    """As the plant file writes it, None for no date, or what the checks will refuse."""
    if isinstance(cell, date):
        return None if cell.year == date.max.year else spelling.moment(cell)
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        return cell or None
    text = _tidied(cell)
    if _NO_DATE.fullmatch(text) or _NEVER.fullmatch(text):
        return None
    if _DAY_NUMBER.fullmatch(text):
        return _from_day_number(text, style.epoch)
    if match := _COMPACT.fullmatch(text):
        return "-".join(match.groups())
    if match := _IN_FIGURES.fullmatch(text):
        return _from_figures(match, style)
    if match := _NAMED_MONTH.fullmatch(text):
        day_and_month, year, time = match.groups()
        text = f"{day_and_month}{_full_year(year, style.year)}{time}"
    return spelling.moment(text)


def is_day_number(cell: object) -> bool:
    return bool(_DAY_NUMBER.fullmatch(str(cell)))


def needs_order(cell: object) -> bool:
    """Whether day and month could be swapped, and no points say that the day is first."""
    return any(m["mark"] != "." and _can_swap(m) for m in _in_figures([cell]))


def has_points(cell: object) -> bool:
    return any(match["mark"] == "." for match in _in_figures([cell]))


def has_short_year(cell: object) -> bool:
    is_named = isinstance(cell, str) and bool(_NAMED_MONTH.fullmatch(_tidied(cell)))
    return is_named or any(len(match["last"]) == 2 for match in _in_figures([cell]))


def _in_figures(cells: Iterable[object]) -> list[re.Match[str]]:
    texts = (_tidied(cell) for cell in cells if isinstance(cell, str))
    return [match for text in texts if (match := _IN_FIGURES.fullmatch(text))]


def _tidied(cell: object) -> str:
    text = " ".join(unicodedata.normalize("NFKC", str(cell)[:400]).split())
    text = _NEEDLESS.sub("", _WEEKDAY.sub("", text))
    return re.sub(r"[^\W\d]+", lambda word: _GERMAN_MONTHS.get(word[0].lower(), word[0]), text)


def _from_day_number(text: str, epoch: int) -> object:
    seconds = round(float(text.replace(",", ".")) * 86_400)
    moment = _DAY_ZERO[epoch] + timedelta(seconds=seconds)
    return spelling.moment(moment if seconds % 86_400 else moment.date())


def _from_figures(match: re.Match[str], style: Style) -> object:
    first, second, last = match["first"], match["second"], match["last"]
    order = style.order
    if order is None and match["mark"] == "-" and _may_be_year_first(match, style.year):
        return Unclear(
            f"{match[0]} does not say which part is the year; write it as in 2027-03-01, or set "
            "order_list.dates in the plant to day-first or month-first if the year is last"
        )
    if order is None and needs_order(match[0]):
        year = _full_year(last, style.year)
        return Unclear(
            f"{match[0]} could be {year}-{second:0>2}-{first:0>2} or "
            f"{year}-{first:0>2}-{second:0>2}, and the other dates do not settle it; "
            "set order_list.dates in the plant to day-first or month-first"
        )
    if order is None:
        order = "month-first" if int(second) > 12 else "day-first"
    year_text, month, day = {
        "day-first": (last, second, first),
        "month-first": (last, first, second),
        "year-first": (first, second, last),
    }[order]
    try:
        found = date(_full_year(year_text, style.year), int(month), int(day))
    except ValueError:
        source = ", as order_list.dates in the plant says" if style.is_stated else ""
        return Unclear(f"{match[0]} is not a date when read {order}{source}; correct it")
    return spelling.moment(found.isoformat() + match["time"])


def _can_swap(match: re.Match[str]) -> bool:
    first, second = int(match["first"]), int(match["second"])
    return first != second and min(first, second) >= 1 and max(first, second) <= 12


def _may_be_year_first(match: re.Match[str], year: int) -> bool:
    is_short = len(match["first"]) == len(match["last"]) == 2
    return (
        is_short
        and _years_off(match["first"], year) <= _LIKELY_YEARS
        and match["first"] != match["last"]
    )


def _years_off(digits: str, year: int) -> int:
    return abs(_full_year(digits, year) - year)


def _full_year(digits: str, near: int) -> int:
    if len(digits) > 2:
        return int(digits)
    return near + (int(digits) - near + 50) % 100 - 50
