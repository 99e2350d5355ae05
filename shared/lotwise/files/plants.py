"""Plant and schedule files."""

from pathlib import Path

from lotwise.files.documents import read_document
from lotwise.plant.model import Plant
from lotwise.plant.validation import parse_plant
from lotwise.schedule.document import parse_schedule
from lotwise.schedule.model import Schedule


def read_plant(path: Path) -> Plant:
    return parse_plant(read_document(path), str(path))


def read_schedule(path: Path, plant: Plant) -> Schedule:
    return parse_schedule(read_document(path), plant.timeline, str(path))
