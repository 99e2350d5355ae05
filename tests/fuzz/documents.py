"""Plant files in JSON and YAML, schedule files and backups."""

import gzip
import json
from contextlib import suppress
from functools import cache

from lotwise.bus.backups import read_backup
from lotwise.bus.objects import parse_release
from lotwise.errors import BadInput, LotwiseError
from lotwise.files.documents import yaml_text
from lotwise.files.plants import read_plant, read_schedule, write_plant, write_schedule
from lotwise.floor.past import told_past
from lotwise.floor.replanning import replanning
from lotwise.floor.runnable import require_matching
from lotwise.gateway.web.report import report_html
from lotwise.requests.problem import goal_of
from lotwise.rescheduler.journal import Journal
from lotwise.schedule.checker import check
from lotwise.schedule.document import schedule_document
from tests.fuzz.mutations import as_json, damaged, mutated
from tests.fuzz.samples import STORED, floors
from tests.support.floor import Live
from tests.support.plants import EXAMPLES

REFUSED, READ = {"refused": 1}, {"read": 1}


def plant_files(rng, folder):
    document = mutated(rng, rng.choice(floors())[0].document, rng.choice([0, 1, 1, 1, 2, 4]))
    path = folder / rng.choice(["plant.json", "plant.json", "plant.yaml", "plant.txt"])
    data = as_json(document)
    if path.suffix != ".json":
        commented = (EXAMPLES / "starter.yaml").read_bytes()
        data = rng.choice([data, yaml_text(document).encode(), damaged(rng, commented)])
    path.write_bytes(damaged(rng, data) if rng.random() < 0.2 else data)
    return read_and_convert(rng, folder, path)


def read_and_convert(rng, folder, path, orders=None):
    """A plant that is read must be the same one when it is stored and read again."""
    try:
        plant = read_plant(path, orders)
    except BadInput:
        return REFUSED
    write_plant(copy := folder / "copy.json", plant.document)
    assert read_plant(copy).file == plant.file, "a copy of the plant differs"
    if rng.random() < 0.2:
        with suppress(BadInput):
            write_plant(folder / rng.choice(["copy.yaml", "copy.xlsx", "copy"]), plant.document)
    return READ


@cache
def _schedules():
    """Plans, and the same a third of the way through."""
    return [
        (plant, schedule_document(schedule, plant.timeline))
        for plant, plan, events in floors()
        for schedule in (plan, Live(plant, plan).send(*events[: len(events) // 3]).schedule)
    ]


def schedule_files(rng, folder):
    plant, document = rng.choice(_schedules())
    data = as_json(mutated(rng, document, rng.choice([1, 1, 2, 4])))
    (path := folder / "plan.json").write_bytes(damaged(rng, data) if rng.random() < 0.1 else data)
    try:
        schedule = read_schedule(path, plant)
        violations = [violation.describe(plant.timeline) for violation in check(plant, schedule)]
        require_matching(plant, schedule)
    except BadInput:
        return REFUSED
    with suppress(LotwiseError):
        write_schedule(folder / "plan.csv", plant, schedule)
        report_html(plant, schedule, [])
        replanning(plant, told_past(plant, schedule), 3600, goal_of(plant))
    if not violations:
        Live(plant, schedule).state.document()
    return READ


def backups(rng, folder):
    packed = (rng.choice(STORED) / "backup.gz").read_bytes()
    backup = json.loads(gzip.decompress(packed))
    [plant] = backup["plants"]
    plant["waiting"] = [["e30=", {"ce-id": "1"}, "tick"]]
    # Or nearly all damage would fall on the plan.
    release = plant.pop("release") if rng.random() < 0.6 else None
    backup = mutated(rng, backup, rng.choice([1, 1, 2]))
    if release:
        with suppress(LookupError, TypeError):
            backup["plants"][0]["release"] = release
    data = damaged(rng, packed) if rng.random() < 0.1 else gzip.compress(as_json(backup), 1)
    (path := folder / "backup.gz").write_bytes(data)
    try:
        plants = read_backup(path)["plants"]
    except BadInput:
        return REFUSED
    for plant in (plant for plant in plants if "release" in plant):
        journal = Journal()
        release = parse_release(plant["release"], "")
        journal.restore(release, plant["events"], plant.get("known_until"))
        json.dumps(journal.revise(plant["revision"]))
    return READ
