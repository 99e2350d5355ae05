"""What a question is about: a schedule in a file, or the live state."""

from dataclasses import replace
from pathlib import Path

from lotwise.cli.display import note
from lotwise.cli.options import OrderSource
from lotwise.cli.wiring import Where
from lotwise.errors import BadInput
from lotwise.files.plants import read_plant, read_schedule
from lotwise.plant.model import Plant
from lotwise.schedule.document import shifted
from lotwise.schedule.model import Basis, Schedule


def subject_of(
    where: Where, plant_file: Path, schedule_file: Path | None, orders: OrderSource
) -> tuple[Plant, Schedule]:
    if schedule_file:
        plant = orders.read_plant(plant_file)
        return plant, read_schedule(schedule_file, plant)
    if not where.is_given:
        raise BadInput("give a schedule file, or --data DIR for the live state")
    client = where.client()
    name = read_plant(plant_file).name if _is_a_plant(plant_file) else str(plant_file)
    state = client.state(name)
    basis = Basis(state.release.id, state.revision)
    return state.release.plant, replace(state.schedule, based_on=basis)


def base_of(
    where: Where, plant_file: Path, schedule_file: Path | None, orders: OrderSource
) -> tuple[Plant, Schedule | None]:
    """A plant file that a stack runs stands on the live state, like a plant's name."""
    if schedule_file or (where.is_given and not _is_a_plant(plant_file)):
        return subject_of(where, plant_file, schedule_file, orders)
    plant = orders.read_plant(plant_file)
    if not where.is_given or plant.name not in where.client().plants():
        return plant, None
    state = where.client().state(plant.name)
    note(f"note: {plant.name} is released, so this compares from its live state")
    return plant, shifted(state.schedule, state.release.plant.timeline, plant.timeline)


def _is_a_plant(path: Path) -> bool:
    """Rather than a plant's name, which some other folder may have as well."""
    return path.is_file() or any(path.glob("*.[cCtT][sS][vV]"))
