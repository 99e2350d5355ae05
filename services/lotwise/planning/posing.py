"""From what a planner types to a question, the same for the command line and for HTTP."""

from collections.abc import Iterable, Mapping
from typing import Any

from lotwise.files.changes import changed
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.requests.questions import Variant
from lotwise.schedule.model import Schedule

QUOTE_RUNS = 100
UNANSWERED = "it was stopped before there was an answer"


def with_new_order(plant: Plant, order: Mapping[str, object]) -> Plant:
    """It comes last, which is where a quote looks for it."""
    orders = [*plant.document["orders"], order]
    return parse_plant({**plant.document, "orders": orders}, "the plant with the new order")


def last_to_end(schedule: Schedule) -> list[str]:
    """The order that is explained if none is named. An empty schedule has none."""
    ends = schedule.completions
    return sorted(ends, key=ends.__getitem__)[-1:]


def varied(plant: Plant, settings: Iterable[str], additions: Iterable[str]) -> dict[str, Any]:
    """The plant's document after changes of the form PATH=VALUE."""
    document = dict(plant.document)
    for change in settings:
        document = changed(document, change)
    for change in additions:
        document = changed(document, change, add=True)
    return document


def variant_of(name: str, document: Mapping[str, Any]) -> Variant:
    return Variant(name, parse_plant(document, f"the plant with {name}"))
