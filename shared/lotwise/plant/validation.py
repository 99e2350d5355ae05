"""From a document to a plant, or to the list of all that is wrong with it."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Annotated, Any, get_args, get_origin
from zoneinfo import ZoneInfo, available_timezones

from pydantic import ValidationError
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import ErrorDetails

from lotwise.errors import Mistake, Mistakes, suggestion
from lotwise.plant.chambers import chamber_mistakes
from lotwise.plant.consistency import entries, inconsistencies, machine_centers, operation_names
from lotwise.plant.fields import Scope, ValueKind
from lotwise.plant.lots import start_quantity
from lotwise.plant.model import Plant
from lotwise.plant.parts import MachineTimes, Part, PlantFile
from lotwise.plant.pins import misplaced_pins
from lotwise.plant.units import Timeline, date_alone, parse_instant

FORMATS = (1, 2)
MOST_OPERATIONS = 20_000
MOST_LOTS = 500_000
"""Counted at every step of the route."""

_SECTIONS = {
    "calendar": "calendars",
    "work centre": "work_centers",
    "pool": "pools",
    "carrier": "carriers",
    "storage": "storages",
    "product": "products",
}
_PERIODS = (
    ("calendars", "closed"),
    ("calendars", "overtime"),
    ("work_centers", "downtime"),
    ("pools", "absences"),
)


def parse_plant(document: Any, source: str = "the plant") -> Plant:
    if not isinstance(document, dict):
        advice = "a plant is a mapping that starts with format, name, timezone and start"
        raise Mistakes(source, [Mistake("", advice)])
    document, mistakes = respelled(PlantFile, document), list[Mistake]()
    if isinstance(document.get("format"), int) and document["format"] not in FORMATS:
        advice = "this Lotwise reads formats 1 and 2; write one of them, or upgrade Lotwise"
        mistakes.append(Mistake("format", advice))
    timeline = _timeline(document, mistakes)
    names = {k: frozenset(dict(entries(document, section))) for k, section in _SECTIONS.items()}
    names["operation"] = frozenset(operation_names(document))
    names["machine"] = frozenset(machine_centers(document))
    scope = Scope(timeline, names, whole_last_day=document.get("format") != 1)
    try:
        file = PlantFile.model_validate(document, context=scope)
    except ValidationError as error:
        found = [*map(_explained, error.errors()), *inconsistencies(document)]
        raise Mistakes(source, dict.fromkeys([*mistakes, *found])) from None
    mistakes += inconsistencies(document)
    if not mistakes:
        mistakes = [*_too_large(file), *misplaced_pins(file), *chamber_mistakes(file)]
    if mistakes:
        raise Mistakes(source, mistakes)
    return Plant(document, file, timeline)


def days_left_out(plant: Plant) -> Iterator[tuple[str, str]]:
    """The place and date of each `to` that format 1 takes for 00:00, and format 2 for 24:00."""
    if plant.file.format != 1:
        return
    for section, key in _PERIODS:
        for name, part in entries(plant.document, section):
            for index, period in enumerate(part.get(key, ())):
                if day := date_alone(period["to"]):
                    yield f"{section}.{name}.{key}[{index}].to", day.isoformat()


def respelled(kind: Any, value: Any) -> Any:
    """The value as the format writes it. A known key that is left blank is a missing key."""
    arguments = get_args(kind)
    if get_origin(kind) is Annotated:
        return next(mark for mark in arguments if isinstance(mark, ValueKind)).spell(value)
    if type(None) in arguments:
        return respelled(arguments[0], value)
    if get_origin(kind) is tuple and isinstance(value, list):
        return [respelled(arguments[0], item) for item in value]
    if get_origin(kind) is dict and isinstance(value, dict):
        key_kind, item_kind = arguments
        # A machine that is listed with no times has the step's own.
        blank: object = {} if item_kind is MachineTimes else None
        return {
            respelled(key_kind, key): respelled(item_kind, blank if item is None else item)
            for key, item in value.items()
        }
    if get_origin(kind) is dict and arguments[1] is MachineTimes and isinstance(value, list):
        names = (respelled(arguments[0], item) for item in value)
        return {name: {} for name in names} if all(map(_is_plain, value)) else value
    if isinstance(kind, type) and issubclass(kind, Part) and isinstance(value, dict):
        kinds = _kinds(kind)
        spelled = {key: respelled(kinds.get(key), item) for key, item in value.items()}
        return {key: item for key, item in spelled.items() if item is not None or key not in kinds}
    return value


def _is_plain(value: object) -> bool:
    return isinstance(value, str | int)


def plant_schema() -> dict[str, Any]:
    schema = PlantFile.model_json_schema(schema_generator=_WithoutDefaults)
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        **schema,
        "title": "Lotwise plant, formats 1 and 2",
    }


class _WithoutDefaults(GenerateJsonSchema):
    """The model's defaults are in seconds, which is not how a file writes them."""

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


@cache
def _kinds(part: type[Part]) -> dict[str, Any]:
    return {
        field.alias or key: field.rebuild_annotation() for key, field in part.model_fields.items()
    }


def _timeline(document: Mapping[str, Any], mistakes: list[Mistake]) -> Timeline:
    """A stand-in replaces a bad zone or start, so that the other times still get checked."""
    name, zone = document.get("timezone"), ZoneInfo("UTC")
    if isinstance(name, str) and name.strip():
        try:
            zone = ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            advice = suggestion(name, {"UTC", *(z for z in available_timezones() if "/" in z)})
            mistakes.append(Mistake("timezone", f"{name!r} is not an IANA time zone; {advice}"))
    try:
        return Timeline(zone, parse_instant(document.get("start"), zone))
    except ValueError:
        return Timeline(zone, 0)


def _explained(error: ErrorDetails) -> Mistake:
    path = [step for step in error["loc"] if step != "[key]"]
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    match error["type"]:
        case "value_error":
            advice = str(error["ctx"]["error"])
        case "missing":
            advice = "this key is required; add it"
        case "extra_forbidden":
            advice = f"unknown key; {suggestion(str(path[-1]), _part_at(path[:-1]).keys())}"
        case "tuple_type":
            advice = "a list belongs here; put the entries in [ ]"
        case "dict_type" | "model_type":
            advice = "a mapping belongs here; write keys with their values, in { }"
        case _:
            advice = error["msg"]
    return Mistake(place.removeprefix("."), advice)


def _part_at(path: list[int | str]) -> type[Part]:
    part: type[Part] = PlantFile
    steps = iter(path)
    for key in steps:
        annotation = part.model_fields[str(key)].annotation
        options = (annotation, *get_args(annotation))
        part = next(x for x in options if isinstance(x, type) and issubclass(x, Part))
        if type(None) not in options and part is not annotation:
            next(steps)  # the index or name within a collection
    return part


def _too_large(file: PlantFile) -> Iterator[Mistake]:
    operations = lots = 0
    for index, order in enumerate(file.orders):
        product = file.products[order.product]
        operations += len(product.route)
        lots += -(-start_quantity(order, product.route) // product.lot_size) * len(product.route)
        if operations > MOST_OPERATIONS or lots > MOST_LOTS:
            yield Mistake(
                f"orders[{index}]",
                f"with this order the plant passes the limit of {MOST_OPERATIONS:,} operations "
                f"or {MOST_LOTS:,} lots over all steps; check its quantity, lot_size and scrap, "
                "or plan fewer orders at a time",
            )
            return
