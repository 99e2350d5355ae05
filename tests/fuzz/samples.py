"""Sound input, to be damaged."""

from functools import cache

from lotwise.files.plants import read_plant, read_schedule
from tests.support.floor import simulated_events
from tests.support.plants import ROOT
from tests.support.random_plants import furnace_document, random_plans, varied_document

STORED = [ROOT / "tests/stored/format-1", ROOT / "tests/stored/format-2"]


@cache
def floors():
    """Plants, each with a plan and the events of one run of it."""
    plants = [(read_plant(folder / "plant.json"), folder) for folder in STORED]
    stored = [(plant, read_schedule(folder / "plan.json", plant)) for plant, folder in plants]
    pairs = [*stored, *random_plans(5), *random_plans(4, varied_document)]
    pairs += random_plans(4, furnace_document)
    return [(plant, plan, simulated_events(plant, plan, 1)) for plant, plan in pairs]
