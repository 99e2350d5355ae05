import json

import pytest

from tests.support.commands import in_process


@pytest.fixture
def solve(tmp_path):
    def run(name, text, *options, expect=0):
        (tmp_path / name).write_text(text)
        done = in_process("solve", tmp_path / name, "--json", *options, expect=expect)
        return done.stderr if expect else json.loads(done.stdout)

    return run


def optimum(makespan, **more):
    return {"status": "optimal", "makespan": makespan, "lower_bound": makespan, **more}


def test_the_slower_machine_is_the_better_choice(solve):
    """Machine 1 has 7 to do for job 2, so job 1 takes 5 and then 2 on machine 2."""
    answer = solve("x.fjs", "2 2 1.3\n2 2 1 3 2 5 1 2 2\n1 1 1 7\n")
    assert answer == optimum(7, starts=[0, 5, 0], machines=[2, 2, 1])


def test_a_setup_runs_before_its_job_arrives(solve):
    """Machine 1 does job 2 until 2, and is set up until 5, just as job 1 comes from machine 2."""
    jobs = "2 1 2 5 1 1 4\n1 1 1 2\n"
    matrices = "0 0 0\n0 8 1\n0 3 8\n" + "0 0 0\n" * 3
    answer = solve("x.fjs", f"2 2\n{jobs}{matrices}")
    assert answer == optimum(9, starts=[0, 5, 0], machines=[2, 1, 1])


@pytest.mark.parametrize("engine", ["cp-sat", "mip"])
def test_what_takes_no_time_passes_a_busy_machine(solve, engine):
    """Job 2 visits machine 0 at 2, in the middle of job 1."""
    answer = solve("x.jss", "2 2\n0 5 -1 -1\n1 2 0 0 1 3 -1 -1\n", "--engine", engine)
    assert answer == optimum(5, starts=[0, 0, 2, 2])


@pytest.mark.parametrize(("text", "starts"), [("0 2\n", []), ("1 2\n0 0 1 0\n", [0, 0])])
def test_a_shop_with_no_work(solve, text, starts):
    assert solve("x.jss", text) == optimum(0, starts=starts)


def test_a_classic_shop_may_take_longer_than_a_plant(solve):
    answer = solve("x.jss", "1 2\n0 100000000 1 100000000\n")
    assert answer == optimum(200_000_000, starts=[0, 100_000_000])


def test_what_a_flexible_shop_is_refused(solve):
    message = solve("x.fjs", "1 2\n1 2 1 3 2 5\n", "--engine", "mip", expect=2)
    assert "x.fjs: the time-indexed model has no choice of machines" in message
    message = solve("x.fjs", "1 2\n1 2 1 200000000 2 300000000\n", expect=2)
    assert "x.fjs: its times add up to 200,000,000, and the limit is 157,766,400" in message


def test_one_seed_gives_one_schedule_on_any_number_of_cores(solve):
    """Three machines share six operations of 2, in any of many equally good ways."""
    text = "3 3\n" + "2 3 1 2 2 2 3 2 3 1 2 2 2 3 2\n" * 3
    options = "--reproducible", "--seed", 3, "--workers"
    answer = solve("x.fjs", text, *options, 1)
    assert answer["makespan"] == 4
    assert solve("x.fjs", text, *options, 2) == answer
