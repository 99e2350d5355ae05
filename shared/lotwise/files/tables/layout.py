"""The tables of a plant, and their columns."""

import re
from typing import NamedTuple


class Table(NamedTuple):
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    about: str
    plain_traits: tuple[str, ...] = ()
    """Those that a heading may name without `trait:`, as another system's would."""

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.required, *self.optional


def _table(name: str, required: str, optional: str, about: str) -> Table:
    return Table(name, tuple(required.split()), tuple(optional.split()), about)


TABLES = {
    table.name: table
    for table in (
        _table(
            "plant", "key value", "", "The plant's name and time zone, and when the plan starts."
        ),
        _table(
            "orders",
            "id product quantity",
            "start_quantity release due deadline weight cancelled replaces customer note",
            "Quantity counts good pieces. A due date may be missed and a deadline may not.",
        ),
        _table(
            "done",
            "order step good",
            "",
            "Work in progress: the good pieces that have passed a step when the plan starts.",
        ),
        _table("products", "product lot_size", "", "Pieces travel in lots of this size."),
        _table(
            "steps",
            "product step work_center cycle",
            "setup batch scrap may_pause min_wait max_wait overlap carrier holds storage "
            "cycle_cv lot_cv scrap_sd at_shift_end space",
            "Each product's route in order. Durations need a unit: 90s or 2.5min or 8h.",
        ),
        _table("needs", "product step pool count", "", "The workers and tools that a step needs."),
        _table("setup_needs", "product step pool count", "", "Those that only its setup needs."),
        _table(
            "step_machines",
            "product step machine",
            "cycle setup",
            "For a step that only some machines can do, each with its own times if they differ.",
        ),
        _table(
            "work_centers",
            "work_center",
            "calendar calibration_every calibration_takes unlimited chamber_holds chamber_same",
            "Groups of machines. No calendar means always open. Outside work is unlimited. "
            "A furnace has chamber_holds, and in chamber_same the traits that a load must share.",
        ),
        _table("machines", "machine work_center", "", "Each machine has a name of its own."),
        _table(
            "changeovers",
            "work_center trait takes",
            "from to",
            "Added to the setup when a trait changes. Give products and steps and orders a column "
            "such as 'trait: ink'.",
        ),
        _table("downtime", "machine from to", "", "Planned maintenance."),
        _table("pools", "pool size", "calendar", "Workers or tools."),
        _table("absences", "pool from to count", "", "How many of a pool are away."),
        _table("carriers", "carrier count", "", "Rack trolleys and boxes."),
        _table("storages", "storage places", "", "Each waiting lot takes one place."),
        _table(
            "shifts", "calendar from to", "days", "Weekly working hours. No days means every day."
        ),
        _table("breaks", "calendar from to", "days", "Work stops for these."),
        _table("closed", "calendar from to", "", "Holidays as dates and times."),
        _table("overtime", "calendar from to", "", "Extra hours as dates and times."),
        _table(
            "links",
            "from to",
            "type min max",
            "Time lags between operations written as order/step.",
        ),
        _table(
            "pins", "operation", "machine start", "Fixes the machine or the start of an order/step."
        ),
        _table(
            "order_list",
            "key value",
            "",
            "How to read an ERP's list of orders. The keys are skip_unknown and dates and decimal.",
        ),
        _table(
            "order_list_columns",
            "heading column",
            "",
            "Maps a heading of an ERP's list to a column such as id or due or to ignore.",
        ),
    )
}

PLANT_KEYS = (
    "format",
    "name",
    "timezone",
    "start",
    "horizon",
    "objective",
    "clock",
    "starving_cost",
)
ORDER_LIST_KEYS = ("skip_unknown", "dates", "decimal")
FREE_TEXT = ("customer", "note")
INCIDENTAL = ("cancelled", "replaces", *FREE_TEXT)
"""Columns of orders whose headings other lists have too, perhaps in another sense."""

TRAIT_SEPARATORS = re.compile(r"[,;\n]")
"""Between the names in `chamber_same`."""

TRAIT = "traits."
"""Starts the name of a trait's column."""
_WITH_TRAITS = ("orders", "products", "steps", "machines")

_ORDER_HEADINGS = {
    "id": "order order_id order_no order_nr order_number sales_order auftrag auftragsnr "
    "auftragsnummer",
    "product": "product_id item item_no article material part part_no sku artikel artikelnr "
    "artikelnummer",
    "quantity": "qty order_qty order_quantity pieces menge",
    "release": "release_date earliest_start",
    "due": "due_date delivery_date liefertermin",
}
_SYNONYMS = {word: column for column, words in _ORDER_HEADINGS.items() for word in words.split()}


def plain(heading: str) -> str:
    """Case, spaces and British spelling make no difference."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).lower())
    return "_".join(words).replace("centre", "center")


class Meaning(NamedTuple):
    """Of a heading."""

    column: str | None
    unit: str = ""
    """As in `Cycle (min)`."""


def meaning_of(table: Table, heading: str) -> Meaning:
    named = re.fullmatch(r"traits?\s*:\s*(.+)", heading.strip(), re.IGNORECASE)
    if named and table.name in _WITH_TRAITS:
        return Meaning(TRAIT + named[1])
    match = re.fullmatch(r"(.*?)\s*[(\[]\s*(s|min|h|d|%)\s*[)\]]\s*", heading, re.DOTALL)
    word = plain(match[1] if match else heading)
    word = _SYNONYMS.get(word, word) if table.name == "orders" else word
    column = next((c for c in table.columns if c.replace("_", "") == word.replace("_", "")), None)
    trait = next((name for name in table.plain_traits if word and plain(name) == word), None)
    return Meaning(column or (trait and TRAIT + trait), unit=match[2] if match else "")
