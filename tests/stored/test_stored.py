"""What earlier releases stored must open in this one. Add folders here, and change none."""

import tarfile
from pathlib import Path

import pytest

from tests.support.commands import eventually, in_process, running_stack
from tests.support.plants import load

FORMATS = sorted(Path(__file__).parent.glob("format-*"))


def essence(document):
    """Without `setup_s`, which the stored schedules do not have."""
    operations = [{**row, "setup_s": None} for row in document["operations"]]
    return [operations, *(document[key] for key in ("revision", "events_applied", "lags"))]


@pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
def test_files(folder):
    for plant in ("plant.json", "plant.yaml", "plant.xlsx", "plant"):
        in_process("check", folder / plant, folder / "plan.json")


def stores():
    """Each needs a stack of its own, so only the oldest store and the newest backup are quick."""
    for source, quick in (("jetstream.tar.gz", FORMATS[0]), ("backup.gz", FORMATS[-1])):
        for folder in FORMATS:
            marks = () if folder == quick else pytest.mark.slow
            yield pytest.param(folder, source, marks=marks, id=f"{source}-{folder.name}")


@pytest.mark.parametrize(("folder", "source"), list(stores()))
def test_stores(tmp_path, folder, source):
    if source.endswith(".tar.gz"):
        with tarfile.open(folder / source) as archive:
            archive.extractall(tmp_path, filter="data")
    with running_stack(tmp_path) as stack:
        if source == "backup.gz":
            stack.restore(folder / source, "starter")
        assert essence(stack.client.state("starter").document()) == essence(
            load(folder / "schedule.json")
        )
        in_process(
            "mes", folder / "plant.json", folder / "plan.json", "--seed", 1, "--data", tmp_path
        )
        eventually(
            lambda: not any(r.open_lots for r in stack.client.state("starter").schedule.runs)
        )
