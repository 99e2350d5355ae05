import pytest

from lotwise.errors import BadInput
from lotwise.files.benchmarks import read_benchmark, read_project
from lotwise.jobshop.model import Change, JobShop
from lotwise.project.model import Lag

CLASSIC = JobShop(range(2), (({0: 3}, {1: 2}), ({1: 4}, {0: 0})))
FLEXIBLE = JobShop(range(1, 3), (({1: 3, 2: 5}, {2: 0}), ({1: 4},)))
FLEXIBLE_JOBS = "2 2 1 3 2 5 1 2 0\n1 1 1 4\n"


@pytest.fixture
def saved(tmp_path):
    def save(name, text, encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        "2 2\n0 3 1 2\n1 4 0 0\n",
        "# two jobs\n2 2 # and two machines\n[0 3] [1 2]\n[1 4] [0 0]",
        "2 2 0 3 1 2 1 4 0 0",
        "2\n2\n0 3\n1 2\n1 4\n0 0\n",
        "2 2\n0 3 1\n2 1 4 0 0\n",
        "2 2\n0 3 1 2 -1 -1\n1 4 0 0 -1 -1\n",
    ],
)
def test_a_classic_shop_in_any_layout(saved, text, caplog):
    assert read_benchmark(saved("x.jss", text)) == CLASSIC
    assert not caplog.text


def test_a_file_that_fits_both_layouts_is_classic_and_gets_a_note(saved, caplog):
    assert read_benchmark(saved("x.jss", "2 2\n0 3 1 2 1 4\n0 0\n")) == CLASSIC
    assert "if each line is one job, end each in -1 -1" in caplog.text


@pytest.mark.parametrize(
    ("rows", "jobs"),
    [
        ("0 3 1 2 0 7\n1 4 0 1", (({0: 3}, {1: 2}, {0: 7}), ({1: 4}, {0: 1}))),
        ("0 3 1 2 0 7 -1 -1\n0 4 -1 -1", (({0: 3}, {1: 2}, {0: 7}), ({0: 4},))),
        ("0 3 -1 -1\n1 4 0 1", (({0: 3},), ({1: 4}, {0: 1}))),
        ("-1 -1 -1 -1\n1 4 -1 -1", ((), ({1: 4},))),
    ],
)
def test_unequal_jobs_are_one_a_line(saved, rows, jobs):
    assert read_benchmark(saved("x.jss", f"2 2\n{rows}\n")).jobs == jobs


def test_a_last_job_that_alone_is_short_gets_a_note(saved, caplog):
    read_benchmark(saved("x.jss", "2 2\n0 3 1 2\n1 4"))
    assert "the last job has 1 operation and every other has 2" in caplog.text


def test_unequal_jobs_as_a_project(saved):
    project = read_project(saved("x.jss", "2 2\n1 4\n0 3 1 2 0 7 -1 -1\n"))
    assert [activity.duration for activity in project.activities] == [4, 3, 2, 7]
    assert project.lags == (Lag(1, 2, 3), Lag(2, 3, 2))
    assert [r.demands for r in project.renewables] == [((1, 1), (3, 1)), ((0, 1), (2, 1))]


@pytest.mark.parametrize("mean", ["", "1", "1.33", "1,33"])
def test_a_flexible_shop_with_or_without_its_mean(saved, mean):
    assert read_benchmark(saved("x.fjs", f"2 2 {mean}\n{FLEXIBLE_JOBS}")) == FLEXIBLE


def test_a_flexible_job_may_wrap_and_list_a_machine_twice(saved):
    assert read_benchmark(saved("x.fjs", "2 2\n2\n3 1 3 2 5 1 9\n1 2 0\n1 1 1 4")) == FLEXIBLE


def test_only_the_setups_that_can_come_about_are_kept(saved):
    matrices = "1 99 2\n99 99 99\n3 99 4\n\n5 6 99\n0 8 99\n99 99 99\n"
    shop = read_benchmark(saved("x.fjs", f"2 2\n{FLEXIBLE_JOBS}\n{matrices}"))
    assert shop.setups == {Change(1, 0, 2): 2, Change(1, 2, 0): 3, Change(2, 0, 1): 6}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text", "shop"),
    [("X.JSS", "2 2\n0 3 1 2\n1 4 0 0\n", CLASSIC), ("X.FJS", f"2 2\n{FLEXIBLE_JOBS}", FLEXIBLE)],
)
def test_files_as_windows_saves_them(saved, name, text, shop, encoding):
    text = "\r\n" + text.replace(" ", "\t").replace("\n", " \r\n\r\n")
    assert read_benchmark(saved(name, text, encoding)) == shop


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.jss", "", ": it ends where the job count should follow"),
        ("x.jss", "3 2\n0 3 1 2\n1 4 0 1", ", line 1: it announces 3 jobs, and has 2 lines"),
        ("x.jss", "2 2\n0 3 1\n1 4 0 1", ", line 2: machine 1 has no time"),
        ("x.jss", "2 2\n0 3 1 2\n1 4 0 1.5", ", line 3: a duration is '1.5'"),
        ("x.jss", "1 2\n0 3 -1 -1 1 2", ", line 2: a number after the job's closing -1 is '1'"),
        ("x.fjs", "1 2\n1 1 0 3", ", line 2: a machine is '0'; it must be a whole number from 1"),
        ("x.fjs", "1 2\n1 0", ", line 2: an operation's machine count is '0'"),
        ("x.fjs", "1 2 1 1 1 3", ", line 1: write the job count, the machine count and at most"),
        ("x.fjs", "1 2\n2 1 1 3", ", line 2: it ends where an operation's machine count should"),
        ("x.fjs", "2 2\n1 1 1 3 1 2 4\n1 1 1 4", ", line 2: the line goes on after a job of 1 "),
        ("x.fjs", "1 2\n1 1 1 3\n\n1 1 1 4", ", line 4: the jobs are followed by 4 numbers"),
    ],
)
def test_errors_name_the_file_and_the_line(saved, name, text, message):
    path = saved(name, text)
    with pytest.raises(BadInput) as error:
        read_benchmark(path)
    assert str(error.value).startswith(f"{path}{message}")


def test_a_flexible_shop_is_no_project(saved):
    with pytest.raises(BadInput, match="no choice of machines"):
        read_project(saved("x.fjs", f"2 2\n{FLEXIBLE_JOBS}"))
