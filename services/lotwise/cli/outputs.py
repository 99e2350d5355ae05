"""Keeps a command from writing over what it reads, or finding out late that it cannot write."""

from collections.abc import Sequence
from pathlib import Path

from lotwise.errors import BadInput
from lotwise.files.text import require_writable
from lotwise.plant.model import Plant
from lotwise.requests.pace import Chore, seconds_for


def require_outputs(
    inputs: Sequence[Path | None], outputs: Sequence[Path | None], *, folders: bool = False
) -> None:
    """With `folders`, an output with no suffix is a folder of CSV files."""
    taken = [path.resolve() for path in inputs if path]
    for path in filter(None, outputs):
        target, is_folder = path.resolve(), folders and not path.suffix
        tables = [other.parent for other in taken if other.suffix.lower() == ".csv"]
        is_table = target.suffix.lower() == ".csv" and target.parent in taken
        if target in taken or is_table or (is_folder and target in tables):
            raise BadInput(f"{path}: this command also reads or writes there; choose another name")
        if not (is_folder and path.is_dir()):
            require_writable(path)
        taken.append(target)


def seconds_to_write(plant: Plant, out: Path | None, report: Path | None) -> float:
    chores = [Chore.REPORT] if report else []
    if out:
        chores.append(Chore.WRITE_WORKBOOK if out.suffix.lower() == ".xlsx" else Chore.WRITE)
    return seconds_for(plant, *chores)
