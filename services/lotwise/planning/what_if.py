"""Variants of a plant beside the base, compared so that luck in the search is not an effect.

The base is searched as long as each variant. Each starts from the base's plan, and in the end
takes the best of all plans found that it can run. So more capacity never comes out worse.
"""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from lotwise.errors import Infeasible, LotwiseError, NoPlan, counted
from lotwise.floor.past import told_past
from lotwise.floor.release import Document
from lotwise.floor.replanning import replanning
from lotwise.planning import loop
from lotwise.planning.ports import Services
from lotwise.plant.clock import windows
from lotwise.plant.model import Plant
from lotwise.plant.operations import operations_of
from lotwise.plant.spans import without
from lotwise.requests.pace import Chore, seconds_for
from lotwise.requests.planning import Request
from lotwise.requests.problem import Problem, lateness
from lotwise.requests.questions import Compare, Progress, Variant
from lotwise.schedule.checker import check
from lotwise.schedule.document import shifted
from lotwise.schedule.model import Schedule
from lotwise.work.turns import turns_of


class _Found(NamedTuple):
    origin: Plant
    plan: Schedule


def compare(
    services: Services, question: Compare, stop: threading.Event
) -> Iterator[Progress | Document]:
    variants = [Variant("base", question.plant), *question.variants]
    problems = [_problem(variant.plant, question) for variant in variants]
    # In the end each variant checks the plans of the others.
    budget = question.budget.less((len(variants) - 1) * seconds_for(question.plant, Chore.CHECK))
    results: list[Schedule | LotwiseError] = []
    for index, problem in enumerate(problems):
        yield Progress(index, len(problems))
        sharing = len(problems) if budget.reproducible else len(problems) - index
        share = budget.part(budget.left / sharing)
        start = results[0] if results and isinstance(results[0], Schedule) else question.schedule
        try:
            iterations = loop.plan(services, Request(problem, share, earlier=start), stop)
            results.append([iteration.plan for iteration in iterations if iteration.plan][-1])
        except (Infeasible, NoPlan) as failure:
            results.append(failure)
        if stop.is_set():
            raise LotwiseError("it was stopped before all variants were planned")
    found = [
        _Found(problem.plant, result)
        for problem, result in zip(problems, results, strict=True)
        if isinstance(result, Schedule)
    ]
    rows = [
        _row(variant.name, problem, result, found)
        for variant, problem, result in zip(variants, problems, results, strict=True)
    ]
    has_changeovers = any(variant.plant.changeovers for variant in variants)
    for row, variant in zip(rows, variants, strict=True):
        if not has_changeovers:
            row.pop("changeover_s", None)
        if notes := [*_unlisted(question.plant, variant.plant)]:
            row["note"] = "; ".join(filter(None, [row.get("note"), *notes]))
        if "makespan_s" in row and "makespan_s" in rows[0]:
            row["change_s"] = row["makespan_s"] - rows[0]["makespan_s"]
    yield {"variants": rows}


def _unlisted(base: Plant, plant: Plant) -> Iterator[str]:
    """A step with `machines` gains nothing from a new machine that it does not list."""
    products = dict.fromkeys(order.product for order in plant.orders.values())
    steps = [(product, step) for product in products for step in plant.products[product].route]
    for machine, center in plant.work_center_of.items():
        if machine in base.work_center_of:
            continue
        barred = [
            (product, step.name)
            for product, step in steps
            if machine not in step.machines
            and any(plant.work_center_of[other] == center for other in step.machines)
        ]
        if barred:
            product, name = barred[0]
            yield (
                f"{machine} is not among the machines of {counted(len(barred), 'step')} "
                f"in {center}; to list it, add products.{product}.route.{name}.machines={machine}"
            )


def _problem(plant: Plant, question: Compare) -> Problem:
    """On a floor that has begun, only running work stays, and moves cost nothing."""
    if question.schedule is None or question.schedule.now is None:
        return Problem(plant, question.objective)
    schedule = shifted(question.schedule, question.plant.timeline, plant.timeline)
    problem = replanning(plant, told_past(plant, schedule), 0, question.objective)
    return replace(problem, steady=False)


def _row(
    name: str,
    problem: Problem,
    own: Schedule | LotwiseError,
    found: Sequence[_Found],
) -> Document:
    plant = problem.plant
    alike = [other for other in found if other.plan.by_key.keys() == problem.network.index.keys()]
    # Its own plan goes first among equals, since that needs no check.
    alike.sort(key=lambda other: (problem.cost(other.plan), other.plan is not own))
    for origin, plan in alike:
        note = {}
        if plan is not own and check(plant, plan):
            if not _runs_on_fewer_hours(plant, origin, plan):
                continue
            note = {"note": "the best plan found leaves the added hours unused"}
        late = lateness(plant, plan)
        bound = min(own.lower_bound, plan.makespan) if isinstance(own, Schedule) else 0
        return {
            "name": name,
            "status": "optimal" if bound == plan.makespan else "feasible",
            "makespan_s": plan.makespan,
            "lower_bound_s": bound,
            "late_orders": len(late),
            "tardiness_s": sum(late.values()),
            "changeover_s": sum(t.changeover for t in turns_of(plant, plan.runs, plan.set_up_for)),
            **note,
        }
    return {
        "name": name,
        "status": "infeasible" if isinstance(own, Infeasible) else "unknown",
        "note": str(own),
    }


def _runs_on_fewer_hours(plant: Plant, origin: Plant, plan: Schedule) -> bool:
    """Work never idles in an open hour, so a plan does not pass the check once hours are added."""
    centers = {}
    for name, center in plant.work_centers.items():
        old = origin.work_centers.get(name, center)
        centers[name] = center.model_copy(
            update={"calendar": old.calendar, "downtime": old.downtime}
        )
    pools = {
        name: pool.model_copy(update={"calendar": origin.pools.get(name, pool).calendar})
        for name, pool in plant.pools.items()
    }
    hours = {
        "calendars": plant.calendars | origin.calendars,
        "work_centers": centers,
        "pools": pools,
    }
    fewer = Plant({}, plant.file.model_copy(update=hours), plant.timeline, plan.breakdowns)
    for operation in operations_of(plant):
        run = plan.by_key[operation.key]
        for clock_in in (Plant.clock, Plant.setup_clock):
            used, there = (
                windows(clock_in(p, operation.step, run.machine), run.start, run.end)
                for p in (fewer, plant)
            )
            if without([*used], there):
                return False
    return not check(fewer, plan)
