"""Picks among good plans by their simulated P90 makespan, all under the same draws."""

import threading
from collections.abc import Iterator
from dataclasses import replace

from lotwise.errors import BadInput, NoPlan
from lotwise.gateway import loop
from lotwise.gateway.ports import Services
from lotwise.gateway.risk import makespans, replicated
from lotwise.gateway.statistics import quantile
from lotwise.schedule.checker import check
from lotwise.schedule.demand import Replication
from lotwise.schedule.planning import Iteration, Request
from lotwise.schedule.problem import Objective
from lotwise.timing.retime import retimed

_SEARCHES = 3
_SEARCH_SHARE = 0.55
_MOST_RUNS = 400
_REPRODUCIBLE_RUNS = 40
_LOTS_A_ROUND = 20_000


def plan_robustly(
    services: Services, request: Request, stop: threading.Event
) -> Iterator[Iteration]:
    problem, budget = request.problem, request.budget
    if problem.objective != Objective.MAKESPAN:
        raise BadInput("--robust compares makespans; leave --objective out")
    finals: list[Iteration] = []
    shortest, number = None, 0
    for search in range(_SEARCHES):
        share = replace(
            budget.part(budget.seconds * _SEARCH_SHARE / _SEARCHES), seed=budget.seed + search
        )
        try:
            for iteration in loop.plan(services, request._replace(budget=share), stop):
                if iteration.plan:
                    finals[search:] = [iteration]
                    if shortest is None or iteration.makespan < shortest:
                        shortest, number = iteration.makespan, number + 1
                        yield iteration._replace(number=number - 1)
        except NoPlan:
            if not finals:
                raise
        if stop.is_set():
            return
    # Starting as early as the sequences allow lengthens no plan, and builds up a lead.
    for final in finals[:] if not problem.known else ():
        if (
            final.plan
            and (early := retimed(problem.plant, final.plan))
            and not check(problem.plant, early)
        ):
            peaks = services.analyzer.analyze(
                services.simulator.simulate(problem.plant, early).profiles
            ).peaks
            finals.append(final._replace(plan=early, makespan=early.makespan, peaks=peaks))
    began = budget.spent
    if chosen := _steadiest(services, request, list({f.plan: f for f in finals}.values()), stop):
        yield chosen._replace(number=number, solve_seconds=0, simulate_seconds=budget.spent - began)


def _steadiest(
    services: Services, request: Request, finals: list[Iteration], stop: threading.Event
) -> Iteration | None:
    problem, budget = request.problem, request.budget
    runs = max(services.lanes, min(50, _LOTS_A_ROUND * 2 // (problem.network.size + 1)))
    most = _REPRODUCIBLE_RUNS if budget.reproducible else _MOST_RUNS
    results: list[list[int]] = [[] for _ in finals]
    done, pace = 0, 0.0
    while done < most and not stop.is_set() and (budget.reproducible or budget.left > pace):
        began, fresh = budget.spent, []
        for final in finals:
            assert final.plan
            job = Replication(problem.plant, final.plan, budget.seed, done, min(runs, most - done))
            fresh.append(
                [value for batch in replicated(services, job) for value in makespans(batch)]
            )
            if budget.is_spent:
                break
        else:
            results = [old + new for old, new in zip(results, fresh, strict=True)]
        done, pace = done + runs, budget.spent - began
    if not results[0]:
        return None
    rated = [
        final._replace(p90=quantile(values, 0.9)[0])
        for final, values in zip(finals, results, strict=True)
    ]
    return min(rated, key=lambda final: (final.p90, final.makespan))
