"""One step of a draft, and what it does to the plant's document."""

import copy
from collections.abc import Collection
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from lotwise.errors import BadInput, suggestion
from lotwise.floor.release import Document
from lotwise.plant.units import Timeline

PERIODS = {
    "downtime": "work_centers",
    "absences": "pools",
    "overtime": "calendars",
    "closed": "calendars",
}
"""Each list of periods, and the section whose parts have it."""


class Asked(BaseModel):
    """A part of a request. Values that go into the plant are checked with the plant."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, defer_build=True)


class Period(Asked):
    kind: Literal["downtime", "absences", "overtime", "closed"]
    of: str
    """A machine, a pool or a calendar."""
    start: str = Field(alias="from")
    end: str = Field(alias="to")
    count: int | None = None

    def row(self) -> Document:
        row: Document = {"machine": self.of} if self.kind == "downtime" else {}
        row |= {"from": self.start, "to": self.end}
        return row if self.count is None else {**row, "count": self.count}


class Edit(Asked):
    seen: str = ""
    """The release that the planner had in view."""
    plant: Document | None = None
    settings: dict[Literal["objective", "order_list"], Any] = Field(default_factory=dict)
    remove_orders: list[str] = Field(default_factory=list)
    change_orders: dict[str, Document] = Field(default_factory=dict)
    add_orders: list[Document] = Field(default_factory=list)
    remove_periods: list[Period] = Field(default_factory=list)
    add_periods: list[Period] = Field(default_factory=list)
    pins: dict[str, Document | None] = Field(default_factory=dict)


def edited(
    document: Document, edit: Edit, timeline: Timeline, running: Collection[str]
) -> Document:
    """The document must be valid. The `running` orders cannot be removed, and are cancelled."""
    result = copy.deepcopy(document if edit.plant is None else edit.plant)
    result.update(edit.settings.items())
    orders = {order["id"]: order for order in result["orders"]}
    for name in edit.remove_orders:
        orders.pop(name, None)
    for name, values in edit.change_orders.items():
        if name not in orders:
            raise BadInput(f"there is no order {name!r}; {suggestion(name, orders)}")
        orders[name] = {**orders[name], **values, "id": name}
    for order in document["orders"]:
        if order["id"] in running and order["id"] not in orders:
            orders[order["id"]] = {**order, "cancelled": True}
    for order in edit.add_orders:
        if str(order.get("id")) in orders:
            raise BadInput(
                f"there is an order {order['id']!r} already; a different one needs its own id"
            )
    result["orders"] = [*orders.values(), *edit.add_orders]
    _forget(result, set(edit.remove_orders) - orders.keys())
    for period in edit.remove_periods:
        rows = _periods(result, period)
        rows[:] = [row for row in rows if not _is_same(row, period.row(), timeline)]
    for period in edit.add_periods:
        _periods(result, period).append(period.row())
    if edit.pins:
        kept = [pin for pin in result.get("pins", ()) if pin["operation"] not in edit.pins]
        new = [{**pin, "operation": name} for name, pin in edit.pins.items() if pin is not None]
        result["pins"] = [*kept, *new]
    return result


def _forget(document: Document, gone: set[str]) -> None:
    """Pins and links go with their orders. Both ids and steps may hold a slash."""
    if not gone:
        return
    kept = {
        f"{order.get('id')}/{step['step']}"
        for order in document["orders"]
        for step in document["products"].get(str(order.get("product")), {}).get("route", ())
    }
    for section, keys in (("pins", ["operation"]), ("links", ["from", "to"])):
        if section in document:
            document[section] = [
                row for row in document[section] if all(row[key] in kept for key in keys)
            ]


def _periods(document: Document, period: Period) -> list[Document]:
    owners = document.get(PERIODS[period.kind], {})
    if period.kind == "downtime":
        owners = {
            machine: center
            for name, center in owners.items()
            for machine in center.get("machines") or [name]
        }
    if period.of not in owners:
        raise BadInput(f"{period.kind}: there is no {period.of!r}; {suggestion(period.of, owners)}")
    rows: list[Document] = owners[period.of].setdefault(period.kind, [])
    return rows


def _is_same(row: Document, other: Document, timeline: Timeline) -> bool:
    def meaning(period: Document) -> tuple[object, ...]:
        times = timeline.seconds(period["from"]), timeline.seconds(period["to"])
        return period.get("machine"), period.get("count"), times

    try:
        return meaning(row) == meaning(other)
    except ValueError as error:
        raise BadInput(f"remove_periods: {error}") from None
