from tests.support.commands import lotwise
from tests.support.plants import ROOT


def test_plan_and_check_give_the_hours_of_changeover(tmp_path):
    # At best there is one change of thickness, of 30 minutes, and two of ink, of 20 each.
    file, out = ROOT / "tests/cases-machines/two-traits.json", tmp_path / "plan.json"
    assert "Changeovers take 1.2 h" in lotwise("plan", file, "--out", out).stdout
    assert lotwise("check", file, out).stdout.endswith(", changeovers 1.2 h\n")
