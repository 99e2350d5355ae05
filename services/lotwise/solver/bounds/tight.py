"""The bounds that take a moment, and so follow the first plan."""

from collections.abc import Iterator, Sequence

from lotwise.requests.problem import Objective, Problem
from lotwise.schedule.model import Schedule
from lotwise.solver.bounds.demands import Demands
from lotwise.solver.bounds.makespan import least_makespan
from lotwise.solver.bounds.stays import stay_demands
from lotwise.solver.bounds.tardiness import least_tardiness
from lotwise.solver.bounds.windows import Windows
from lotwise.solver.progress import Bound, TardinessBound


def tight_bounds(
    problem: Problem, heads: Sequence[int], known: int, plan: Schedule
) -> Iterator[Bound | TardinessBound]:
    """From a known bound on the makespan, and a plan, beyond which there is no need to look."""
    if plan.makespan <= known and not problem.tardiness(plan.completions):
        return
    windows, reached = Windows(problem), plan.makespan
    earliest = windows.earliest(heads)
    heads = earliest.tolist()
    demands, stays = Demands(problem, heads), list(stay_demands(problem, heads, reached))
    whole = [*demands.all(with_changeovers=True), *stays]
    yield Bound(least_makespan(windows, earliest, whole, known, reached))
    if problem.objective == Objective.TARDINESS:
        # A changeover belongs to no one order.
        by_order = [*demands.all(with_changeovers=False), *stays]
        yield TardinessBound(least_tardiness(problem, windows, heads, by_order, plan.completions))
