"""Changeovers, unlike machines, setters and pins, as tables and as mistakes."""

import pytest

from lotwise.errors import Mistakes
from lotwise.files.plants import read_plant, write_plant
from lotwise.files.text import collected_notices
from lotwise.plant.validation import parse_plant
from tests.support.plants import EXAMPLES, ROOT, document, load, order, step
from tests.support.random_plants import furnace_document, varied_document

PRESS = {"cut": {"changeovers": [{"trait": "ink", "from": "4.5", "to": "black", "takes": "1h"}]}}


@pytest.mark.parametrize("form", ["plant.xlsx", "plant", "plant.yaml"])
@pytest.mark.parametrize(
    ("examples", "seeds"),
    [
        pytest.param([], range(2), id="cases"),
        pytest.param(["glass-varied-140.json"], range(2, 8), id="wide", marks=pytest.mark.slow),
    ],
)
def test_every_form_keeps_the_new_keys(tmp_path, form, examples, seeds):
    files = [*ROOT.glob("tests/cases-machines/*.json"), *ROOT.glob("tests/cases-furnaces/*.json")]
    files += [EXAMPLES / name for name in examples]
    for content in map(load, files):
        write_plant(tmp_path / form, content)
        assert read_plant(tmp_path / form).document == content
    for content in (*map(varied_document, seeds), *map(furnace_document, seeds)):
        write_plant(tmp_path / form, content)
        assert read_plant(tmp_path / form).file == parse_plant(content).file


@pytest.mark.parametrize("form", ["plant.xlsx", "plant"])
def test_odd_traits_stay_as_they_are(tmp_path, form):
    traits = {"Time (h)": "007", "a.b: c": "=1+1", "id": "1,5", "Größe": "1.200"}
    write_plant(tmp_path / form, content := document(orders=[order(traits=traits)]))
    assert read_plant(tmp_path / form).document == content


def test_a_number_is_one_value_however_it_is_held():
    values = [4, 4.0, "4", 4.5]
    content = document(orders=[order(str(n), traits={"mm": v}) for n, v in enumerate(values)])
    assert [o.traits["mm"] for o in parse_plant(content).orders.values()] == ["4", "4", "4", "4.5"]


def test_an_order_list_names_traits_by_their_own_headings(tmp_path):
    own = [order("A", traits={"ink": "red"}), order("B", traits={"ink": "red"})]
    write_plant(file := tmp_path / "plant.json", document(centers=PRESS, orders=own))
    (orders := tmp_path / "orders.csv").write_text(
        "Order;Article;Qty;INK\nA;pane;5;black\nB;pane;5;"
    )
    with collected_notices() as notices:
        plant = read_plant(file, orders)
    assert [o.traits for o in plant.orders.values()] == [{"ink": "black"}, {"ink": "red"}]
    assert "the plant's are kept for B" in notices[0]


@pytest.mark.parametrize(
    ("traits", "note"),
    [
        ({"Ink": "black"}, "nothing has the trait 'ink'; did you mean 'Ink'?"),
        ({"ink": "Black"}, "'black' is not the same as 'Black'"),
        ({"ink": "4,5"}, "'4.5' is not the same as '4,5'"),
        ({"ink": "red"}, None),
    ],
)
def test_a_changeover_that_is_spelled_otherwise_gets_a_note(tmp_path, traits, note):
    write_plant(tmp_path / "plant.xlsx", document(centers=PRESS, orders=[order(traits=traits)]))
    with collected_notices() as notices:
        read_plant(tmp_path / "plant.xlsx")
    assert [note in text and "sheet changeovers, row 2" in text for text in notices] == [
        True
    ] * bool(note)


@pytest.mark.parametrize(
    ("table", "row", "place", "advice"),
    [
        ("step_machines", "pane,cut,CUT-2", "row 2, column C", "did you mean 'CUT-1'?"),
        ("step_machines", "pane,cut,CUT-1,90", "row 2, column D", "unit"),
        ("setup_needs", "pane,cut,setter,1", "row 2, columns pool and count", "no pool 'setter'"),
        ("changeovers", "cut,ink,1h\ncut,ink,2h", "row 3", "same trait, from and to"),
        ("pins", "A/cut", "row 2", "it pins nothing"),
        ("pins", "A/cut,GRIND-1", "row 2, column B", "GRIND-1 cannot do A/cut"),
        ("pins", "A/cut,CUT-1\nA/cut,,2027-03-02", "row 3, column A", "make them one"),
    ],
)
def test_a_mistake_names_its_cell(tmp_path, table, row, place, advice):
    write_plant(folder := tmp_path / "plant", document())
    with (folder / f"{table}.csv").open("a") as file:
        file.write(row)
    with pytest.raises(Mistakes) as caught:
        read_plant(folder)
    [mistake] = caught.value.mistakes
    assert mistake.place.startswith(f"{table}.csv, {place}")
    assert advice in mistake.advice


@pytest.mark.parametrize(
    ("content", "place", "advice"),
    [
        (document(centers={"cut": {"unlimited": True}}), "work_centers.cut.machines", "has no"),
        (
            document(centers={"cut": {"set_up_for": {"GRIND-1": {"ink": "red"}}}}),
            "work_centers.cut.set_up_for.GRIND-1",
            "cut has no machine",
        ),
        (
            document(step("cut", "1min", needs={"crew": 0.333}), pools={"crew": {"size": 1}}),
            "products.pane.route[0].needs.crew",
            "0.33 for three",
        ),
        (
            document(step("cut", "1min", machines={"CUT-1": {"cylce": "1min"}})),
            "products.pane.route[0].machines.CUT-1.cylce",
            "did you mean 'cycle'?",
        ),
    ],
)
def test_a_mistake_names_its_key(content, place, advice):
    with pytest.raises(Mistakes) as caught:
        parse_plant(content)
    [mistake] = caught.value.mistakes
    assert (mistake.place, advice in mistake.advice) == (place, True)


@pytest.mark.parametrize("machines", [["CUT-1"], {"CUT-1": None}, {"CUT-1": {}}])
def test_machines_with_the_steps_own_times_may_be_a_plain_list(machines):
    plant = parse_plant(document(step("cut", "1min", machines=machines)))
    assert plant.document["products"]["pane"]["route"][0]["machines"] == {"CUT-1": {}}
