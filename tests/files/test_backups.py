import gzip
import json
import os
import threading
import tracemalloc

import pytest

from lotwise.bus.backups import read_backup
from lotwise.errors import BadInput
from lotwise.files.text import read_bytes
from tests.support.commands import in_process
from tests.support.plants import ROOT

STORED = ROOT / "tests/stored/format-2/backup.gz"


@pytest.fixture
def peak_memory():
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


def test_reading_takes_memory_by_the_file_and_not_by_the_limit(peak_memory):
    assert len(read_bytes(STORED, largest=4 << 30)) == STORED.stat().st_size
    assert peak_memory() < 4 << 20


def test_the_limit_holds_for_files_and_pipes(tmp_path):
    (file := tmp_path / "file").write_bytes(b"12345")
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=(b"12345",), daemon=True).start()
    assert read_bytes(file, largest=5) == b"12345"
    for path in (file, pipe):
        with pytest.raises(BadInput, match="it is over"):
            read_bytes(path, largest=4)


def test_a_small_file_that_unpacks_to_much_is_refused_in_little_memory(tmp_path, peak_memory):
    (path := tmp_path / "backup.gz").write_bytes(gzip.compress(bytes(1 << 20)) * 65)
    with pytest.raises(BadInput, match="unpacks to over 64 MiB"):
        read_backup(path, largest=64 << 20)
    assert peak_memory() < 8 << 20


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "damaged"),
        (b"{}", "damaged"),
        (STORED.read_bytes()[:-20], "damaged"),
        (gzip.compress(b"[" * 100_000), "damaged"),
        (gzip.compress(b"[]"), "not a backup of format 1"),
        (gzip.compress(b'{"format": 1, "plants": 3}'), "At plants: a list belongs here"),
        (gzip.compress(b'{"format": 1, "plants": [3]}'), "At plants[0]: a mapping"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_backup_is_refused_before_a_stack_is_looked_for(tmp_path, data, reason):
    (path := tmp_path / "backup.gz").write_bytes(data)
    assert reason in in_process("restore", path, "--data", tmp_path, expect=2).stderr


@pytest.mark.parametrize(
    ("damage", "place"),
    [
        (lambda plant: plant.pop("events"), "plants[0].events: a list"),
        (lambda plant: plant.update(token="other"), "plants[0].token"),
        (lambda plant: plant.update(revision="5"), "plants[0].revision"),
        (lambda plant: plant.update(known_until="soon"), "plants[0].known_until"),
        (lambda plant: plant.update(waiting=[["A", None, "tick"]]), "plants[0].waiting[0]"),
        (lambda plant: plant["events"][1].pop("good"), "plants[0].events[1].good"),
        (lambda plant: plant["release"].update(estimator=[]), "plants[0].release.estimator"),
        (lambda plant: plant["release"]["plan"]["operations"].pop(), "plants[0].release: the"),
    ],
)
def test_damage_inside_is_named(tmp_path, damage, place):
    backup = read_backup(STORED)
    damage(backup["plants"][0])
    (path := tmp_path / "backup.gz").write_bytes(gzip.compress(json.dumps(backup).encode()))
    with pytest.raises(BadInput) as refusal:
        read_backup(path)
    assert f"At {place}" in str(refusal.value)
