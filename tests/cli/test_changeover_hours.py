from tests.support.commands import in_process, saved
from tests.support.plants import ROOT, document, load, order, step


def test_plan_and_check_give_the_hours_of_changeover(tmp_path):
    # At best there is one change of thickness, of 30 minutes, and two of ink, of 20 each.
    file, out = ROOT / "tests/cases-machines/two-traits.json", tmp_path / "plan.json"
    assert "Changeovers take 1.2 h" in in_process("plan", file, "--out", out).stdout
    assert in_process("check", file, out).stdout.endswith(", changeovers 1.2 h\n")


def test_a_quote_counts_the_changeover_to_its_traits(tmp_path):
    press = {"print": {"changeovers": [{"trait": "ink", "to": "black", "takes": "2h"}]}}
    content = document(step("print", "3min"), centers=press, orders=[order("A", 20)])
    file, plan = saved(tmp_path / "plant.json", content), tmp_path / "plan.json"
    in_process("plan", file, "--out", plan)
    asked = ["quote", file, plan, "--product", "pane", "--quantity", 20, "--runs", 0]
    in_process(*asked, "--trait", "ink=black", "--out", quoted := tmp_path / "quoted.json")
    assert load(quoted)["makespan_s"] == 4 * 3600
    assert "write it like" in in_process(*asked, "--trait", "black", expect=2).stderr
