"""Picks among good plans by their simulated P90 makespan, under the same draws and holds."""

import threading
from collections.abc import Iterator
from dataclasses import replace

from lotwise.errors import BadInput, NoPlan
from lotwise.planning import loop
from lotwise.planning.ports import Services
from lotwise.planning.risk import makespans, replicated
from lotwise.planning.statistics import quantile
from lotwise.plant.model import Plant
from lotwise.requests.budget import Budget
from lotwise.requests.demand import Replication
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.planning import Iteration, Request
from lotwise.requests.problem import Objective
from lotwise.schedule.checker import check
from lotwise.timing.retime import retimed
from lotwise.work.hold_rules import HoldRule

_SEARCHES = 3
_SEARCH_SHARE = 0.55
_FEWEST_RUNS = 2
_MOST_RUNS = 400
_REPRODUCIBLE_RUNS = 40
_LOTS_A_ROUND = 20_000


def plan_robustly(
    services: Services, request: Request, stop: threading.Event
) -> Iterator[Iteration]:
    problem, budget = request.problem, request.budget
    if problem.objective != Objective.MAKESPAN:
        raise BadInput("--robust compares makespans; leave --objective out")
    one_run = seconds_for(problem.plant, Chore.FORECAST, Chore.SEND)
    if not _has_time(budget, _FEWEST_RUNS * one_run / (1 - _SEARCH_SHARE)):
        yield from loop.plan(services, request, stop)  # all the time is better spent on one plan
        return
    finals: list[Iteration] = []
    shortest = None
    number = 0
    for search in range(_SEARCHES):
        began = budget.spent
        share = replace(
            budget.part(budget.seconds * _SEARCH_SHARE / _SEARCHES), seed=budget.seed + search
        )
        try:
            for iteration in loop.plan(services, request._replace(budget=share), stop):
                if iteration.plan:
                    finals[search:] = [iteration]  # the last plan of each search
                    if shortest is None or iteration.makespan < shortest:
                        shortest = iteration.makespan
                        yield iteration._replace(number=number)
                        number += 1
        except NoPlan:
            if not finals:
                raise
        if stop.is_set():
            return
        if not _has_time(budget, budget.spent - began + _FEWEST_RUNS * one_run):
            break  # a search takes as long as its first plan, whatever its share
    if not problem.known:
        finals += _early_twins(services, request, finals, one_run, stop)
    began = budget.spent
    distinct = list({final.plan: final for final in finals}.values())
    if chosen := _steadiest(services, request, distinct, stop):
        yield chosen._replace(number=number, solve_seconds=0, simulate_seconds=budget.spent - began)


def _has_time(budget: Budget, seconds: float) -> bool:
    return budget.reproducible or budget.left > seconds


def _early_twins(
    services: Services,
    request: Request,
    finals: list[Iteration],
    one_run: float,
    stop: threading.Event,
) -> list[Iteration]:
    """As many as leave the time for one run of each plan."""
    plant, budget = request.problem.plant, request.budget
    retiming = seconds_for(plant, Chore.RETIME, Chore.CHECK, Chore.SIMULATE)
    twins: list[Iteration] = []
    for final in finals:
        plans = len(finals) + len(twins) + 1
        if stop.is_set() or not _has_time(budget, retiming + plans * one_run):
            break
        began = budget.spent
        if early := _moved_early(services, plant, final):
            twins.append(early)
        retiming = budget.spent - began
    return twins


def _moved_early(services: Services, plant: Plant, final: Iteration) -> Iteration | None:
    """Starting as early as the sequences allow lengthens no plan, and builds up a lead."""
    early = retimed(plant, final.plan) if final.plan else None
    if not early or check(plant, early):
        return None
    peaks = services.analyzer.analyze(services.simulator.simulate(plant, early).profiles).peaks
    return final._replace(plan=early, makespan=early.makespan, peaks=peaks)


def _steadiest(
    services: Services, request: Request, finals: list[Iteration], stop: threading.Event
) -> Iteration | None:
    problem, budget = request.problem, request.budget
    runs = max(services.lanes, min(50, _LOTS_A_ROUND * 2 // (problem.network.size + 1)))
    most = _REPRODUCIBLE_RUNS if budget.reproducible else _MOST_RUNS
    finals = sorted(finals, key=lambda final: final.makespan)
    results: list[list[int]] = [[] for _ in finals]
    pace = seconds_for(problem.plant, Chore.FORECAST)  # for one plan's runs of a round
    for done in range(0, most, runs):
        if done and not _has_time(budget, pace * len(finals)):
            break
        fresh = []
        for final in finals:
            if stop.is_set() or not _has_time(budget, pace):
                break
            assert final.plan
            began = budget.spent
            count = min(runs, most - done)
            job = Replication(problem.plant, final.plan, budget.seed, done, count, HoldRule.PRICED)
            fresh.append([x for batch in replicated(services, job) for x in makespans(batch)])
            pace = budget.spent - began
        # If even the first round is cut short, the shortest plans alone are compared.
        if len(fresh) == len(finals) or not done:
            results = [old + new for old, new in zip(results, fresh, strict=False)]
        if len(fresh) < len(finals):
            break
    rated = [
        final._replace(p90=quantile(values, 0.9)[0])
        for final, values in zip(finals, results, strict=False)
    ]
    return min(rated, key=lambda final: (final.p90, final.makespan), default=None)
