"""Simulated annealing over the order in which jobs are inserted and where their steps are put."""

import math
from typing import NamedTuple

from lotwise.kernel import Ints, Kernel, kernel
from lotwise.schedule.problem import LATE_ORDER_MOVES
from lotwise.solver.insertion.bookings import EARLY, LATE, STAY, Draft, book_job
from lotwise.solver.insertion.placing import insert
from lotwise.solver.insertion.shop import NO_ANCHOR, Shop
from lotwise.solver.weights import MOST_LATENESS

SEED, BOOKED, BUILT, EFFORT, STUCK = range(5)
"""The entries of `Annealing.status`."""

MAKESPAN, OVERRUN, STRAIN, BURDEN, LATE_ORDERS, MOVES, TOTALS = range(7)
"""What `Plan.totals` has for each position, over the jobs before it; and how many those are.

Overrun is past deadlines, and strain past the limits that are kept if they can be.
"""

_OVERRUN_WEIGHT = 20
_STRAIN_WEIGHT = 2


class Plan(NamedTuple):
    sequence: Ints
    placing: Ints
    time: Ints
    option: Ints
    totals: Ints


class Annealing(NamedTuple):
    shop: Shop
    draft: Draft
    trial: Plan  # its times and options are the draft's
    current: Plan
    best: Plan
    status: Ints
    position: Ints  # of each job
    booked: Ints  # the jobs in the profiles, in turn
    low: int  # moves stay within these positions, and later jobs are left out
    high: int
    effort: int  # operations to place in this call; with 0 the trial is taken as it is
    temperature: int
    tardiness: int
    weight: float  # of the burden, beside the makespan
    firmness: float  # of deadlines and limits, which must outweigh the heaviest order
    now: int
    move_price: float  # a share of the goal; with 0, nothing is kept where it is


def _anneal(a: Annealing) -> int:
    """Returns whether the best plan has changed. Between moves the trial equals the current."""
    improved, until = 0, a.status[EFFORT] + a.effort
    while True:
        first, allowed = 0, math.inf
        if a.effort:
            changed = _change(a)
            if a.status[BUILT]:
                luck = -math.log((_random(a, 1000) + 1) / 1000)
                first, allowed = changed, cost(a, a.current, a.high) + a.temperature * luck
        a.status[EFFORT] += 1
        if _keeps_precedences(a) and _build(a, first, allowed):
            _copy(a, a.trial, a.current, first)
            a.status[BUILT] = 1
            if a.high == a.shop.job_count and _is_better(a, a.current, a.best):
                _copy(a, a.current, a.best, 0)
                improved = 1
        else:
            _book_up_to(a, min(first, a.status[BOOKED]))
            # Until some trial has worked out, the changes add up.
            if a.status[BUILT] or not _keeps_precedences(a):
                _copy(a, a.current, a.trial, first)
        if a.status[EFFORT] >= until:
            return improved


@kernel
def cost(a: Annealing, plan: Plan, count: int) -> float:
    """It never falls as jobs are added, so a hopeless trial can stop early."""
    totals, at = plan.totals, TOTALS * count
    goal = totals[at + MAKESPAN] * (0.01 if a.tardiness else 1.0)
    unrest = (_factor(a, plan, at) - 1) * max(0, totals[at + MAKESPAN] - a.now)
    excess = _OVERRUN_WEIGHT * totals[at + OVERRUN] + _STRAIN_WEIGHT * totals[at + STRAIN]
    return goal + unrest + a.weight * totals[at + BURDEN] + a.firmness * excess


@kernel
def _factor(a: Annealing, plan: Plan, at: int) -> float:
    unrest = plan.totals[at + MOVES] + LATE_ORDER_MOVES * plan.totals[at + LATE_ORDERS]
    return 1 + a.move_price * unrest


@kernel
def _is_better(a: Annealing, plan: Plan, other: Plan) -> bool:
    at, ours, theirs = TOTALS * a.shop.job_count, plan.totals, other.totals
    for total in (OVERRUN, STRAIN):
        if ours[at + total] != theirs[at + total]:
            return ours[at + total] < theirs[at + total]
    for total in (BURDEN if a.tardiness else MAKESPAN, MAKESPAN):
        since = a.now if total == MAKESPAN else 0
        our_goal = (ours[at + total] - since) * _factor(a, plan, at)
        their_goal = (theirs[at + total] - since) * _factor(a, other, at)
        if our_goal != their_goal:
            return our_goal < their_goal
    for total in (LATE_ORDERS, BURDEN):
        if ours[at + total] != theirs[at + total]:
            return ours[at + total] < theirs[at + total]
    return False


@kernel
def _random(a: Annealing, below: int) -> int:
    a.status[SEED] = a.status[SEED] * 48271 % 2147483647
    return (a.status[SEED] >> 4) % below


@kernel
def _change(a: Annealing) -> int:
    """Changes the trial a little, and returns the first position that is affected."""
    sequence, jobs, count = a.trial.sequence, a.shop.jobs, a.high - a.low
    here, kind = a.low + _random(a, count), _random(a, 100)
    if kind < 25 or count == 1:
        first, stop = jobs.first[sequence[here]], jobs.first[sequence[here] + 1]
        cut = first + _random(a, stop - first)
        placing = a.trial.placing
        if a.move_price and kind < 10:
            is_staying = placing[jobs.a[cut]] == STAY
            for slot in range(cut if is_staying else first, stop):
                placing[jobs.a[slot]] = EARLY if is_staying else STAY
        elif kind < 15:
            placing[jobs.a[cut]] = LATE if placing[jobs.a[cut]] == EARLY else EARLY
        else:
            for slot in range(first, stop):
                placing[jobs.a[slot]] = LATE if slot < cut else EARLY
        return here
    there = a.low + _random(a, count - 1)
    there += 1 if there >= here else 0
    job = sequence[here]
    if kind < 62:
        sequence[here] = sequence[there]
    else:
        step = 1 if there > here else -1
        for position in range(here, there, step):
            sequence[position] = sequence[position + step]
    sequence[there] = job
    return min(here, there)


@kernel
def _keeps_precedences(a: Annealing) -> bool:
    followers, count = a.shop.followers, a.shop.job_count
    if followers.first[count]:
        for position in range(count):
            a.position[a.trial.sequence[position]] = position
        for job in range(count):
            for row in range(followers.first[job], followers.first[job + 1]):
                if a.position[followers.a[row]] < a.position[job]:
                    return False
    return True


@kernel
def _book_up_to(a: Annealing, position: int) -> None:
    """Leaves just the jobs before that position in the profiles, each as it was last placed."""
    booked = a.status[BOOKED]
    for i in range(booked - 1, position - 1, -1):
        book_job(a.shop, a.draft, a.booked[i], -1)
    for i in range(booked, position):
        a.booked[i] = a.trial.sequence[i]
        book_job(a.shop, a.draft, a.trial.sequence[i], 1)
    a.status[BOOKED] = position


@kernel
def _build(a: Annealing, first: int, allowed: float) -> bool:
    shop, trial = a.shop, a.trial
    _book_up_to(a, first)
    for position in range(first, a.high):
        job = trial.sequence[position]
        effort = insert(shop, a.draft, job)
        if not effort:
            a.status[EFFORT] += 1000
            a.status[STUCK] = job
            return False
        a.status[EFFORT] += effort
        a.status[BOOKED], a.booked[position] = position + 1, job
        _add_up(a, position)
        if cost(a, trial, position + 1) > allowed:
            return False
    return True


@kernel
def _add_up(a: Annealing, position: int) -> None:
    shop, time, totals, job = a.shop, a.trial.time, a.trial.totals, a.trial.sequence[position]
    at = TOTALS * (position + 1)
    for total in range(at, at + TOTALS):
        totals[total] = totals[total - TOTALS]
    end = 0
    for slot in range(shop.jobs.first[job], shop.jobs.first[job + 1]):
        op = shop.jobs.a[slot]
        end = max(end, time[shop.first[op + 1] - 1])
        totals[at + MOVES] += has_moved(shop, a.trial, op)
    for row in range(shop.limits.first[job], shop.limits.first[job + 1]):
        excess = max(0, time[shop.limits.a[row]] - shop.limits.b[row])
        totals[at + (OVERRUN if shop.limits.c[row] else STRAIN)] += excess
    for row in range(shop.dues.first[job], shop.dues.first[job + 1]):
        excess = max(0, time[shop.dues.a[row]] - shop.dues.b[row])
        totals[at + LATE_ORDERS] += 1 if excess else 0
        totals[at + BURDEN] += min(excess, MOST_LATENESS) * shop.dues.c[row] if a.tardiness else 0
    totals[at + MAKESPAN] = max(totals[at + MAKESPAN], end)
    totals[at + BURDEN] += 0 if a.tardiness else end


@kernel
def has_moved(shop: Shop, plan: Plan, op: int) -> int:
    start, option = shop.first[op], shop.anchor_option[op]
    is_in_place = plan.time[start] == shop.anchor[start] and plan.option[op] == option
    return 0 if option == NO_ANCHOR or is_in_place else 1


@kernel
def _copy(a: Annealing, source: Plan, target: Plan, first: int) -> None:
    shop = a.shop
    for position in range(first, a.high):
        job = target.sequence[position] = source.sequence[position]
        for total in range(TOTALS * (position + 1), TOTALS * (position + 2)):
            target.totals[total] = source.totals[total]
        for slot in range(shop.jobs.first[job], shop.jobs.first[job + 1]):
            op = shop.jobs.a[slot]
            target.placing[op], target.option[op] = source.placing[op], source.option[op]
            for point in range(shop.first[op], shop.first[op + 1]):
                target.time[point] = source.time[point]


ANNEAL = Kernel(_anneal)
