"""What earlier releases stored must open in this one. Add folders here, and change none."""

import tarfile
from pathlib import Path

import pytest

from tests.support.commands import eventually, lotwise, running_stack
from tests.support.plants import load

FORMATS = sorted(Path(__file__).parent.glob("format-*"))


def essence(document):
    """Without `setup_s`, which the stored schedules do not have."""
    operations = [{**row, "setup_s": None} for row in document["operations"]]
    return [operations, *(document[key] for key in ("revision", "events_applied", "lags"))]


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_files(folder):
    for plant in ("plant.json", "plant.yaml", "plant.xlsx", "plant"):
        lotwise("check", folder / plant, folder / "plan.json")


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
@pytest.mark.parametrize("source", ["jetstream.tar.gz", "backup.gz"])
def test_stores(tmp_path, folder, source):
    if source.endswith(".tar.gz"):
        with tarfile.open(folder / source) as archive:
            archive.extractall(tmp_path, filter="data")
    with running_stack(tmp_path) as stack:
        if source == "backup.gz":
            lotwise("restore", folder / source, "--data", tmp_path)
        assert essence(stack.client.state("starter").document()) == essence(
            load(folder / "schedule.json")
        )
        lotwise("mes", folder / "plant.json", folder / "plan.json", "--seed", 1, "--data", tmp_path)
        eventually(
            lambda: not any(r.open_lots for r in stack.client.state("starter").schedule.runs)
        )
