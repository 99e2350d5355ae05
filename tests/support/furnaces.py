"""Small plants with a chamber, and their loads in minutes."""

from lotwise.plant.validation import parse_plant
from lotwise.work.loads import loads_of
from tests.support.plants import document, order, step

FIRE = step("fire", "5h")


def kiln_document(*route, holds=60, same=(), **more):
    """The work centre `fire` has the chamber."""
    center = {"chamber": {"holds": holds, "same": list(same)}}
    centers = more.pop("centers", {})
    centers = centers | {"fire": center | centers.get("fire", {})}
    return document(*(route or [FIRE]), centers=centers, **more)


def kiln(*route, **more):
    return parse_plant(kiln_document(*route, **more))


def small_orders(names, **more):
    """One lot each."""
    return [order(name, 20, **more) for name in names]


def loads(plant, schedule):
    """Start, end and lots, such as (0, 300, "A1 B1")."""
    return [
        (load.start / 60, load.end / 60, " ".join(f"{x.key.order}{x.lot}" for x in load.lots))
        for load in loads_of(plant, schedule.runs)
    ]
