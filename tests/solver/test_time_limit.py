"""What a time limit may cut short, and what not. How long things take is for the benchmarks."""

import os
import signal
import subprocess
import threading
from dataclasses import replace

import pytest

from lotwise import api
from lotwise.conflict_analyzer.core import ConflictAnalyzer
from lotwise.errors import NoPlan
from lotwise.planning import auto, loop, robust
from lotwise.planning.ports import Services
from lotwise.requests.budget import Budget
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.planning import Method, Request
from lotwise.requests.problem import Problem
from lotwise.schedule.checker import check
from lotwise.simulator.core import Simulator
from lotwise.solver import searches
from lotwise.solver.core import Solver
from lotwise.solver.workers import Ended, Workers
from lotwise.timing import capacity
from lotwise.timing.retime import retimed
from tests.support.commands import LOTWISE, await_first_plan, in_process, saved
from tests.support.plants import EXAMPLES, ROOT, at, document, inserted, order, planned, plant, step

NO_TIME = 1e-6


class Given:
    """A solver that has these plans, and notes its budgets."""

    def __init__(self, *plans):
        self.plans, self.budgets = plans, []

    def solve_plant(self, problem, budget, stop, earlier):
        self.budgets.append(budget)
        yield from self.plans


def iterations(solver, request, simulator=None, method=loop.plan):
    services = Services(solver, simulator or Simulator(), ConflictAnalyzer())
    return list(method(services, request, threading.Event()))


def test_a_small_plant_gets_its_first_plan_with_no_time_at_all():
    assert planned(plant(step("cut", "3min")), NO_TIME).makespan == 100 * 180


@pytest.mark.parametrize("options", [{}, {"robust": True}])
def test_a_glass_plant_does_too(glass, options):
    example, _ = glass
    assert check(example, planned(example, NO_TIME, **options)) == []


def test_it_does_through_the_services(stack, tmp_path):
    file = saved(tmp_path / "plant.json", document(step("cut", "3min")))
    done = in_process("plan", file, "--time-limit", 0.001, "--data", stack.data)
    assert "Makespan 5 h" in done.stdout


def test_each_variant_of_a_what_if_does(tmp_path):
    file = saved(tmp_path / "plant.json", document(step("cut", "3min")))
    plan = tmp_path / "plan.json"
    in_process("plan", file, "--time-limit", 0.001, "--out", plan)
    change = "products.pane.route.cut.cycle=6min"
    done = in_process("what-if", file, plan, "--set", change, "--time-limit", 0.001, "--json")
    assert '"makespan_s": 36000' in done.stdout


def test_time_is_named_when_it_is_the_cause():
    # Insertion takes A first, for its deadline. Only B first leaves both in time.
    example = plant(
        step("cut", "1h"),
        orders=[order("A", 1, release=at(60), deadline=at(190)), order("B", 2, deadline=at(200))],
    )
    assert inserted(example) is None
    with pytest.raises(NoPlan, match=r"^the time limit ran out with no plan"):
        iterations(Given(), Request(Problem(example), Budget(NO_TIME)))
    assert planned(example).makespan == 180 * 60
    with pytest.raises(NoPlan, match=r"^the time limit ran out before the paper's method"):
        planned(plant(), NO_TIME, method=Method.SSG)


def die(*_):
    os._exit(1)


def test_dying_workers_are_named_when_they_are_the_cause(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setattr(searches, "in_turn", die)
    budget = Budget(60, reproducible=True)
    with pytest.raises(NoPlan, match="workers keep dying"):
        list(Solver().solve_plant(Problem(plant()), budget, threading.Event()))


def test_a_dismissed_worker_has_not_crashed(glass):
    with Workers() as workers:
        workers.start(searches.anneal, Problem(glass[0]), Budget(600), None)
        workers.dismiss(searches.anneal)
        results = [item for batch in workers.results(lambda: False) for item in batch]
    assert results[-1] == Ended(searches.anneal, crashed=False)


def test_the_search_leaves_time_to_judge_its_last_plan():
    example = plant(orders=[order(quantity=2000)])  # 100 lots at each of two steps
    assert seconds_for(example, Chore.CHECK) == (200 + 2 * 4) * Chore.CHECK.value / 1e6
    solver = Given(inserted(example))
    iterations(solver, Request(Problem(example), Budget(30)))
    assert solver.budgets[0].seconds <= 30 - seconds_for(example, Chore.SIMULATE, Chore.CHECK)


def test_a_large_plan_is_judged_the_same_with_no_simulation(glass, monkeypatch):
    example, plan = glass
    request = Request(Problem(example), Budget(60))
    [simulated] = iterations(Given(plan), request)
    monkeypatch.setattr(auto, "_LONGEST_SIMULATION", 0)
    [checked] = iterations(Given(plan), request, simulator=object())
    assert (checked.plan, checked.peaks) == (simulated.plan, simulated.peaks)
    early = replace(plan, runs=(plan.runs[0]._replace(start=-1), *plan.runs[1:]))
    with pytest.raises(NoPlan):
        iterations(Given(early), request, simulator=object())


@pytest.mark.parametrize(("seconds", "judged"), [(600, 2), (NO_TIME, 1)])
def test_a_plan_that_is_slow_to_judge_is_left_when_time_is_up(glass, monkeypatch, seconds, judged):
    example, plan = glass
    monkeypatch.setattr(auto, "_PROMPT", 0)
    request = Request(Problem(example), Budget(seconds))
    assert len(iterations(Given(plan, plan), request)) == judged


def test_robust_gives_all_its_time_to_one_search_if_it_could_not_compare(glass):
    example, plan = glass
    solver, seconds = Given(plan), seconds_for(example, Chore.SIMULATE)
    request = Request(Problem(example), Budget(seconds), robust=True)
    [only] = iterations(solver, request, method=robust.plan_robustly)
    assert (len(solver.budgets), only.p90) == (1, None)


def test_sigterm_writes_the_plan_that_has_been_found(tmp_path):
    file, out = EXAMPLES / "glass-mixed-140.json", tmp_path / "plan.json"
    command = [*LOTWISE, "plan", file, "--out", out, "--time-limit", "600"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        assert await_first_plan(process)
        process.send_signal(signal.SIGTERM)
        assert process.wait(120) == 0
    example = api.load(file)
    assert api.check(example, api.load_schedule(out, example)) == []


def test_robust_compares_the_shortest_plans_if_time_runs_out_on_the_way():
    example, stop = plant(step("cut", "1min")), threading.Event()
    first = inserted(example)
    later = inserted(plant(step("cut", "1min"), orders=[order(release=at(60))]))

    class Interrupted(Simulator):
        def replicate(self, job):
            stop.set()
            return super().replicate(job)

    services = Services(Given(later), Interrupted(), ConflictAnalyzer())
    *_, chosen = robust.plan_robustly(services, Request(Problem(example), Budget(600)), stop)
    assert (chosen.plan.runs, chosen.p90) == (first.runs, 100 * 60)


@pytest.mark.parametrize(("large", "starts"), [(1 << 30, 100), (0, 0)])
def test_retiming_a_large_plant_gives_up_after_its_trials(monkeypatch, large, starts):
    # Two workers of whom one is absent at first: B must wait for A, which takes one trial.
    example = plant(
        step("cut", "1min", needs={"crew": 1}),
        orders=[order("A"), order("B")],
        centers={"cut": {"machines": ["C1", "C2"]}},
        pools={"crew": {"size": 2, "absences": [{"from": at(0), "to": at(500), "count": 1}]}},
    )
    monkeypatch.setattr(capacity, "_LARGE_POINTS", large)
    monkeypatch.setattr(capacity, "_POINTS_TRIED", 0)
    assert max(run.start for run in retimed(example, inserted(example)).runs) == 60 * starts


@pytest.mark.parametrize(
    "change", [{"quantity": 101}, {"start_quantity": 101}, {"release": at(1)}, {"deadline": at(99)}]
)
def test_a_repeat_order_is_diagnosed_anew_if_its_work_or_dates_differ(change):
    fits = {"quantity": 100, "deadline": at(100)}  # to the minute
    orders = [order("A", **fits), order("B", **fits), order("C", **fits | change)]
    [cause] = ConflictAnalyzer().diagnose(plant(step("cut", "1min"), orders=orders))
    assert cause.startswith("even for order C alone")
