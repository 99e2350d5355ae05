"""The small synthetic plant that a new user starts from."""

from datetime import date, datetime, timedelta
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

from lotwise.files.documents import parse_yaml
from lotwise.plant.validation import parse_plant


def example(name: str) -> str:
    return files("lotwise.examples").joinpath(name).read_text(encoding="utf-8")


def starter() -> dict[str, Any]:
    return dict(parse_plant(parse_yaml(example("starter.yaml"), "the starter")).document)


def starter_for(now: datetime) -> dict[str, Any]:
    """It starts with this hour and follows the wall clock. Its orders are for the next week."""
    document = starter()
    start = now.astimezone(ZoneInfo(document["timezone"]))
    monday = start.date() + timedelta(days=7 - start.weekday())
    shift = monday - date.fromisoformat(document["start"].partition("T")[0])

    def moved(time: str) -> str:
        day, mark, hour = time.partition("T")
        return f"{date.fromisoformat(day) + shift}{mark}{hour}"

    orders = [
        order | {key: moved(order[key]) for key in ("release", "due") if key in order}
        for order in document["orders"]
    ]
    hour = start.replace(minute=0, second=0, microsecond=0)
    is_repeated = hour.replace(fold=1 - hour.fold).utcoffset() != hour.utcoffset()
    written = (hour if is_repeated else hour.replace(tzinfo=None)).isoformat(timespec="minutes")
    return document | {"start": written, "clock": "wall", "orders": orders}
