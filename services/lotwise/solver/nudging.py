"""A replan near the floor's schedule, quick enough to answer a planner who has dragged a bar."""

from statistics import fmean

from lotwise.requests.problem import Problem
from lotwise.schedule.model import Schedule
from lotwise.solver.insertion.recipes import inserted, steady_recipes
from lotwise.solver.insertion.search import InsertionSearch, compile_insertion
from lotwise.solver.keeping import kept_plan
from lotwise.solver.shop.builder import ShopBuilder

_EFFORT = 12_000
"""Operations to place at each heat. It does not grow with the plant, so neither does its time."""
_HEATS = (0.05, 0.02, 0.005)
"""In mean operations."""
_ENDS_WEIGHT = 0.02


def nudged(problem: Problem) -> Schedule | None:
    if len(problem.fixed) == len(problem.network.operations):
        return inserted(problem)
    builder = ShopBuilder(problem)
    search = InsertionSearch(builder, seed=0, steady=True)
    compile_insertion()
    for recipe in steady_recipes(builder, search):
        search.follow(recipe)
    search.follow(search.best_recipe())
    search.focus(0, builder.shop.job_count, _ENDS_WEIGHT)
    mean_work = fmean(operation.work for operation in problem.network.operations)
    for heat in _HEATS:
        search.anneal(_EFFORT, heat * mean_work)
    plans = [plan for plan in (kept_plan(problem), search.news()) if isinstance(plan, Schedule)]
    return min(plans, key=problem.cost) if plans else inserted(problem)
