"""Simulated annealing over the sequences, on their exact times."""

import math
from typing import NamedTuple

from lotwise.kernels.arrays import Ints
from lotwise.kernels.kernel import Kernel, kernel
from lotwise.solver.chance import happens, luck, random_below
from lotwise.solver.sequencing.giving_way import yield_crew, yield_machine
from lotwise.solver.sequencing.moves import change
from lotwise.solver.sequencing.relocating import Trail, sort_by_start, take_back
from lotwise.solver.sequencing.scores import Prices, Score, clear, copy_score, cost, count, ranking
from lotwise.solver.sequencing.timetable import (
    Timetable,
    close_trial,
    end_at,
    next_awake,
    visit,
    wake,
)
from lotwise.solver.shop.goals import lateness_of
from lotwise.solver.shop.tables import NONE

_PATIENCE = 5
"""Visits to one operation in a trial, after which its arcs count as chasing each other."""
_FIRST_PATIENCE = 200
_HOPELESS = 3
"""A trial is given up once it is so many temperatures beyond what is allowed."""
_GRACE = 10
"""But not within its first operations, since the gains may come after the losses."""
_CAUSES = 60
"""How far back the causes of a late end are followed."""
_PASSED_FOR_ONE = 100
"""A trial may run through the whole list, and so many cost as much as laying one out."""
# In percent
_PICK_A_CAUSE = 50
_YIELD_MACHINES = 50
_YIELD_CREWS = 95


class Best(NamedTuple):
    score: Score
    time: Ints
    seat: Ints


class Trial(NamedTuple):
    """The terms on which one change is tried."""

    allowed: float
    patience: int
    yields_machines: bool
    least_gain: int  # for which a crew is yielded, or NONE


class Annealing(NamedTuple):
    timetable: Timetable
    trail: Trail
    prices: Prices
    score: Score
    kept_score: Score
    best: Best
    seed: Ints
    trials: Ints  # one entry: how many there have been
    # For each operation
    yielded_in: Ints  # the last trial in which it has yielded its machine
    rank: Ints
    last: Ints  # the operations that may end their orders
    last_count: int
    point_count: int
    fixed_end: int
    has_crews: int
    idle_crew: int  # at most so many seconds go unnoticed
    effort: int  # operations to lay out in this call; with 0, all are laid out as they are listed
    temperature: float


def _anneal(a: Annealing) -> int:
    """Returns how often the best plan has changed, or NONE if the sequences have no times."""
    t = a.timetable
    spent = improved = 0
    is_sorted = False
    while spent <= a.effort:
        if a.effort and not is_sorted:
            sort_by_start(t, a.rank)
        a.trials[0] += 1
        a.trail.rows[0] = 0
        trial = _changed(a) if a.effort else _unchanged(a)
        is_accepted = _settle(a, trial)
        spent += 1 + t.cursor.touched[0] + t.sequences.size // _PASSED_FOR_ONE
        close_trial(t, is_accepted)
        is_sorted = not (is_accepted and a.has_crews)  # the list decides who gets a crew
        if is_accepted:
            copy_score(a.score, a.kept_score)
            improved += _keep_if_best(a)
        elif a.effort:
            copy_score(a.kept_score, a.score)
            take_back(t, a.trail)
        else:
            return NONE
    return improved


@kernel
def _changed(a: Annealing) -> Trial:
    change(a.timetable, a.trail, a.seed, _pick(a))
    allowed = cost(a.prices, a.score) + a.temperature * luck(a.seed)
    least_gain = random_below(a.seed, a.idle_crew) if happens(a.seed, _YIELD_CREWS) else NONE
    return Trial(allowed, _PATIENCE, happens(a.seed, _YIELD_MACHINES), least_gain)


@kernel
def _unchanged(a: Annealing) -> Trial:
    t = a.timetable
    clear(a.score)
    for place in range(t.sequences.size):
        count(t, a.prices, a.score, t.sequences.listed[place], 1)
        wake(t, t.sequences.listed[place])
    return Trial(math.inf, _FIRST_PATIENCE, False, NONE)


@kernel
def _settle(a: Annealing, trial: Trial) -> bool:
    """Lays out all that is awake. Returns whether the result is allowed."""
    t, score, may_shrink = a.timetable, a.score, not a.effort
    hopeless = trial.allowed + _HOPELESS * a.temperature
    while True:
        op = next_awake(t)
        if op == NONE:
            break
        if _gives_way(a, trial, op):
            continue
        may_shrink = may_shrink or end_at(t, op) == score.makespan[0]
        count(t, a.prices, score, op, -1)
        if t.visits[op] >= trial.patience or not visit(t, op):
            return False
        count(t, a.prices, score, op, 1)
        score.makespan[0] = max(score.makespan[0], end_at(t, op))
        if t.cursor.touched[0] > _GRACE and cost(a.prices, score) > hopeless:
            return False
    if may_shrink:
        score.makespan[0] = max(a.fixed_end, end_at(t, _last_to_end(a)))
    return cost(a.prices, score) <= trial.allowed


@kernel
def _gives_way(a: Annealing, trial: Trial, op: int) -> bool:
    t = a.timetable
    if t.visits[op] or a.trail.rows[0] > a.trail.room:
        return False
    if trial.yields_machines and a.yielded_in[op] != a.trials[0]:
        a.yielded_in[op] = a.trials[0]  # or two that are late would take turns for ever
        if yield_machine(t, a.trail, op):
            return True
    if trial.least_gain == NONE or not t.is_crewed[op]:
        return False
    return yield_crew(t, a.trail, op, trial.least_gain)


@kernel
def _last_to_end(a: Annealing) -> int:
    last = a.last[0]
    for index in range(1, a.last_count):
        if end_at(a.timetable, a.last[index]) > end_at(a.timetable, last):
            last = a.last[index]
    return last


@kernel
def _any_late(a: Annealing) -> int:
    while True:
        op = a.last[random_below(a.seed, a.last_count)]
        if lateness_of(a.timetable.shop, a.timetable.kept, op):
            return op


@kernel
def _pick(a: Annealing) -> int:
    """Any operation, or one that a late order or else the last one waits for."""
    t = a.timetable
    if not happens(a.seed, _PICK_A_CAUSE):
        return t.sequences.listed[random_below(a.seed, t.sequences.size)]
    picked = op = _any_late(a) if a.score.tardiness[0] else _last_to_end(a)
    for seen in range(2, _CAUSES):
        op = t.cause[op]
        if op == NONE:
            break
        if random_below(a.seed, seen) == 0:
            picked = op
    return picked


@kernel
def _keep_if_best(a: Annealing) -> int:
    if ranking(a.score) >= ranking(a.best.score):
        return 0
    copy_score(a.score, a.best.score)
    for point in range(a.point_count):
        a.best.time[point] = a.timetable.kept[point]
    for op in range(a.timetable.sequences.heads):
        a.best.seat[op] = a.timetable.sequences.seat[op]
    return 1


ANNEAL = Kernel(_anneal)
