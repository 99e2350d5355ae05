import os

import pytest

from lotwise.errors import BadInput
from lotwise.files.benchmarks import read_project
from lotwise.files.documents import read_document
from lotwise.files.plants import read_plant
from lotwise.files.text import LARGEST_PLANT, write_text
from lotwise.project.model import Lag
from tests.support.plants import EXAMPLES

BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{f'*a{n - 1}, ' * 10}]\n" for n in range(1, 12)
)


def test_yaml_scalars_keep_their_sense(tmp_path):
    text = (
        (EXAMPLES / "starter.yaml")
        .read_text()
        .replace('"', "")
        .replace("A-100", "007")
        .replace("A-101", "no")
    )
    (path := tmp_path / "plant.yaml").write_text(text.replace("may_pause: true", "may_pause: no"))
    plant = read_plant(path)
    assert list(plant.orders)[:2] == ["007", "no"]
    assert plant.calendars["day"].shifts[0].end == 14 * 3600
    assert plant.products["pane"].route[2].may_pause is False


def test_yaml_merge_keys_give_way_to_own_keys(tmp_path):
    (path := tmp_path / "x.yaml").write_text("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}")
    assert read_document(path)["b"] == {"x": "1", "y": "3"}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "twice.json",
            '{"orders": [{"id": 1, "id": 2}]}',
            r"orders\[0\].id: this key is given twice",
        ),
        ("twice.yaml", "name: a\nname: b", "name: this key is given twice"),
        ("comma.json", '{\n"a": 1,}', "line 2, column 8"),
        ("tab.yaml", "a:\n\tb: 1", "line 2"),
        ("deep.json", "[" * 100_000, "deeper than 32"),
        ("deep.yaml", "[" * 99 + "]" * 99, "deeper than 32"),
        ("deeper.yaml", "[" * 100_000, "nest"),
        ("loop.yaml", "a: &a [*a]", "deeper than 32"),
        ("bomb.yaml", BOMB, "fewer aliases"),
        ("large.json", " " * (LARGEST_PLANT + 1), "over 16 MiB"),
        ("empty.yaml", "\n", "empty"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(BadInput, match=words):
        read_plant(tmp_path / name)


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_text(path := tmp_path / "plan.json", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(BadInput, match="No space"):
        write_text(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.json", "old")]


def test_the_benchmark_formats(tmp_path):
    def project(name, text):
        (tmp_path / name).write_text(text)
        return read_project(tmp_path / name)

    shop = project("x.jss", "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n")
    assert [a.duration for a in shop.activities] == [3, 2, 4, 1]
    assert (shop.lags, shop.renewables[0].demands) == (
        (Lag(0, 1, 3), Lag(2, 3, 4)),
        ((0, 1), (3, 1)),
    )
    lagged = project(
        "x.sch", "1 1 0 0\n0 1 1 1 [0]\n1 1 2 2 0 [5] [-3]\n2 1 0\n0 1 0 0\n1 1 5 2\n2 1 0 0\n4\n"
    )
    assert Lag(1, 0, -3) in lagged.lags
    assert lagged.renewables[0][:2] == (4, ((1, 2),))
    stocked = project("x.rcp", "3 1 1\n2 7\n0 0 9 9 1 2\n4 1 3 5 1 3\n0 0 9 9 0\n")
    assert stocked.stocks == ((7, ((1, 3, 5),)),)
    assert project("y.rcp", "3 1\n2\n0 0 1 2\n4 1 1 3\n0 0 0\n").stocks == ()
    with pytest.raises(BadInput, match="line 3: a machine is '7'"):
        project("y.jss", "2 2\n0 3 1 2\n7 4 0 1\n")
    with pytest.raises(BadInput, match="PSPLIB"):
        project("x.sm", "jobs: 3")


def test_an_escape_that_is_no_character_is_refused(tmp_path):
    (path := tmp_path / "plant.yaml").write_text("name: !%ed%a0%80 x\n")
    with pytest.raises(BadInput, match="not valid YAML"):
        read_document(path)
