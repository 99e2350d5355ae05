"""From a simulated plan to a row of the paper's Table 1."""

from dataclasses import replace

from lotwise.planning.ports import Services
from lotwise.requests.demand import Conflict, Simulation
from lotwise.requests.planning import Iteration
from lotwise.requests.problem import Problem, weighted_tardiness
from lotwise.schedule.checker import check


def judged(
    services: Services,
    problem: Problem,
    simulation: Simulation,
    bounds: tuple[int, float | None],
    number: int,
    seconds: tuple[float, float],
) -> tuple[Iteration, Conflict | None]:
    lower_bound, tardiness_bound = bounds
    realised = replace(
        simulation.schedule, lower_bound=lower_bound, tardiness_bound=tardiness_bound
    )
    peaks, conflict = services.analyzer.analyze(simulation.profiles)
    valid = not check(problem.plant, realised)
    iteration = Iteration(number, realised.makespan, *seconds, peaks, realised if valid else None)
    if tardiness_bound is not None:
        iteration = iteration._replace(tardiness=weighted_tardiness(problem.plant, realised))
    return iteration, conflict
