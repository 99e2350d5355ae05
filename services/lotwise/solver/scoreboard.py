"""What the searches for a plant have come to: the best plan, its bounds, and how far they are."""

from dataclasses import replace
from fractions import Fraction

from lotwise.requests.problem import Objective, Problem, as_float
from lotwise.schedule.checker import check
from lotwise.schedule.model import Run, Schedule
from lotwise.solver import searches
from lotwise.solver.progress import (
    Bound,
    Cold,
    Compiled,
    Inserted,
    Inserting,
    LastResort,
    Proven,
    TardinessBound,
)
from lotwise.timing.retime import retimed, with_prompt_loads


def adapted(problem: Problem, plan: Schedule) -> Schedule | None:
    """The plan itself, or else its sequences at new times, if that is valid here."""
    if _is_a_plan_for(problem, plan):
        return plan
    moved = None if problem.known or problem.current else retimed(problem.plant, plan)
    return moved if moved and _is_a_plan_for(problem, moved) else None


def _is_a_plan_for(problem: Problem, plan: Schedule) -> bool:
    fits = all(_may_have(problem, op, run) for op, run in enumerate(plan.runs))
    now = problem.current.now if problem.current else None
    has_same_basis = (plan.breakdowns, plan.now) == (problem.plant.breakdowns, now)
    return fits and has_same_basis and not check(problem.plant, plan)


def _may_have(problem: Problem, op: int, run: Run) -> bool:
    if op in problem.fixed:
        return run == problem.fixed[op]
    return not run.frozen and run.ahead >= problem.earliest(op)


def with_bounds(problem: Problem, plan: Schedule, makespan: int, tardiness: Fraction) -> Schedule:
    """The plan itself if it has them already, since it keeps what it has worked out."""
    lower_bound, tardiness_bound = min(makespan, plan.makespan), None
    if problem.objective == Objective.TARDINESS:
        least = min(tardiness, problem.tardiness(plan.completions))
        tardiness_bound = as_float(least)
    if (plan.lower_bound, plan.tardiness_bound) == (lower_bound, tardiness_bound):
        return plan
    return replace(plan, lower_bound=lower_bound, tardiness_bound=tardiness_bound)


class Scoreboard:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._bound = problem, 0
        self._least_tardiness = Fraction(0)
        self.plan: Schedule | None = None
        self.last_resort: Schedule | None = None
        self.proven = self.is_compiled = self.is_cold = False
        self._is_inserting = self._is_inserted = False

    @property
    def is_tried(self) -> bool:
        """No time limit ends a search before insertion has had its try."""
        return self.plan is not None or self._is_inserted

    @property
    def is_overtaken(self) -> bool:
        """Whether the interpreted insertion is still at what the compiled one does far sooner."""
        is_interpreting = self._is_inserting and not self._is_inserted
        return is_interpreting and self.is_compiled and self.plan is not None

    @property
    def is_final(self) -> bool:
        if self.plan is None or self.proven:
            return self.proven
        cost = self._problem.cost(self.plan)
        is_punctual = not (cost.strain or cost.moves) and cost.tardiness <= self._least_tardiness
        # A small plant is worth the moment that the exact model takes to tidy its plan.
        is_to_tidy = searches.is_small(self._problem)
        return is_punctual and self.plan.status == "optimal" and not is_to_tidy

    def end_idle_waits(self) -> None:
        """A search lets a load wait for more lots, and knows only afterwards when the last came.

        This may cost work in progress, which matters less than to miss a shift.
        """
        problem, plan = self._problem, self.plan
        prompt = plan and with_prompt_loads(problem.plant, plan)
        if not plan or not prompt or not _is_a_plan_for(problem, prompt):
            return
        if problem.cost(prompt)._replace(work_in_progress=0) <= problem.cost(plan):
            self.plan = with_bounds(problem, prompt, self._bound, self._least_tardiness)

    def consider(self, item: object) -> None:
        problem = self._problem
        if isinstance(item, Bound):
            self._bound = max(self._bound, item.value)
        elif isinstance(item, TardinessBound):
            self._least_tardiness = max(self._least_tardiness, item.least)
        elif isinstance(item, Proven):
            self.proven = True
        elif isinstance(item, Compiled):
            self.is_compiled = True
        elif isinstance(item, Cold):
            self.is_cold = True
        elif isinstance(item, Inserting):
            self._is_inserting = True
        elif isinstance(item, Inserted):
            self._is_inserted = True
        elif isinstance(item, LastResort):
            self.last_resort = item.plan
        elif isinstance(item, Schedule):
            self.plan = min(self.plan or item, item, key=problem.cost)
        if self.plan:
            self.plan = with_bounds(problem, self.plan, self._bound, self._least_tardiness)
