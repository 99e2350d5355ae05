"""Simulated annealing over the order in which jobs are inserted and the steps pulled late."""

import math
from typing import NamedTuple

from lotwise.kernel import Ints, Kernel, kernel
from lotwise.solver.insertion.bookings import Draft, book_job
from lotwise.solver.insertion.placing import insert
from lotwise.solver.insertion.shop import Shop

SEED, BOOKED, BUILT, EFFORT, STUCK = range(5)
"""The entries of `Annealing.status`."""

MAKESPAN, OVERRUN, BURDEN, LATE = range(4)
"""What `Plan.totals` has for each position, over the jobs before it."""

_OVERRUN_WEIGHT = 20


class Plan(NamedTuple):
    sequence: Ints
    late: Ints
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
    totals, at = plan.totals, 4 * count
    goal = totals[at + MAKESPAN] * (0.01 if a.tardiness else 1.0)
    return goal + a.weight * totals[at + BURDEN] + float(_OVERRUN_WEIGHT * totals[at + OVERRUN])


@kernel
def _is_better(a: Annealing, plan: Plan, other: Plan) -> bool:
    at = 4 * a.shop.job_count
    ranking = (
        (OVERRUN, BURDEN, MAKESPAN, LATE) if a.tardiness else (OVERRUN, MAKESPAN, LATE, BURDEN)
    )
    for total in ranking:
        if plan.totals[at + total] != other.totals[at + total]:
            return plan.totals[at + total] < other.totals[at + total]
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
        if kind < 15:
            a.trial.late[jobs.a[cut]] = 1 - a.trial.late[jobs.a[cut]]
        else:
            for slot in range(first, stop):
                a.trial.late[jobs.a[slot]] = 1 if slot < cut else 0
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
        effort = insert(shop, a.draft, job, trial.late)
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
    end, overrun, burden, late = 0, 0, 0, 0
    for slot in range(shop.jobs.first[job], shop.jobs.first[job + 1]):
        end = max(end, time[shop.first[shop.jobs.a[slot] + 1] - 1])
    for row in range(shop.limits.first[job], shop.limits.first[job + 1]):
        excess = max(0, time[shop.limits.a[row]] - shop.limits.b[row])
        overrun, burden = overrun + excess * shop.limits.c[row], burden + excess
    for row in range(shop.dues.first[job], shop.dues.first[job + 1]):
        excess = max(0, time[shop.dues.a[row]] - shop.dues.b[row])
        late += 1 if excess else 0
        burden += excess * shop.dues.c[row] if a.tardiness else 0
    at = 4 * position
    totals[at + 4 + MAKESPAN] = max(totals[at + MAKESPAN], end)
    totals[at + 4 + OVERRUN] = totals[at + OVERRUN] + overrun
    totals[at + 4 + BURDEN] = totals[at + BURDEN] + burden + (0 if a.tardiness else end)
    totals[at + 4 + LATE] = totals[at + LATE] + late


@kernel
def _copy(a: Annealing, source: Plan, target: Plan, first: int) -> None:
    shop = a.shop
    for position in range(first, a.high):
        job = target.sequence[position] = source.sequence[position]
        for total in range(4 * position + 4, 4 * position + 8):
            target.totals[total] = source.totals[total]
        for slot in range(shop.jobs.first[job], shop.jobs.first[job + 1]):
            op = shop.jobs.a[slot]
            target.late[op], target.option[op] = source.late[op], source.option[op]
            for point in range(shop.first[op], shop.first[op + 1]):
                target.time[point] = source.time[point]


ANNEAL = Kernel(_anneal)
