"""Which of a list's orders are work for this plant, by their status and their product."""

import re
from collections import defaultdict
from collections.abc import Sequence

from lotwise.errors import Mistake, counted, listed, suggestion
from lotwise.files.order_lists.catalogue import Catalogue, code_in
from lotwise.files.order_lists.columns import Columns
from lotwise.files.order_lists.grids import Grid, Line
from lotwise.files.order_lists.headings import PIECES, text_of
from lotwise.files.order_lists.numbers import number_in
from lotwise.files.order_lists.remarks import Remarks, Skipped
from lotwise.files.text import notices
from lotwise.plant import spelling

NOTHING_OPEN = "nothing of it is open"
_MOST_SUGGESTIONS = 20


def still_open(grid: Grid, lines: Sequence[Line], columns: Columns, remarks: Remarks) -> list[Line]:
    """A status that is not known leaves the order in, since a lost order costs more."""
    kept = []
    unknown: dict[str, None] = {}
    for line in lines:
        texts = {heading: text_of(line.under(heading)) for heading in columns.gates}
        verdicts = {heading: columns.gates[heading].is_work(t) for heading, t in texts.items()}
        stop = next((heading for heading, is_work in verdicts.items() if is_work is False), None)
        if stop:
            reason = f"its {stop.text} is {texts[stop]!r}"
            remarks.skipped[line.number] = Skipped(grid.place(line), reason)
        elif _is_plainly_delivered(line, columns):
            remarks.skipped[line.number] = Skipped(grid.place(line), NOTHING_OPEN)
        else:
            kept.append(line)
            unknown |= {repr(texts[h]): None for h, is_work in verdicts.items() if is_work is None}
    if unknown:
        notices.warning(
            "%s: orders with the status %s are planned; take them out of the list if they are "
            "no work",
            grid.sheet.title,
            listed(unknown),
        )
    return kept


def _is_plainly_delivered(line: Line, columns: Columns) -> bool:
    """Seen before the product is looked up, as the plant need not know what is finished."""
    quantity, delivered, left = (
        line.under(columns.used.get(column))
        for column in ("quantity", "delivered", "open_quantity")
    )
    if left is not None:
        return number_in(left, None) == 0
    return delivered == quantity and bool(number_in(quantity, None))


def products_of(
    grid: Grid,
    lines: Sequence[Line],
    columns: Columns,
    catalogue: Catalogue,
    skip_unknown: bool,
    remarks: Remarks,
) -> dict[int, object]:
    """By the number of the row, but for the rows whose product the plant lacks."""
    heading = columns.used["product"]
    products: dict[int, object] = {}
    unknown: dict[str, list[Line]] = defaultdict(list)
    respelled: dict[str, None] = {}
    for line in lines:
        cell = line.under(heading)
        if cell is None or isinstance(spelling.name(cell), spelling.Unclear):
            products[line.number] = cell  # for the checks to refuse
        elif product := catalogue.find(cell):
            products[line.number] = product
            if product != code_in(cell):
                respelled[f"{text_of(cell)!r} as {product!r}"] = None
        else:
            unknown[code_in(cell)].append(line)
    if respelled:
        notices.warning("%s: products were read so: %s", grid.sheet.title, listed(respelled))
    for name, own in unknown.items():
        remarks.unknown_products.append(name)
        if skip_unknown:
            reason = f"the plant has no product {name!r}"
            remarks.skipped |= {line.number: Skipped(grid.place(line), reason) for line in own}
        else:
            place = f"{grid.place(own[0])}, column {heading.letter} (product)"
            is_early = len(remarks.unknown_products) <= _MOST_SUGGESTIONS
            mend = suggestion(name, catalogue.products) if is_early else "add it"
            advice = (
                f"there is no product {name!r}; {mend} (to leave out its "
                f"{counted(len(own), 'row')}, use --skip-unknown or order_list.skip_unknown)"
            )
            remarks.mistakes.append(Mistake(place, advice))
    return products


def note_other_units(grid: Grid, lines: Sequence[Line], columns: Columns) -> None:
    units = dict.fromkeys(text_of(line.under(columns.used.get("unit"))) for line in lines)
    others = [repr(u) for u in units if u and not re.fullmatch(rf"({PIECES})\.?", u, re.I)]
    if others:
        notices.warning(
            "%s: quantities in %s were counted as pieces, one for one; "
            "if that is wrong, export them in pieces",
            grid.sheet.title,
            listed(others),
        )
