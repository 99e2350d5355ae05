"""What each operation needs of the pools, for its work and for its setup."""

from collections import defaultdict

from lotwise.kernels.tables import Row, tabled
from lotwise.plant.clock import windows
from lotwise.plant.model import Resource
from lotwise.requests.problem import Problem
from lotwise.schedule.model import Run
from lotwise.solver.shop.resources import Resources
from lotwise.solver.shop.tables import Needs


def crew_tables(problem: Problem, resources: Resources) -> tuple[Needs, Needs]:
    """The needs and the setters. All clocks must have their numbers by now."""
    plant, by_window = problem.plant, _with_unlike_hours(problem)
    needs: list[list[Row]] = [[] for _ in problem.network.operations]
    setters: list[list[Row]] = [[] for _ in problem.network.operations]

    def row(pool: str, amount: int, wanted: int) -> Row:
        resource = resources.number(Resource("pool", pool))
        resources.room[resource] += 1
        return resource, amount, wanted, pool in by_window

    for op, operation in enumerate(problem.network.operations):
        if op in problem.fixed:
            _book_frozen(problem, resources, op)
            continue
        crew = plant.claims(operation.step.needs)
        needs[op] = [row(pool, amount, amount) for pool, amount in crew.items()]
        for pool, amount in plant.claims(operation.step.setup_needs).items():
            setters[op].append(row(pool, amount, amount + crew.get(pool, 0)))
    # Booked by window, a pool's steps still lie only at the edges of windows and operations.
    for pool in sorted(by_window):
        edges = sum(clock.hi for clock in resources.clocks)
        resources.room[resources.number(Resource("pool", pool))] += edges
    return tabled(Needs, needs), tabled(Needs, setters)


def _with_unlike_hours(problem: Problem) -> set[str]:
    """Where a pool's users keep different hours, one may have it while another is off."""
    plant, hours = problem.plant, defaultdict[str, set[object]](set)
    steps = {id(operation.step): operation.step for operation in problem.network.operations}
    for base in steps.values():
        for step in [plant.step_on(base, machine) for machine in base.machines] or [base]:
            working = plant.calendars_of(step), plant.short_handed(step)
            for pool in step.needs:
                hours[pool].add(working)
            for pool in step.setup_needs:
                hours[pool].add((working, *step.setup_needs.items()))
    return {pool for pool, kinds in hours.items() if len(kinds) > 1}


def _book_frozen(problem: Problem, resources: Resources, op: int) -> None:
    plant, network, run = problem.plant, problem.network, problem.fixed[op]
    step = network.operations[op].step
    start, end = network.fixed_times[network.start(op)], network.fixed_times[network.end(op)]
    for pool, amount in plant.claims(step.needs).items():
        spans = windows(plant.clock(step, run.machine), start, end)
        resources.take(Resource("pool", pool), spans, amount)
    if step.setup_needs and _has_setup_ahead(run):
        for pool, amount in plant.claims(step.setup_needs).items():
            spans = windows(plant.setup_clock(step, run.machine), start, run.open_lots[0].ahead)
            resources.take(Resource("pool", pool), spans, amount)


def _has_setup_ahead(run: Run) -> bool:
    """Or some of it: one that has begun keeps its setters until its first lot."""
    is_in_setup = run.is_running and not run.has_made_pieces
    return run.setup != 0 and (run.awaits_setup or is_in_setup)
