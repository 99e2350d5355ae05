"""Simulated annealing over the order in which jobs are inserted and where their steps are put."""

import math

from lotwise.kernels.kernel import Kernel, kernel
from lotwise.requests.problem import LATE_ORDER_MOVES
from lotwise.solver.chance import luck
from lotwise.solver.insertion.bookings import book_job
from lotwise.solver.insertion.changes import change
from lotwise.solver.insertion.placing import insert
from lotwise.solver.insertion.state import Annealing, InsertedPlan, Totals
from lotwise.solver.shop.goals import (
    MAKESPAN_BESIDE_TARDINESS,
    excess_of,
    lateness_of,
    price_of_excess,
)
from lotwise.solver.shop.sketch import NEAR, STAY, end_of, start_of
from lotwise.solver.shop.tables import ANY_ORDER, NONE, Shop
from lotwise.solver.shop.turns import changeover_at, may_follow

_DEAD_END_EFFORT = 1000
"""A job that cannot be inserted counts as so many operations placed."""


def _anneal(a: Annealing) -> int:
    """Returns whether the best plan has changed. Between moves the trial equals the current."""
    improved, until = 0, a.counters.effort[0] + a.effort
    while True:
        first, allowed = 0, math.inf
        if a.effort:
            changed = change(a)
            if a.counters.is_built[0]:
                first = changed
                allowed = cost(a, a.current, a.high) + a.temperature * luck(a.counters.seed)
        a.counters.effort[0] += 1
        if _keeps_precedences(a) and _build(a, first, allowed):
            _copy(a, a.trial, a.current, first)
            a.counters.is_built[0] = 1
            if a.high == a.shop.job_count and _is_better(a, a.current.totals, a.best.totals):
                _copy(a, a.current, a.best, 0)
                improved = 1
        else:
            _book_up_to(a, min(first, a.counters.booked[0]))
            # Until some trial has worked out, the changes add up.
            if a.counters.is_built[0] or not _keeps_precedences(a):
                _copy(a, a.current, a.trial, first)
        if a.counters.effort[0] >= until:
            return improved


@kernel
def cost(a: Annealing, plan: InsertedPlan, count: int) -> float:
    """It never falls as jobs are added, so a hopeless trial can stop early."""
    totals = plan.totals
    goal = totals.makespan[count] * (MAKESPAN_BESIDE_TARDINESS if a.is_tardiness else 1.0)
    unrest = (_factor(a, totals, count) - 1) * max(0, totals.makespan[count] - a.now)
    excess = price_of_excess(totals.overrun[count], totals.strain[count])
    return goal + unrest + a.weight * totals.burden[count] + a.firmness * excess


@kernel
def _factor(a: Annealing, totals: Totals, count: int) -> float:
    return 1 + a.move_price * (totals.moves[count] + LATE_ORDER_MOVES * totals.late_orders[count])


@kernel
def _is_better(a: Annealing, ours: Totals, theirs: Totals) -> bool:
    count = a.shop.job_count
    if ours.overrun[count] != theirs.overrun[count]:
        return ours.overrun[count] < theirs.overrun[count]
    if ours.strain[count] != theirs.strain[count]:
        return ours.strain[count] < theirs.strain[count]
    our_factor, their_factor = _factor(a, ours, count), _factor(a, theirs, count)
    our_burden, their_burden = ours.burden[count] * our_factor, theirs.burden[count] * their_factor
    if a.is_tardiness and our_burden != their_burden:
        return our_burden < their_burden
    our_span = (ours.makespan[count] - a.now) * our_factor
    their_span = (theirs.makespan[count] - a.now) * their_factor
    if our_span != their_span:
        return our_span < their_span
    if ours.late_orders[count] != theirs.late_orders[count]:
        return ours.late_orders[count] < theirs.late_orders[count]
    return ours.burden[count] < theirs.burden[count]


@kernel
def _keeps_precedences(a: Annealing) -> bool:
    followers, count = a.shop.followers, a.shop.job_count
    if followers.first[count]:
        for position in range(count):
            a.position[a.trial.sequence[position]] = position
        for job in range(count):
            for row in range(followers.first[job], followers.first[job + 1]):
                if a.position[followers.job[row]] < a.position[job]:
                    return False
    return True


@kernel
def _book_up_to(a: Annealing, position: int) -> None:
    """Leaves just the jobs before that position in the profiles, each as it was last placed."""
    booked = a.counters.booked[0]
    for i in range(booked - 1, position - 1, -1):
        book_job(a.shop, a.sketch, a.booked[i], -1)
    for i in range(booked, position):
        a.booked[i] = a.trial.sequence[i]
        book_job(a.shop, a.sketch, a.trial.sequence[i], 1)
    a.counters.booked[0] = position


@kernel
def _build(a: Annealing, first: int, allowed: float) -> bool:
    shop, trial = a.shop, a.trial
    _book_up_to(a, first)
    for position in range(first, a.high):
        job = trial.sequence[position]
        effort = insert(shop, a.sketch, job)
        if not effort:
            a.counters.effort[0] += _DEAD_END_EFFORT
            a.counters.stuck[0] = job
            return False
        a.counters.effort[0] += effort
        a.booked[position] = job
        a.counters.booked[0] = position + 1
        _add_up(a, position)
        if cost(a, trial, position + 1) > allowed:
            return False
    if not a.move_price:
        return True
    return _audit_turns(a) and cost(a, trial, a.high) <= allowed


@kernel
def _audit_turns(a: Annealing) -> bool:
    """Whether all that stays has found the changeover that it trusted in.

    Until a plan is built, the trial stops trusting wherever it has not. A changeover that has
    become shorter counts as a move.
    """
    turns, placing, is_sound = a.sketch.turns, a.trial.placing, True
    for line in range(ANY_ORDER + 1, a.line_count):
        for turn in range(turns.first[line] + 1, turns.last[line]):
            op, previous = turns.op[turn], turns.op[turn - 1]
            if not may_follow(a.shop, turns, turn, turns.kind[turn - 1]):
                if a.counters.is_built[0]:
                    return False
                is_sound = False
                trusting = op if placing[op] == STAY or previous == NONE else previous
                placing[trusting] = NEAR
            elif changeover_at(a.shop, turns, turn, turns.kind[turn]) != turns.changeover[turn]:
                is_anchored = a.shop.operations.anchor_option[op] != NONE
                a.trial.totals.moves[a.high] += is_anchored and not has_moved(a.shop, a.trial, op)
    return is_sound


@kernel
def _add_up(a: Annealing, position: int) -> None:
    shop, time, totals = a.shop, a.trial.time, a.trial.totals
    job = a.trial.sequence[position]
    at, end = position + 1, 0
    _copy_totals(totals, position, totals, at)
    for slot in range(shop.slots.first[job], shop.slots.first[job + 1]):
        op = shop.slots.op[slot]
        end = max(end, time[end_of(shop, op)])
        totals.moves[at] += has_moved(shop, a.trial, op)
        overrun, strain = excess_of(shop, time, op)
        totals.overrun[at] += overrun
        totals.strain[at] += strain
        lateness = lateness_of(shop, time, op)
        if lateness:
            totals.late_orders[at] += 1
            totals.burden[at] += lateness * shop.operations.weight[op] if a.is_tardiness else 0
    totals.makespan[at] = max(totals.makespan[at], end)
    totals.burden[at] += 0 if a.is_tardiness else end


@kernel
def has_moved(shop: Shop, plan: InsertedPlan, op: int) -> int:
    start, option = start_of(shop, op), shop.operations.anchor_option[op]
    is_in_place = plan.time[start] == shop.marks.anchor[start] and plan.option[op] == option
    return 0 if option == NONE or is_in_place else 1


@kernel
def _copy(a: Annealing, source: InsertedPlan, target: InsertedPlan, first: int) -> None:
    shop = a.shop
    for position in range(first, a.high):
        job = target.sequence[position] = source.sequence[position]
        _copy_totals(source.totals, position + 1, target.totals, position + 1)
        for slot in range(shop.slots.first[job], shop.slots.first[job + 1]):
            op = shop.slots.op[slot]
            target.placing[op] = source.placing[op]
            target.wish[op] = source.wish[op]
            target.gathering[op] = source.gathering[op]
            target.lingering[op] = source.lingering[op]
            target.option[op] = source.option[op]
            target.changeover[op] = source.changeover[op]
            for point in range(start_of(shop, op), end_of(shop, op) + 1):
                target.time[point] = source.time[point]


@kernel
def _copy_totals(source: Totals, since: int, target: Totals, to: int) -> None:
    target.makespan[to] = source.makespan[since]
    target.overrun[to] = source.overrun[since]
    target.strain[to] = source.strain[since]
    target.burden[to] = source.burden[since]
    target.late_orders[to] = source.late_orders[since]
    target.moves[to] = source.moves[since]


ANNEAL = Kernel(_anneal)
